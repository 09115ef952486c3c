#' Volatilities, residuals and means of a fit
#'
#' @param object A fitted model.
#' @param given What the value for row t may use: `"past"` for the rows before it, `"present"` for
#'   row t too, `"all"` for the whole sample. They are the same for models, such as GARCH and DCC,
#'   in which the past settles the covariance.
#' @param type `"raw"` residuals are returns less their mean. `"standardized"` ones are divided by
#'   their volatility. `"whitened"` ones are also multiplied by the symmetric inverse square root of
#'   their correlation matrix, so that they are uncorrelated if the model is right.
#' @param ... Must be empty.
#' @return One row a date and one column a series, in the class of the data and with its dates.
#' @examples
#' m <- fit(cor_dcc(), log_returns(EuStockMarkets, percent = TRUE))
#' tail(sigma(m))
#' round(cor(residuals(m, type = "whitened")), 2)
#' @export
sigma.dyncov_fit <- function(object, given = c("past", "present", "all"), ...) {
  check_dots_empty(...)
  check_choice(given, "given")
  object <- check_fit(object)
  restore(object$data, object$scale)
}

#' @rdname sigma.dyncov_fit
#' @export
residuals.dyncov_fit <- function(object, type = c("standardized", "raw", "whitened"),
                                 given = c("past", "present", "all"), ...) {
  check_dots_empty(...)
  type <- check_choice(type, "type")
  check_choice(given, "given")
  object <- check_fit(object)
  values <- switch(type,
    raw = raw_residuals(object),
    standardized = devolatilised(object),
    whitened = whitened_residuals(object)
  )
  restore(object$data, values)
}

whitened_residuals <- function(fit) {
  x <- devolatilised(fit)
  part <- fit$dependence
  if (!is.null(part)) x[] <- cpp_whiten(live(part, part$start), x, runtime("Whitening"))
  x
}

#' @rdname sigma.dyncov_fit
#' @export
fitted.dyncov_fit <- function(object, ...) {
  check_dots_empty(...)
  object <- check_fit(object)
  restore(object$data, mean_path(object, nobs(object)))
}

mean_path <- function(fit, rows) {
  matrix(margin_means(fit), rows, length(fit$margins), byrow = TRUE)
}
