#' Plot a forecast
#'
#' @param x A forecast, from [predict()][predict.dyncov_fit].
#' @param which `"fan"` draws each series' cumulative return, measured from the origin: its recent
#'   past, then the median and the central 50%, 80% and 98% of 2000 simulated paths. It shows the
#'   first 30 series, or as many as the device has room for. `"volatility"` and `"correlation"`
#'   draw the recent past and the forecast.
#' @param assets The series to draw, by name or position, or `NULL` for all.
#' @param ... [Graphical arguments][dyncov_plots], such as `main`, `col`, `xlim` and `lwd`.
#' @return `x`, invisibly. [plot_data()] gives what was drawn, as a data frame.
#' @examples
#' f <- predict(fit(cor_dcc(), log_returns(EuStockMarkets, percent = TRUE)), h = 20)
#' plot(f)
#' plot(f, which = "volatility")
#' @export
plot.dyncov_forecast <- function(x, which = c("fan", "volatility", "correlation"), assets = NULL,
                                 ...) {
  style <- plot_style(...)
  which <- check_choice(which, "which")
  x <- check_fit(x)
  figure <- forecast_figure(x, which, check_assets(assets, names(x$fit$margins)))
  show_figure(x, figure, style)
}

forecast_figure <- function(x, which, assets) {
  fit <- x$fit
  past <- utils::tail(seq_len(nobs(fit)), max(20, 2 * x$h))
  time <- list(
    x = c(past - nobs(fit), seq_len(x$h)),
    label = paste("Steps from", row_label(fit$data, nobs(fit)))
  )
  if (which == "fan") {
    return(fans_figure(x, assets[!is.na(x$scale[1, assets])], past, time))
  }
  if (which == "volatility") {
    paths <- rbind(volatilities(fit)[past, assets, drop = FALSE], sigma(x)[, assets, drop = FALSE])
  } else {
    check_pairs(fit, assets)
    before <- cond_cor(fit, input_row(fit$data, past), assets)
    paths <- rbind(pair_paths(before), pair_paths(cond_cor(x, NULL, assets)))
  }
  one_panel(paths_panel(
    time, paths, paste("Forecast", which), if (which == "volatility") "series" else "pairs",
    behind = list(vertical_guide(0))
  ))
}

fans_figure <- function(forecast, assets, past, time) {
  fit <- forecast$fit
  paths <- simulate_parts(fit, nsim = 2000, seed = 1, h = forecast$h)
  steps <- 0:forecast$h
  panels <- lapply(unname(utils::head(assets, 30)), function(j) {
    history <- cumsum(na_to_zero(fit$data$values[past, j]))
    totals <- accumulate(matrix(paths[, j, ], forecast$h))
    fan <- cbind(0, apply(totals, 1, stats::quantile, c(0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99)))
    bands <- lapply(1:3, function(i) {
      band_mark(c("98%", "80%", "50%")[i], steps, fan[i, ], fan[8 - i, ], c(0.15, 0.25, 0.35)[i])
    })
    lines <- list(
      line_mark("median", steps, fan[4, ]),
      line_mark("past", past - nobs(fit), history - history[length(history)], colour = "black")
    )
    new_panel(list(x = time$x), c(bands, lines), names(fit$margins)[j])
  })
  figure <- new_figure(panels, "Cumulative return", paste0(time$label, "."))
  note_series_left_out(figure, length(panels), length(assets))
}
