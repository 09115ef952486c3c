#' Coefficients and likelihood of a fit
#'
#' @param object A fitted model.
#' @param by_series `TRUE` or `FALSE`: whether to count for each series.
#' @param ... Must be empty.
#' @return
#' `coef()` gives the coefficients of any [mean_var()], of the margins and of the joint model, fixed
#' ones included, in the data's units.
#' With several series, a margin's coefficient carries its series' name: `DAX.alpha`.
#'
#' `logLik()` gives the joint log-likelihood of all the rows, constants included. Its degrees of
#' freedom count the estimated coefficients and the correlations of an estimated target, so that
#' [AIC()] and [BIC()] compare across model families. A model that is not estimated by its
#' likelihood, such as a moving window or NoVaS, gets the normal likelihood of its forecasts. Rows
#' that have no forecast are left out, so compare such a model by [losses()] instead.
#'
#' `nobs()` gives the number of rows, or of each series' observed values.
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
  c(
    if (!is.null(fit$joint_mean)) field(fit$joint_mean), unlist(margins),
    if (!is.null(fit$dependence)) field(fit$dependence)
  )
}

#' @rdname coef.dyncov_fit
#' @export
nobs.dyncov_fit <- function(object, by_series = FALSE, ...) {
  if (check_flag(by_series, "by_series")) {
    colSums(!is.na(object$data$values))
  } else {
    nobs_of(object$data)
  }
}

#' @rdname coef.dyncov_fit
#' @export
logLik.dyncov_fit <- function(object, ...) {
  check_dots_empty(...)
  object <- check_fit(object)
  estimated <- round(sum(vapply(fit_parts(object), estimated_count, 0)))
  values <- object$data$values
  rows <- nrow(values)
  if (is.null(object$dependence)) {
    value <- sum(margin_log_likelihoods(object))
  } else {
    joint <- part_log_likelihood(object$dependence, devolatilised(object), rows, object$data$xreg)
    scale <- object$scale
    if (!all(joint$used) || anyNA(values) || anyNA(scale)) {
      scale <- scale[joint$used & !is.na(values + scale)]
    }
    value <- joint$value - sum(log(scale))
    estimated <- estimated + moment_count(object$dependence, length(object$margins))
    rows <- sum(joint$used)
  }
  structure(value, df = estimated, nobs = rows, class = "logLik")
}

# A part that shares coefficients with others has its own count, as `df`.
estimated_count <- function(part) {
  part$df %||% (length(part$coefficients) - sum(is_fixed(part$held)))
}

# Each series' log-likelihood under its own margin.
margin_log_likelihoods <- function(fit) {
  z <- devolatilised(fit)
  vapply(seq_along(fit$margins), function(j) {
    seen <- !is.na(z[, j])
    sum(cpp_law_log_density(margin_law(fit$margins[[j]]), z[seen, j]), -log(fit$scale[seen, j]))
  }, 0)
}

knows_likelihood <- function(part, rows) !is.null(part$log_likelihood) && part$rows == rows

# A list of the `value` and which rows it `used`. The `residuals` are evaluated only if need be.
part_log_likelihood <- function(part, residuals, rows = NROW(residuals), xreg = NULL) {
  if (knows_likelihood(part, rows)) {
    return(list(value = part$log_likelihood, used = rep(TRUE, part$rows)))
  }
  terms <- cpp_log_densities(
    part_process(part, part$start, xreg), residuals, runtime("Computing the likelihood")
  )
  list(value = sum(terms, na.rm = TRUE), used = !is.na(terms))
}

# The likelihood for printing: NULL if it is not at hand and would take long.
cheap_log_likelihood <- function(fit) {
  known <- is.null(fit$dependence) || knows_likelihood(fit$dependence, nobs(fit))
  if (known || length(fit$margins) <= many_series) logLik(fit)
}
