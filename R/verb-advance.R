#' Move a fit over new rows
#'
#' Runs a fitted model over rows that follow its data. The coefficients, targets and start values
#' stay those of the estimation sample, so nothing about earlier rows changes, and the result is the
#' same whether rows arrive together or one at a time.
#'
#' @param object A fitted model.
#' @param newdata The new rows alone, with the fit's columns (matched by name, if they have names)
#'   and, if the fit has dates, later dates. A plain vector with one value a series is one row.
#' @param ... Must be empty.
#' @return The fit, holding the old rows and the new. Its paths, `nobs()` and `logLik()` cover all
#'   of them; its standard errors still come from the estimation sample.
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' m <- fit(cor_dcc(), r[1:1800, ])
#' predict(advance(m, r[1801:1859, ]))
#' @export
advance <- function(object, newdata, ...) UseMethod("advance")

#' @export
advance.default <- function(object, newdata, ...) reject(object, "object", "a result of `fit()`")

#' @export
advance.dyncov_fit <- function(object, newdata, ...) {
  check_dots_empty(...)
  object <- check_fit(object)
  if (missing(newdata)) abort("argument", "`newdata` is missing. Pass the rows to move over.")
  new <- as_continuation(newdata, object$data)
  check_finite(new, "newdata")
  check_gaps(object$model, new, "newdata")
  if (nrow(new$values) == 0) object else advance_fit(object, new)
}

advance_fit <- function(fit, new) {
  run <- run_margins(fit$margins, new$values, "state")
  fit$margins <- run$margins
  if (!is.null(fit$dependence)) {
    x <- raw_residuals(fit, new$values) / run$scale
    joint <- run_part(fit$dependence, x, fit$dependence$state)
    fit$dependence$state <- joint$state
    if (!is.null(fit$volatility)) fit$volatility <- rbind(fit$volatility, joint$sigma * run$scale)
  }
  fit$scale <- rbind(fit$scale, run$scale)
  fit$data <- append_panel(fit$data, new)
  fit
}
