# The plots of backtests, and of what is computed from them.

#' @rdname summary.dyncov_backtest
#' @export
plot.dyncov_backtest <- function(x, which = c("volatility", "var", "loss"), weights = NULL,
                                 level = 0.01, loss = "qlike", ...) {
  style <- plot_style(...)
  which <- check_choice(which, "which")
  record <- as_record(x)
  time <- plot_time(input_index(x$data), input_row(x$data, record$origins + record$h))
  if (which != "loss") weights <- weights %||% default_weights(record)
  book <- if (!is.null(weights)) as_book(record, weights, single = TRUE)
  if (isFALSE(book$dated)) check_not_ended(book$weights, x$data, max(record$origins) + 1)
  if (which == "var") {
    level <- check_fraction(level, "level")
    limits <- value_at_risk(x, weights, level)
    return(show_figure(x, breaches_figure(time, book_returns(record, book), limits, level), style))
  }
  if (which == "loss") {
    values <- losses(x, loss, weights = if (identical(loss, "quantile")) weights)
    several <- ncol(values) > 1
    totals <- accumulate(na_to_zero(values - if (several) rowMeans(values) else 0))
    title <- paste0("Cumulative loss", if (several) ", less the models' mean")
    panel <- paths_panel(time, totals, title, "models")
  } else {
    variances <- list(function(forecasts, target) forecasts)
    paths <- by_model(record, function(name) replay_losses(record, name, variances, NULL, book))
    panel <- paths_panel(time, sqrt(paths), "Forecast volatility of the portfolio", "models")
  }
  show_figure(x, one_panel(panel), style)
}

default_weights <- function(record) {
  held <- colSums(lacks_forecast(record)) == 0
  if (any(vapply(record$models, inherits, NA, "dyncov_vol"))) held <- held & !duplicated(held)
  if (!any(held)) abort("weights", "No series has a forecast throughout. Give `weights`.")
  unname(held / sum(held))
}

#' @rdname var_report
#' @export
plot.dyncov_var_report <- function(x, ...) {
  style <- plot_style(...)
  limits <- attr(x, "limits")
  if (is.null(limits)) reject(x, "x", "a whole result of `var_report()`")
  meaning <- attr(x, "meaning")
  time <- meaning_time(meaning, nrow(limits))
  figure <- breaches_figure(
    time, attr(x, "returns"), limits[, x$model, drop = FALSE], meaning$level[[1]]
  )
  show_figure(x, figure, style)
}

breaches_figure <- function(time, returns, limits, level) {
  panels <- lapply(colnames(limits), function(name) {
    breach <- which(returns < limits[, name])
    expected <- level * sum(!is.na(returns + limits[, name]))
    marks <- list(
      new_mark("spike", "return", time$x, returns, colour = "grey65"),
      line_mark(paste0(100 * level, "% VaR"), time$x, limits[, name]),
      new_mark("point", "breach", time$x[breach], returns[breach], colour = 2, size = 0.8)
    )
    title <- phrase("{name}: {length(breach)} breach{?es}, {round(expected, 1)} expected")
    new_panel(time, marks, title, cover = c(0, min(limits, 0, na.rm = TRUE)))
  })
  new_figure(panels, columns = if (length(panels) <= 3) 1)
}

#' @rdname rebalance
#' @export
plot.dyncov_rebalance <- function(x, ...) {
  style <- plot_style(...)
  time <- meaning_time(x$meaning, nrow(x$value))
  panel <- paths_panel(time, x$value, "Value of one unit, after costs", "models")
  show_figure(x, one_panel(panel), style)
}
