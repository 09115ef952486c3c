#' Exceedance correlations
#'
#' The correlation of two series on the dates when both are under a threshold, or both over it. It
#' falls towards zero in the tails even under a normal law, so that law's curve, at the sample's
#' means, volatilities and correlation, is given beside it.
#'
#' @param x Two series with no missing cell, in any class that [fit()][fit.dyncov_model] takes.
#' @param thresholds Numbers: quantiles of each series, or values in the data's units. Those up to
#'   the middle (1/2, or 0) are for the lower tail, and those from it for the upper. Values may be a
#'   matrix with a column for each series. `NULL` takes the quantiles from 0.1 to 0.9, or values of
#'   up to 1.25 standard deviations.
#' @param type `"quantile"` or `"value"`.
#' @param B A whole number: the bootstrap draws for the bands, or 0 for none.
#' @param level A number between 0 and 1: the percentile bands' coverage.
#' @param block A whole number: the rows in each block of the circular bootstrap.
#' @param seed A whole number, or `NULL` to take one from R's random numbers.
#' @param ... Must be empty.
#' @return A data frame with a `plot()` method, and the columns `threshold` (the first series'),
#'   `tail`, `n` (the dates beyond it), `correlation` (`NA` with fewer than 5), `normal`, `lower`
#'   and `upper`.
#' @references Sheppard (2019), *Multivariate Volatility, Dependence and Copulas*, lecture slides.
#' @examples
#' plot(exceedance_cor(log_returns(EuStockMarkets[, c("DAX", "FTSE")]), B = 200))
#' @export
exceedance_cor <- function(x, thresholds = NULL, type = c("quantile", "value"), B = 500,
                           level = 0.95, block = 1, seed = 1, ...) {
  check_dots_empty(...)
  by_value <- check_choice(type, "type") == "value"
  x <- as_joint_panel(x, "`exceedance_cor()`")$values
  if (ncol(x) > 2) abort("too_many_columns", "`x` has {ncol(x)} series. Choose two.")
  B <- check_count(B, "B", least = 0, most = 1e6)
  tails <- (1 + c(-1, 1) * check_fraction(level, "level")) / 2
  block <- check_count(block, "block", most = nrow(x))
  spreads <- apply(x, 2, stats::sd)
  thresholds <- thresholds %||% if (by_value) outer(-5:5 / 4, spreads) else 2:18 / 20
  cuts <- exceedance_cuts(thresholds, by_value)
  measure <- function(x) {
    at <- if (by_value) cuts$at else apply(x, 2, stats::quantile, cuts$at[, 1], names = FALSE)
    exceedances(x, matrix(at, ncol = 2), cuts$sign)
  }
  draws <- with_seed(seed, vapply(cli::cli_progress_along(seq_len(B), "Resampling"), function(b) {
    starts <- sample.int(nrow(x), ceiling(nrow(x) / block), replace = TRUE)
    measure(x[outer(seq_len(block), starts, "+")[seq_len(nrow(x))] %% nrow(x) + 1, ])[2, ]
  }, cuts$sign))
  bands <- apply(matrix(draws, length(cuts$sign)), 1, stats::quantile, tails, na.rm = TRUE)
  scores <- if (by_value) scale(cuts$at, colMeans(x), spreads) else stats::qnorm(cuts$at)
  normal <- mapply(
    normal_exceedance, cuts$sign * scores[, 1], cuts$sign * scores[, 2], pearson(x)[1, 2]
  )
  found <- measure(x)
  table <- data.frame(
    threshold = cuts$at[, 1], tail = ifelse(cuts$sign < 0, "lower", "upper"), n = found[1, ],
    correlation = found[2, ], normal = normal, lower = bands[1, ], upper = bands[2, ]
  )
  structure(
    table, series = colnames(x), by_value = by_value, class = c("dyncov_exceedance", "data.frame")
  )
}

# Returns the thresholds `at`, with a column for each series, and each threshold's `sign`, which is
# -1 for the lower tail and 1 for the upper. A threshold at the centre appears in both tails.
exceedance_cuts <- function(thresholds, by_value) {
  valid <- is.numeric(thresholds) && length(thresholds) > 0 && all(is.finite(thresholds))
  if (!valid || NCOL(thresholds) > 1 + by_value ||
    (!by_value && any(abs(thresholds - 0.5) >= 0.5))) {
    reject(thresholds, "thresholds", "quantiles between 0 and 1, or values with `type = \"value\"`")
  }
  at <- matrix(thresholds, NROW(thresholds), 2)
  at <- at[order(at[, 1]), , drop = FALSE]
  middle <- if (by_value) 0 else 0.5
  rows <- list(which(at[, 1] <= middle), which(at[, 1] >= middle))
  list(at = at[unlist(rows), , drop = FALSE], sign = rep(c(-1, 1), lengths(rows)))
}

# Returns a column for each threshold, with the number of rows in which both series are beyond it
# and their correlation on those rows. The correlation is NA for fewer than 5 rows.
exceedances <- function(x, at, sign) {
  first <- x[, 1]
  second <- x[, 2]
  vapply(seq_along(sign), function(i) {
    beyond <- sign[i] * (first - at[i, 1]) > 0 & sign[i] * (second - at[i, 2]) > 0
    c(
      sum(beyond),
      if (sum(beyond) < 5) NA else suppressWarnings(stats::cor(first[beyond], second[beyond]))
    )
  }, numeric(2))
}

# Returns the correlation of two standard normal variables with correlation `rho`, given that they
# exceed h and k. Given the first, the second is a truncated normal with known moments, which leaves
# one integral for Simpson's rule.
normal_exceedance <- function(h, k, rho) {
  x <- seq(max(h, -8), max(h, rho * k, 0) + 8, length.out = 2001)
  spread <- sqrt(max(1 - rho^2, 1e-12))
  cut <- (k - rho * x) / spread
  beyond <- stats::pnorm(-cut, log.p = TRUE)
  hazard <- exp(stats::dnorm(cut, log = TRUE) - beyond)
  weights <- c(1, rep_len(c(4, 2), 1999), 1) * exp(beyond - x^2 / 2 - max(beyond - x^2 / 2))
  moments <- stats::cov.wt(cbind(x, rho * x + spread * hazard), weights, method = "ML")$cov
  within <- stats::weighted.mean(spread^2 * (1 + cut * hazard - hazard^2), weights)
  moments[1, 2] / sqrt(moments[1, 1] * (moments[2, 2] + within))
}
