#' Diebold-Mariano test
#'
#' Tests whether two forecasts have the same expected loss. The statistic is the mean of `x - y`
#' over its Newey-West standard error, so it is negative when `x` is better, and is referred to
#' Student's t. Bartlett's weights keep the variance from being negative.
#'
#' @param x,y Losses by date, such as two columns of [losses()].
#' @param h A whole number: the forecasts' horizon. By default, the one that the losses
#'   [carry][dyncov_result], if they do.
#' @param alternative `"less"` is that `x` has the lower loss.
#' @param lags A whole number: the autocovariances used. `NULL` takes the larger of
#'   \eqn{4 (n/100)^{2/9}} and \eqn{3 (h - 1)}, since Bartlett's weights discount the h - 1 that
#'   overlapping forecasts have. Beyond one step, `NULL` also divides the variance by the share that
#'   those weights capture of an overlapping sum's, and takes 1.5 n / (lags + 1) degrees of freedom.
#' @param ... Must be empty.
#' @return An `htest`.
#' @references Diebold and Mariano (1995), *Journal of Business and Economic Statistics* 13,
#'   253-263.
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' loss <- losses(backtest(list(dcc = cor_dcc(), ewma = cov_ewma()), r, 1200, refit_every = 200))
#' dm_test(loss[, "dcc"], loss[, "ewma"])
#' @export
dm_test <- function(x, y, h = 1, alternative = c("two.sided", "less", "greater"), lags = NULL,
                    ...) {
  check_dots_empty(...)
  alternative <- check_choice(alternative, "alternative")
  label <- call_names(substitute(x), substitute(y))
  series <- list(x = x, y = y)
  horizon <- test_horizon(series, if (!missing(h)) check_count(h, "h"))
  values <- test_columns(series, single = TRUE)
  described <- !vapply(lapply(series, meaning_of), is.null, NA)
  named <- !is.null(row_names(x)) && !is.null(row_names(y))
  if (missing(h) && horizon > 1 && !all(described) && named) {
    warn(
      "horizon",
      "`{names(which(described))}` is for {horizon} steps, and `{names(which(!described))}`",
      "does not say, as one-step losses do not. If it is for the same horizon, give `h`."
    )
  }
  difference <- values[, 1] - values[, 2]
  n <- length(difference)
  h <- check_count(overlap_of(horizon, attr(values, "rows")), "h", most = n - 1)
  corrected <- is.null(lags) && h > 1
  lags <- check_count(
    lags %||% min(n - 1, max(floor(4 * (n / 100)^(2 / 9)), 3 * (h - 1))), "lags", 0, n - 1
  )
  covariances <- stats::acf(difference, lags, "covariance", plot = FALSE)$acf
  variance <- max(0, sum(c(1, 2 * (1 - seq_len(lags) / (lags + 1))) * covariances))
  shortfall <- if (corrected) bartlett_shortfall(n, h, lags + 1) else list(share = 1, df = n - 1)
  variance <- variance / shortfall$share
  statistic <- if (all(difference == 0)) 0 else mean(difference) / sqrt(variance / n)
  below <- stats::pt(c(less = statistic, greater = -statistic), shortfall$df)
  new_test(
    "Diebold-Mariano test", label, c(DM = statistic),
    c(below, two.sided = 2 * min(below))[[alternative]],
    parameter = c(h = h, lags = lags), alternative = alternative, variance = variance / n,
    estimate = c("mean loss difference" = mean(difference)),
    null.value = c("mean loss difference" = 0)
  )
}
