#' Coefficients and likelihood of a fit
#'
#' @param object A fitted model.
#' @param ... Must be empty.
#' @return
#' `coef()` gives the margins' coefficients and then the joint model's, fixed ones included, in the
#' data's units. With several series, a margin's coefficient carries its series' name: `DAX.alpha`.
#'
#' `logLik()` gives the joint log-likelihood of all the rows, constants included. Its degrees of
#' freedom count the estimated coefficients and the correlations of an estimated target, so that
#' [AIC()] and [BIC()] compare across model families.
#'
#' `nobs()` gives the number of rows.
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' m <- fit(cor_dcc(), r)
#' coef(m)
#' AIC(m, fit(cor_ccc(), r))
#' @export
coef.dyncov_fit <- function(object, ...) {
  check_dots_empty(...)
  by_term(check_fit(object), function(part) part$coefficients) %||% numeric()
}

# Joins one named vector from each part, under the names that `coef()` uses.
by_term <- function(fit, field) {
  margins <- lapply(fit$margins, field)
  if (length(margins) == 1) margins <- unname(margins)
  c(unlist(margins), if (!is.null(fit$dependence)) field(fit$dependence))
}

#' @rdname coef.dyncov_fit
#' @export
nobs.dyncov_fit <- function(object, ...) nrow(object$data$values)

#' @rdname coef.dyncov_fit
#' @export
logLik.dyncov_fit <- function(object, ...) {
  check_dots_empty(...)
  object <- check_fit(object)
  estimated <- length(coef(object)) - sum(by_term(object, function(part) part$held) == "fixed")
  if (is.null(object$dependence)) {
    residuals <- raw_residuals(object)
    value <- sum(vapply(seq_along(object$margins), function(j) {
      part_log_likelihood(object$margins[[j]], residuals[, j])
    }, 0))
  } else {
    value <- dependence_log_likelihood(object) - sum(log(object$scale))
    estimated <- estimated + target_size(object$model, length(object$margins))
  }
  structure(value, df = estimated, nobs = nobs(object), class = "logLik")
}

dependence_log_likelihood <- function(fit) part_log_likelihood(fit$dependence, devolatilised(fit))

part_log_likelihood <- function(part, residuals) {
  if (!is.null(part$log_likelihood) && part$rows == NROW(residuals)) {
    return(part$log_likelihood)
  }
  cpp_log_likelihood(live(part, part$start), residuals, runtime("Computing the likelihood"))
}
