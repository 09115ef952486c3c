#' Plot a forecast
#'
#' @param x A forecast, from [predict()][predict.dyncov_fit].
#' @param which `"fan"` draws each series' cumulative return, measured from the origin: its recent
#'   past, then the median and the central 50%, 80% and 98% of 2000 simulated paths. It shows the
#'   first 30 series. `"volatility"` and `"correlation"` draw the recent past and the forecast.
#' @param assets The series to draw, by name or position, or `NULL` for all.
#' @param ... Must be empty.
#' @return `x`, invisibly.
#' @examples
#' f <- predict(fit(cor_dcc(), log_returns(EuStockMarkets, percent = TRUE)), h = 20)
#' plot(f)
#' plot(f, which = "volatility")
#' @export
plot.dyncov_forecast <- function(x, which = c("fan", "volatility", "correlation"), assets = NULL,
                                 ...) {
  check_dots_empty(...)
  which <- check_choice(which, "which")
  x <- check_fit(x)
  fit <- x$fit
  assets <- check_assets(assets, names(fit$margins))
  past <- utils::tail(seq_len(nobs(fit)), max(20, 2 * x$h))
  time <- list(
    x = c(past - nobs(fit), seq_len(x$h)),
    label = paste("Steps from", row_label(fit$data, nobs(fit)))
  )
  if (which == "fan") {
    plot_fans(x, utils::head(assets[!is.na(x$scale[1, assets])], 30), past, time)
    return(invisible(x))
  }
  if (which == "volatility") {
    paths <- rbind(volatilities(fit)[past, assets, drop = FALSE], sigma(x)[, assets, drop = FALSE])
  } else {
    check_pairs(fit, assets)
    before <- cond_cor(fit, input_row(fit$data, past), assets)
    paths <- rbind(pair_paths(before), pair_paths(cond_cor(x, NULL, assets)))
  }
  old <- open_panels(1)
  on.exit(graphics::par(old))
  draw_paths(
    time, paths, paste("Forecast", which), if (which == "volatility") "series" else "pairs",
    background = function() graphics::abline(v = 0, col = "grey50", lty = 2)
  )
  invisible(x)
}

plot_fans <- function(forecast, assets, past, time) {
  fit <- forecast$fit
  paths <- simulate_parts(fit, nsim = 2000, seed = 1, h = forecast$h)
  old <- open_panels(length(assets))
  outer <- graphics::par(oma = c(if (length(assets) > 1) 1.5 else 0, 0, 0, 0))
  on.exit(graphics::par(c(outer, old)))
  caption <- paste0(time$label, ". Cumulative return, with 50%, 80% and 98% bands.")
  for (j in assets) {
    history <- cumsum(na_to_zero(fit$data$values[past, j]))
    history <- history - history[length(history)]
    totals <- accumulate(matrix(paths[, j, ], forecast$h))
    fan <- cbind(0, apply(totals, 1, stats::quantile, c(0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99)))
    steps <- 0:forecast$h
    open_frame(time$x, c(history, fan), names(fit$margins)[j], if (length(assets) == 1) caption)
    for (band in 1:3) draw_band(steps, fan[band, ], fan[8 - band, ], shade(0.22))
    graphics::lines(steps, fan[4, ], col = plot_colours(1))
    graphics::lines(time$x[seq_along(past)], history)
  }
  if (length(assets) > 1) graphics::mtext(caption, side = 1, line = 0.2, outer = TRUE, cex = 0.85)
}
