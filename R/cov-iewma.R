#' Iterated exponential averages
#'
#' Volatilities are exponentially weighted averages of squared residuals. Correlations are a slower
#' average of the residuals divided by those volatilities, each limited to 4.2 in size. Nothing is
#' estimated. Both averages start at their values over the estimation sample.
#'
#' Johansson and others (2023) combine several of these by `cov_combine(method = "cholesky")`: see
#' [cov_combine()].
#'
#' @param volatility,correlation Positive numbers: the averages' half-lives, in rows.
#' @param ridge A number from 0 to 1: the share by which each variance is raised. It keeps a short
#'   average of many series from being nearly singular.
#' @inheritParams cov_ewma
#' @param fixed Must be `NULL`: the model has no parameters.
#' @return A model description, for [fit()][fit.dyncov_model].
#' @references
#' Johansson, Ogut, Pelger, Schmelzer and Boyd (2023), *Foundations and Trends in Econometrics* 12,
#' 324-407.
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' predict(fit(cov_iewma(21, 63), r))
#' @export
cov_iewma <- function(volatility = 63, correlation = 125, ridge = 0, mean = c("constant", "zero"),
                      fixed = NULL, ...) {
  check_dots_empty(...)
  new_cov(
    c("cov_iewma", "dyncov_average"), mean,
    volatility = check_above(volatility, "volatility", 0),
    correlation = check_above(correlation, "correlation", 0),
    ridge = check_number(ridge, "ridge", 0, 1), fixed = fixed
  )
}

#' @export
description.cov_iewma <- function(model, part = NULL) {
  details <- c(
    sprintf("half-lives %g and %g", model$volatility, model$correlation),
    if (model$ridge > 0) paste("ridge", model$ridge), describe_mean(model)
  )
  new_description(paste("Iterated exponential averages,", toString(details)), takes_gaps = TRUE)
}

#' @export
estimate.cov_iewma <- function(model, samples, control) parts_without_estimation(model, samples)

#' @export
process.cov_iewma <- function(model, part, state) {
  states <- split_state(state, 2)
  target <- part$constants$target
  cpp_iterated_process(
    cpp_ewma_process(0.5^(1 / model$volatility), 0L, target, states[[1]]),
    cpp_ewma_process(0.5^(1 / model$correlation), 0L, unit_diagonal(target), states[[2]]),
    4.2, model$ridge, rescales = TRUE
  )
}
