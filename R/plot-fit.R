#' Plot a fit
#'
#' Up to eight series or pairs are drawn as lines. More are drawn as their median and spread at
#' each date; pick some with `assets` to see them singly.
#'
#' @param x A fitted model.
#' @param which What to draw. The default shows volatilities above correlations, or returns above
#'   volatilities for a `vol_*` model.
#'   * `"volatility"`, `"correlation"`: their paths.
#'   * `"returns"`: the data, with a band of two volatilities for a single series.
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
#' @return `x`, invisibly.
#' @examples
#' m <- fit(cor_dcc(), log_returns(EuStockMarkets, percent = TRUE))
#' plot(m)
#' plot(m, which = "heatmap")
#' plot(m, which = "residuals", assets = "DAX")
#' @export
plot.dyncov_fit <- function(x, which = NULL, assets = NULL, at = NULL, h = 20,
                            given = c("past", "present", "all"), ...) {
  check_dots_empty(...)
  x <- check_fit(x)
  plots <- model_plots(x$model)
  which <- if (is.null(which)) "overview" else check_choice(which, "which", names(plots))
  view <- list(
    assets = check_assets(assets, names(x$margins)), at = at, h = h,
    given = check_choice(given, "given")
  )
  plots[[which]](x, view)
  invisible(x)
}

# The plots of a model's fits: named functions of the fit and the view.
model_plots <- function(model) UseMethod("model_plots")

#' @export
model_plots.dyncov_model <- function(model) {
  list(
    overview = plot_overview, volatility = in_panels(draw_volatility),
    correlation = in_panels(draw_correlation), returns = in_panels(draw_returns),
    heatmap = plot_heatmap, residuals = in_panels(draw_quantiles, draw_autocorrelations, count = 4),
    forecast = function(fit, view) plot(predict(fit, view$h), assets = view$assets)
  )
}

# The plots with more settings in their view. `bands` is a function that gives the `lower` and
# `upper` 95% limits of the "volatility" or "correlation" paths. `backdrop` gives the `title` of a
# plot of correlations, and a function to `draw` behind them.
with_view <- function(plots, ...) {
  settings <- list(...)
  lapply(plots, function(plot) function(fit, view) plot(fit, c(view, settings)))
}

# A plot that runs each drawing function in turn.
in_panels <- function(..., count = ...length(), columns = if (count > 3) 2 else 1) {
  drawings <- list(...)
  function(fit, view) {
    old <- open_panels(count, columns)
    on.exit(graphics::par(old))
    for (draw in drawings) draw(fit, view)
  }
}

plot_overview <- function(fit, view) {
  if (is.null(fit$dependence) || length(view$assets) < 2) {
    in_panels(draw_returns, draw_volatility)(fit, view)
  } else {
    in_panels(draw_volatility, draw_correlation)(fit, view)
  }
}

fit_time <- function(fit, rows = seq_len(nobs(fit))) {
  plot_time(input_index(fit$data), input_row(fit$data, rows))
}

with_bands <- function(title, bands) {
  if (is.null(bands)) title else paste0(title, ", with 95% bands")
}

draw_volatility <- function(fit, view) {
  paths <- volatilities(fit, view$given)[, view$assets, drop = FALSE]
  bands <- if (!is.null(view$bands)) view$bands(fit, "volatility", seq_len(nobs(fit)), view)
  draw_paths(fit_time(fit), paths, with_bands("Volatility", bands), bands = bands)
}

draw_returns <- function(fit, view) {
  time <- fit_time(fit)
  returns <- fit$data$values[, view$assets, drop = FALSE]
  if (ncol(returns) > 1) {
    return(draw_paths(time, returns, "Returns"))
  }
  centre <- mean_path(fit)[, view$assets]
  width <- 2 * volatilities(fit, view$given)[, view$assets]
  band <- function() draw_band(time$x, centre - width, centre + width, "grey80")
  draw_paths(time, returns, "Returns, with a band of two volatilities", background = band)
}

draw_correlation <- function(fit, view) {
  check_pairs(fit, view$assets)
  rows <- thin_rows(nobs(fit), length(view$assets))
  paths <- pair_paths(cond_cor(fit, input_row(fit$data, rows), view$assets, view$given))
  backdrop <- if (is.null(view$backdrop)) list(title = "Correlation") else view$backdrop(fit)
  bands <- if (!is.null(view$bands)) view$bands(fit, "correlation", rows, view)
  title <- with_bands(backdrop$title, bands)
  draw_paths(fit_time(fit, rows), paths, title, "pairs", background = backdrop$draw, bands = bands)
}

plot_heatmap <- function(fit, view) {
  check_pairs(fit, view$assets)
  row <- check_one_row(view$at, fit$data)
  correlation <- cond_cor(fit, input_row(fit$data, row), view$assets, view$given)[, , 1]
  draw_heatmap(correlation, paste("Correlation at", row_label(fit$data, row)))
}

view_residuals <- function(fit, view) {
  if (view$given != "past") {
    abort("argument", "`which = \"residuals\"` judges the forecasts. Drop `given`.")
  }
  (raw_residuals(fit) / volatilities(fit))[, view$assets, drop = FALSE]
}

draw_quantiles <- function(fit, view) {
  residuals <- view_residuals(fit, view)
  draw_paths(fit_time(fit), residuals, "Standardised residuals")
  observed <- expected <- apply(residuals, 2, sort, na.last = TRUE)
  for (j in seq_along(view$assets)) {
    known <- !is.na(observed[, j])
    expected[known, j] <- series_law(fit, view$assets[j])$quantile(stats::ppoints(sum(known)))
  }
  colours <- if (ncol(residuals) > most_lines) shade(0.4) else plot_colours(ncol(residuals))
  open_frame(expected, observed, "Quantiles", "Model", "Observed")
  graphics::abline(0, 1, col = "grey50")
  graphics::matpoints(expected, observed, pch = 20, cex = 0.6, col = colours)
}

draw_autocorrelations <- function(fit, view) {
  residuals <- view_residuals(fit, view)
  lags <- seq_len(min(20, sum(rowSums(!is.na(residuals)) > 0) - 1))
  limit <- stats::qnorm(0.975) / sqrt(nrow(residuals))
  limits <- function() graphics::rect(-1, -limit, 99, limit, col = "#00000014", border = NA)
  for (power in 1:2) {
    paths <- apply(residuals^power, 2, function(x) {
      if (all(is.na(x))) NA * lags else stats::acf(observed(x), max(lags), plot = FALSE)$acf[-1]
    })
    title <- c("Autocorrelation", "Autocorrelation of squares")[power]
    time <- list(x = lags, label = "Lag")
    draw_paths(time, paths, title, background = limits, cover = c(-1.2, 1.2) * limit)
  }
}
