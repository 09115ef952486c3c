#' An ARMA mean, with regressors and a risk premium
#'
#' The `mean` of a [vol_garch()] margin or one of its relatives. Returns move around the level
#' \eqn{m_t = \mu + x_t'b + \lambda g(\sigma_t)}:
#' \deqn{y_t - m_t = \sum_i \phi_i (y_{t-i} - m_{t-i}) + \sum_j \theta_j e_{t-j} + e_t.}
#' So `mu` is a level and not an intercept, as in rugarch and [stats::arima()]. Deviations and
#' shocks before the sample are zero. The mean is estimated together with the variance, and is kept
#' stationary and invertible: a fit that ends at that limit reports a boundary, or does not
#' converge.
#'
#' @section Beyond one step:
#' A forecast's `sigma()` and `cond_cov()` for a single step are those of that step's shock
#' \eqn{e}. With `cumulative = TRUE`, and in every risk figure, they also count what earlier shocks
#' add through the lags. A forecast mean takes \eqn{g} at the forecast variance, and leaves that
#' term's own uncertainty out of the covariances; simulated figures have it.
#'
#' @param p,q Whole numbers up to 30: the autoregressive and moving-average lags.
#' @param regressors `NULL`, or the names of columns of [`xreg`][xreg].
#' @param in_mean What \eqn{g} is: `"none"`, the volatility (`"sd"`) or the `"variance"`.
#' @param ... Must be empty.
#' @return A description of a mean. Its coefficients are `mu`, `ar1`, `ma1` and so on, `in_mean`,
#'   and each regressor's name. To leave out `mu`, give the margin `fixed = c(mu = 0)`.
#' @examples
#' r <- log_returns(EuStockMarkets[, "FTSE"], percent = TRUE)
#' m <- fit(vol_gjr(mean_arma(1, 0), dist = "t"), r)
#' m
#' fitted(predict(m, h = 3))
#' @export
mean_arma <- function(p = 0, q = 0, regressors = NULL, in_mean = c("none", "sd", "variance"), ...) {
  check_dots_empty(...)
  structure(
    list(
      p = check_count(p, "p", 0, most_lags), q = check_count(q, "q", 0, most_lags),
      regressors = check_regressors(regressors), in_mean = check_choice(in_mean, "in_mean")
    ),
    class = c("mean_arma", "dyncov_mean")
  )
}

#' @export
print.dyncov_mean <- function(x, ...) {
  cat_lines(paste("Unfitted mean:", describe_mean_model(x)))
  invisible(x)
}

describe_mean_model <- function(mean) UseMethod("describe_mean_model")

#' @export
describe_mean_model.mean_arma <- function(mean) {
  lags <- if (mean$q == 0) {
    if (mean$p == 0) "constant" else sprintf("AR(%d)", mean$p)
  } else {
    if (mean$p == 0) sprintf("MA(%d)", mean$q) else sprintf("ARMA(%d,%d)", mean$p, mean$q)
  }
  premium <- switch(mean$in_mean, sd = "the volatility", variance = "the variance")
  terms <- c(mean$regressors, premium)
  paste0(lags, " mean", if (length(terms) > 0) paste(" with", enumerate(terms)))
}

#' @export
mean_piece.mean_arma <- function(mean) {
  remembered(c("arma", unlist(mean, use.names = FALSE)), {
    ar <- sprintf("ar%d", seq_len(mean$p))
    ma <- sprintf("ma%d", seq_len(mean$q))
    power <- match(mean$in_mean, c("none", "sd", "variance")) - 1L
    units <- c(
      mu = 1, each_named(0, c(ar, ma)), in_mean = if (power > 0) 1 - power,
      each_named(1, mean$regressors)
    )
    upper <- replace(units + Inf, c(ar, ma), c(root_bounds(mean$p), root_bounds(mean$q)))
    list(
      name = "arma", title = describe_mean_model(mean), options = c(mean$p, mean$q, power),
      lower = -upper, upper = upper, units = units, centred = TRUE, regressors = mean$regressors,
      rules = c(root_rules(ar, 1, "a stationary mean"), root_rules(ma, -1, "an invertible mean")),
      other_rule = if (mean$p + mean$q > 0) "a stationary and invertible mean",
      starts = function(x, centre) arma_starts(mean, x, centre, 0 * units),
      cusps = function(estimates, x, width) {
        levels <- levels_near(estimates[["mu"]], x, width)
        cbind(vapply(levels, replace, units, x = estimates[names(units)], list = "mu"), 0)
      },
      restarts = if (mean$p > 0 && mean$q > 0) function(p) cancelling_roots(p, c(ar, ma))
    )
  })
}

# The level by least squares, and then the autoregression by the Yule-Walker equations, whose
# solution is always stationary.
arma_starts <- function(mean, x, centre, values) {
  values[["mu"]] <- centre
  residuals <- c(x) - centre
  if (!is.null(mean$regressors)) {
    design <- cbind(1, attr(x, "xreg")[, mean$regressors, drop = FALSE])
    regression <- stats::.lm.fit(design * (attr(x, "weights") %||% 1), c(x))
    values[c("mu", mean$regressors)[regression$pivot]] <- regression$coefficients
    residuals <- regression$residuals
  }
  if (mean$p > 0) {
    n <- length(x)
    lagged <- function(lag) sum(residuals[-seq_len(lag)] * residuals[seq_len(max(n - lag, 0))])
    moments <- c(sum(residuals^2), vapply(seq_len(mean$p), lagged, 0))
    slopes <- solve(stats::toeplitz(moments[seq_len(mean$p)]), moments[-1])
    values[1 + seq_len(mean$p)] <- slopes
    residuals <- residuals * sqrt(1 - sum(slopes * moments[-1]) / moments[1])
  }
  list(values = values, residuals = residuals)
}

# An AR root and an MA root that cancel leave the likelihood as it is, so there are often maxima
# near such pairs. These starts put one at each of several places.
cancelling_roots <- function(estimates, lags) {
  vapply(c(0.97, 0.7, -0.85), function(root) {
    estimates[lags] <- 0
    replace(estimates, c("ar1", "ma1"), c(root, -root))
  }, estimates)
}
