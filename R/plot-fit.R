#' Plot a fit
#'
#' Up to eight series or pairs are drawn as lines. More are drawn as their median and spread at
#' each date; pick some with `assets` to see them singly.
#'
#' @param x A fitted model.
#' @param which What to draw. The default shows volatilities above correlations, or returns above
#'   volatilities for a `vol_*` model.
#'   * `"volatility"`, `"correlation"`: their paths.
#'   * `"returns"`: the data, with a band of two volatilities for each of up to eight series.
#'   * `"heatmap"`: the correlation matrix at one date.
#'   * `"forecast"`: a fan of future returns, as in [plot.dyncov_forecast()].
#'   * `"residuals"`: the standardised residuals' quantiles against the model's law, and the
#'     autocorrelations of the residuals and their squares, with 95% limits. The law is that of
#'     forecasts, so this takes no `given`.
#'
#'   A model's help page lists any plots of its own.
#' @param assets The series to draw, by name or position, or `NULL` for all.
#' @param at For the heat map: one row number or date; the last by default.
#' @param h For the fan: a whole number of steps.
#' @inheritParams sigma.dyncov_fit
#' @param ... [Graphical arguments][dyncov_plots], such as `main`, `col`, `xlim` and `lwd`.
#' @return `x`, invisibly. [plot_data()] gives what was drawn, as a data frame.
#' @examples
#' m <- fit(cor_dcc(), log_returns(EuStockMarkets, percent = TRUE))
#' plot(m)
#' plot(m, which = "heatmap")
#' plot(m, which = "residuals", assets = "DAX")
#' @export
plot.dyncov_fit <- function(x, which = NULL, assets = NULL, at = NULL, h = 20,
                            given = c("past", "present", "all"), ...) {
  style <- plot_style(...)
  x <- check_fit(x)
  plots <- model_plots(x$model)
  which <- if (is.null(which)) "overview" else check_choice(which, "which", names(plots))
  view <- list(
    assets = check_assets(assets, names(x$margins)), at = at, h = h,
    given = check_choice(given, "given")
  )
  show_figure(x, plots[[which]](x, view), style)
}

# The plots of a model's fits: named functions of the fit and the view, which give a figure.
model_plots <- function(model) UseMethod("model_plots")

#' @export
model_plots.dyncov_model <- function(model) {
  list(
    overview = overview_figure, volatility = with_bands("volatility", volatility_panel),
    correlation = with_bands("correlation", correlation_panel), returns = returns_figure,
    heatmap = in_panels(heatmap_panel), residuals = residuals_figure,
    forecast = function(fit, view) forecast_figure(predict(fit, view$h), "fan", view$assets)
  )
}

# The plots with more settings in their view. `bands` is a function that gives the `lower` and
# `upper` 95% limits of the "volatility" or "correlation" paths. `backdrop` gives the `title` of a
# plot of correlations, and the `marks` behind them.
with_view <- function(plots, ...) {
  settings <- list(...)
  lapply(plots, function(plot) function(fit, view) plot(fit, c(view, settings)))
}

# A plot that stacks the panels that these functions give.
in_panels <- function(...) {
  makers <- list(...)
  function(fit, view) new_figure(lapply(makers, function(make) make(fit, view)), columns = 1)
}

# A plot of one panel of paths. If the model has bands for them, each path gets a panel of its own.
with_bands <- function(parm, make) {
  function(fit, view) {
    panel <- make(fit, view)
    rows <- seq_len(nobs(fit))
    if (parm == "correlation") rows <- thin_rows(nobs(fit), length(view$assets))
    bands <- if (!is.null(view$bands)) view$bands(fit, parm, rows, view)
    if (is.null(bands)) {
      return(one_panel(panel))
    }
    panels <- Map(function(mark, j) {
      band <- band_mark("95% band", mark$x, bands$lower[, j], bands$upper[, j], 0.25)
      path <- line_mark(mark$name, mark$x, mark$y)
      new_panel(fit_time(fit, rows), list(band, path), mark$name, key = FALSE)
    }, panel$marks, seq_along(panel$marks))
    new_figure(panels, paste0(panel$title, ", with 95% bands"))
  }
}

overview_figure <- function(fit, view) {
  alone <- is.null(fit$dependence) || length(view$assets) < 2
  # Bands would hide each other, so only a panel with one path has them here.
  panel <- function(parm, make, paths) {
    if (paths > 1 || is.null(view$bands)) {
      return(make(fit, view))
    }
    only_panel(with_bands(parm, make)(fit, view))
  }
  count <- length(view$assets)
  volatility <- panel("volatility", volatility_panel, count)
  panels <- if (alone) {
    list(returns_panel(fit, view), volatility)
  } else {
    list(volatility, panel("correlation", correlation_panel, choose(count, 2)))
  }
  new_figure(panels, columns = 1)
}

fit_time <- function(fit, rows = seq_len(nobs(fit))) {
  plot_time(input_index(fit$data), input_row(fit$data, rows))
}

# Evenly spaced rows, few enough that their matrices for k series stay small.
thin_rows <- function(count, k) {
  unique(round(seq(1, count, length.out = min(count, max(20, 5e6 %/% k^2)))))
}

check_pairs <- function(fit, assets) {
  if (is.null(fit$dependence) || length(assets) < 2) {
    abort(
      "argument", "A plot of correlations needs a joint model, such as `cor_dcc()`, and at least",
      "two `assets`. Try `which = \"volatility\"`."
    )
  }
}

volatility_panel <- function(fit, view) {
  paths <- volatilities(fit, view$given)[, view$assets, drop = FALSE]
  paths_panel(fit_time(fit), paths, "Volatility")
}

returns_panel <- function(fit, view) {
  if (length(view$assets) > 1) {
    return(paths_panel(fit_time(fit), fit$data$values[, view$assets, drop = FALSE], "Returns"))
  }
  only_panel(returns_figure(fit, view))
}

returns_figure <- function(fit, view) {
  if (length(view$assets) > most_lines) {
    return(one_panel(returns_panel(fit, view)))
  }
  time <- fit_time(fit)
  centre <- mean_path(fit)
  width <- 2 * volatilities(fit, view$given)
  panels <- lapply(view$assets, function(j) {
    band <- band_mark(
      "two volatilities", time$x, centre[, j] - width[, j], centre[, j] + width[, j],
      colour = "black"
    )
    name <- names(fit$margins)[j]
    new_panel(time, list(band, line_mark(name, time$x, fit$data$values[, j])), name, key = FALSE)
  })
  new_figure(unname(panels), "Returns, with a band of two volatilities")
}

correlation_panel <- function(fit, view) {
  check_pairs(fit, view$assets)
  rows <- thin_rows(nobs(fit), length(view$assets))
  paths <- pair_paths(cond_cor(fit, input_row(fit$data, rows), view$assets, view$given))
  backdrop <- if (is.null(view$backdrop)) list(title = "Correlation") else view$backdrop(fit)
  panel <- paths_panel(fit_time(fit, rows), paths, backdrop$title, "pairs", behind = backdrop$marks)
  if (length(rows) < nobs(fit)) panel$title <- paste(panel$title, "at", length(rows), "dates")
  panel
}

heatmap_panel <- function(fit, view) {
  check_pairs(fit, view$assets)
  row <- check_one_row(view$at, fit$data)
  correlation <- cond_cor(fit, input_row(fit$data, row), view$assets, view$given)[, , 1]
  matrix_panel(correlation, paste("Correlation at", row_label(fit$data, row)), c(-1, 1))
}

residuals_figure <- function(fit, view) {
  if (view$given != "past") {
    abort("argument", "`which = \"residuals\"` judges the forecasts. Drop `given`.")
  }
  residuals <- (raw_residuals(fit) / volatilities(fit))[, view$assets, drop = FALSE]
  if (all(is.na(residuals))) abort("argument", "These `assets` have no estimate. Choose others.")
  laws <- lapply(view$assets, function(j) series_law(fit, j))
  panels <- list(
    paths_panel(fit_time(fit), residuals, "Standardised residuals"),
    quantiles_panel(residuals, laws),
    autocorrelation_panel(residuals, "Autocorrelation"),
    autocorrelation_panel(residuals^2, "Autocorrelation of squares")
  )
  # The first panel's key serves for all four.
  for (i in 2:4) panels[[i]]$key <- FALSE
  new_figure(panels, columns = 2)
}

quantiles_panel <- function(residuals, laws) {
  if (length(laws) > most_lines) {
    p <- stats::ppoints(min(nrow(residuals), 200))
    expected <- vapply(laws, function(law) law$quantile(p), p)
    marks <- spread_marks(
      apply(expected, 1, stats::median, na.rm = TRUE),
      apply(residuals, 2, stats::quantile, p, na.rm = TRUE, type = 5)
    )
  } else {
    marks <- lapply(seq_along(laws), function(j) {
      quantile_mark(colnames(residuals)[j], residuals[, j], laws[[j]]$quantile, j)
    })
  }
  against_quantiles(marks, "Quantiles", "Model", "Observed")
}

# The sorted `values` against the same quantiles of a law.
quantile_mark <- function(name, values, quantile, colour) {
  values <- sort(values)
  expected <- if (length(values) > 0) quantile(stats::ppoints(length(values)))
  new_mark("point", name, expected, values, colour = colour, size = 0.45)
}

against_quantiles <- function(marks, title, xlab, ylab) {
  axis <- list(x = unlist(lapply(marks, `[[`, "x")), label = xlab)
  new_panel(axis, c(list(diagonal_guide()), marks), title, ylab)
}

autocorrelation_panel <- function(values, title) {
  lags <- seq_len(min(20, sum(rowSums(!is.na(values)) > 0) - 1))
  paths <- apply(values, 2, function(x) {
    if (all(is.na(x))) NA * lags else stats::acf(observed(x), max(lags), plot = FALSE)$acf[-1]
  })
  limits <- list(noise_band(lags, nrow(values)))
  paths_panel(list(x = lags, label = "Lag"), paths, title, behind = limits)
}
