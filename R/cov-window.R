#' Moving-window covariances
#'
#' Each starts from \eqn{S_t}, the mean outer product of the `n` residuals before row t. The first
#' `n` rows have no forecast, and nor does a window in which a series never moves. Forecasts are the
#' same at every horizon, and the law is normal.
#'
#' * `cov_window()` is \eqn{S_t} itself, which is singular unless `n` is at least the number of
#'   series. The others keep its diagonal and work for any number.
#' * `cov_pca()` keeps its first principal components, and takes what they leave to be
#'   uncorrelated. With every component it is `cov_window()`. [pca_factors()] gives the loadings and
#'   the shares explained.
#' * `cov_factor()` regresses each series on observed factors within the window, and takes the
#'   residuals to be uncorrelated. The factors stay in the matrix.
#' * `cov_equi()` gives every pair one correlation, kept above \eqn{-1/(k - 1)}.
#'
#' The window is updated as it moves, at O(k^2) a row, and summed afresh once in each `n` rows, so
#' rounding error does not build up. Only the matrices that are asked for are built.
#'
#' @param n A whole number: the rows in the window.
#' @inheritParams cov_ewma
#' @param fixed Must be empty: these models have no parameters to estimate.
#' @inherit cov_ewma return references
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' cond_cor(predict(fit(cov_window(), r)))
#' cond_cor(predict(fit(cov_pca(252, components = 1), r)))
#' cond_cor(predict(fit(cov_factor(252, factors = "DAX"), r)))
#' plot(fit(cov_equi(126), r), which = "correlation", assets = 1:2)
#' @export
cov_window <- function(n = 252, mean = c("constant", "zero"), fixed = NULL, ...) {
  check_dots_empty(...)
  new_window("cov_window", n, mean, fixed)
}

new_window <- function(class, n, mean, fixed, ...) {
  n <- check_count(n, "n", least = 2, most = 1e6)
  new_cov(c(class, "dyncov_window", "dyncov_average"), mean, n = n, ..., fixed = fixed)
}

# `needed` is the rank that the window must reach.
check_window <- function(n, name, values, needed = ncol(values), remedy = use_factors) {
  if (n < needed) {
    abort(
      "short_window", "`{name}` is {n}, and a window of fewer than {needed} rows gives singular",
      "matrices here. Raise it. Or: {remedy}."
    )
  }
  if (n > nrow(values)) {
    abort(
      "too_few_rows", "`{name}` is {n}, so a fit needs at least {n} rows, and `data` has",
      "{nrow(values)}. Lower it, or use a longer sample."
    )
  }
}

describe_window <- function(model, what = NULL) {
  paste(c(paste("Moving window of", model$n, "rows"), what, describe_mean(model)), collapse = ", ")
}

#' @export
description.cov_window <- function(model, part = NULL) {
  new_description(describe_window(model))
}

#' @export
check_sample.cov_window <- function(model, values) {
  check_window(model$n, "n", values)
  NextMethod()
}

# A model's constants are its number of series and its `structure`: see src/r/averages.cpp.
#' @export
constants.dyncov_window <- function(model, x) {
  if (is.null(x)) NextMethod() else list(k = ncol(x))
}

#' @export
estimate.dyncov_window <- function(model, samples, control) parts_without_estimation(model, samples)

#' @export
process.dyncov_window <- function(model, part, state) {
  cpp_window_process(part$constants$k, model$n, part$constants$structure, state)
}
