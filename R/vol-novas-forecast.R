#' Forecast any function of a return with NoVaS
#'
#' The next return is \eqn{U A_n}, and \eqn{U} is a function of \eqn{W}. So the estimation sample's
#' \eqn{W}, taken as independent, give the whole forecast distribution (section 4 of Politis and
#' Thomakos, 2006). One step ahead it is exact. Further steps resample \eqn{W} along simulated
#' paths.
#'
#' With `autoregressive`, \eqn{W} follows an autoregression whose order AIC chooses, and its errors
#' are resampled instead. Shifted values are kept within the size that \eqn{W} reached in the
#' sample, since \eqn{U} is not defined beyond \eqn{W}'s range.
#'
#' @param object A fit of [vol_novas()], or of a model with such margins.
#' @param h A whole number: the steps ahead.
#' @param of A vectorised function of the return, or a number for that power of its absolute value.
#' @param centre The point forecast. The `"median"` minimises the absolute error; with `of = 2` it
#'   is equation 21. The `"mean"` is unstable beyond a few steps, since the tails are heavy.
#' @param level A number between 0 and 1: the coverage of the prediction interval.
#' @param cumulative `TRUE` or `FALSE`: whether step h stands for the sum of the returns up to it.
#' @param autoregressive `TRUE` or `FALSE`.
#' @inheritParams value_at_risk
#' @return A data frame of `series`, `h`, `forecast`, `lower` and `upper`, without the series that
#'   have [ended][missing_values].
#' @examples
#' m <- fit(vol_novas(), log_returns(EuStockMarkets[, "FTSE"], percent = TRUE))
#' novas_forecast(m, h = 3)
#' novas_forecast(m, of = function(x) x < -2, centre = "mean")
#' @export
novas_forecast <- function(object, h = 1, of = 2, centre = c("median", "mean"), level = 0.9,
                           cumulative = FALSE, autoregressive = FALSE, nsim = 10000, seed = 1,
                           ...) {
  check_dots_empty(...)
  assets <- if (inherits(object, "dyncov_fit")) novas_assets(check_fit(object))
  if (length(assets) == 0) reject(object, "object", "a fit with `vol_novas()` margins")
  h <- check_count(h, "h", most = max_horizon)
  nsim <- check_count(nsim, "nsim", least = 10)
  check_size(as.double(h) * nsim, "The paths", "Lower `nsim` or `h`")
  power <- if (!is.function(of)) check_above(of, "of", 0)
  point <- list(median = stats::median, mean = mean)[[check_choice(centre, "centre")]]
  tails <- (1 + c(-1, 1) * check_fraction(level, "level")) / 2
  summarise <- function(returns) {
    values <- if (is.null(power)) of(returns) else abs(returns)^power
    if (!(is.numeric(values) || is.logical(values)) || length(values) != length(returns) ||
      anyNA(values)) {
      reject(values, "of()", "a number for each return")
    }
    c(point(values + 0), stats::quantile(values + 0, tails, names = FALSE))
  }
  cumulative <- check_flag(cumulative, "cumulative")
  autoregressive <- check_flag(autoregressive, "autoregressive")
  assets <- assets[!names(object$margins)[assets] %in% names(ended_series(object$data))]
  if (length(assets) == 0) abort("ended", "Every series with NoVaS margins has ended.")
  with_seed(seed, do.call(rbind, lapply(assets, function(j) {
    paths <- novas_paths(object, j, autoregressive)
    later <- if (h > 1) paths(h, nsim)
    if (cumulative && h > 1) later <- accumulate(later)
    values <- cbind(
      summarise(paths(1)[1, ]), if (h > 1) apply(later[-1, , drop = FALSE], 1, summarise)
    )
    data.frame(
      series = names(object$margins)[j], h = seq_len(h), forecast = values[1, ],
      lower = values[2, ], upper = values[3, ]
    )
  })))
}

# Returns a function of `h` and `count` that simulates series j's future returns, as an h by `count`
# matrix. Without `count`, it gives one step for each innovation in the sample.
novas_paths <- function(fit, j, autoregressive) {
  part <- fit$margins[[j]]
  w <- errors <- matched_series(fit, j)
  slopes <- recent <- numeric()
  centre <- 0
  span <- next_calendar(fit$data)$spans[j] %||% 1
  if (autoregressive) {
    regression <- stats::ar(w, order.max = min(10, length(w) %/% 5))
    centre <- regression$x.mean
    slopes <- regression$ar
    errors <- observed(c(regression$resid))
    present <- observed(raw_residuals(fit)[, j] / margin_scales(fit, "present")[, j])
    recent <- rev(utils::tail(present, length(slopes))) - centre
  }
  function(h, count = NULL) {
    shocks <- if (is.null(count)) t(errors) else matrix(sample(errors, h * count, TRUE), h)
    if (length(slopes) > 0) {
      shocks[] <- stats::filter(
        shocks, slopes, "recursive", init = matrix(recent, length(slopes), ncol(shocks))
      )
    }
    shocks <- pmin(pmax(shocks + centre, -max(abs(w))), max(abs(w)))
    u <- w_to_u(shocks, part$coefficients[["a0"]], novas_power(part$model))
    returns <- cpp_margin_paths(part_process(part), u / sqrt(part$constants$mean_square))
    returns[1, ] <- returns[1, ] + (sqrt(span) - 1) * (returns[1, ] - constant_mean(part))
    returns
  }
}
