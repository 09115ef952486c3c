#' Test of constant correlation
#'
#' Engle and Sheppard's test. It whitens the devolatilised residuals by their sample correlation,
#' and regresses the products of every pair on their own lags, with coefficients that the pairs
#' share. The paper counts the regression's constant among the degrees of freedom. Whitening makes
#' the products' mean zero, so that makes the test conservative, and it is not counted here.
#'
#' @param object A fit of two or more series, or returns, to which [vol_garch()] is then fitted.
#' @param lags A whole number.
#' @param ... Must be empty.
#' @return An `htest`.
#' @references Engle and Sheppard (2001), NBER Working Paper 8554.
#' @examples
#' constant_cor_test(log_returns(EuStockMarkets))
#' @export
constant_cor_test <- function(object, lags = 5, ...) {
  check_dots_empty(...)
  label <- call_names(substitute(object))
  lags <- check_count(lags, "lags")
  if (!inherits(object, "dyncov_fit")) object <- fit(vol_garch(), object)
  u <- test_columns(
    list(object = raw_residuals(check_fit(object)) / volatilities(object)), 2 * lags + 5
  )
  check_joint(u, remedy = "Test fewer series")
  z <- u %*% matrix_power(mean_crossproduct(u), -0.5)
  rows <- seq_len(nrow(z) - lags)
  shifted <- lapply(lags:0, function(shift) z[rows + shift, ])
  # Sums over pairs of series, without a column for each pair.
  pair_sum <- function(x) sum(rowSums(x)^2 - rowSums(x^2)) / 2
  count <- length(rows) * choose(ncol(z), 2)
  means <- vapply(shifted, pair_sum, 0) / count
  moments <- outer(
    0:lags + 1, 0:lags + 1, Vectorize(function(i, j) pair_sum(shifted[[i]] * shifted[[j]]))
  )
  moments <- moments / count - tcrossprod(means)
  explained <- drop(moments[1, -1] %*% solve(moments[-1, -1], moments[-1, 1]))
  statistic <- count * explained / (moments[1, 1] - explained)
  new_test(
    "Engle and Sheppard's test of constant correlation", label, c("X-squared" = statistic),
    stats::pchisq(statistic, lags, lower.tail = FALSE),
    parameter = c(df = lags)
  )
}
