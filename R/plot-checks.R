# The plots of a fit's diagnostics, and of its responses to shocks.

#' @export
plot.dyncov_diagnostics <- function(x, absolute = FALSE, ...) {
  style <- plot_style(...)
  z <- x$residuals[, seq_len(min(5, ncol(x$residuals))), drop = FALSE]
  names <- colnames(z)
  if (check_flag(absolute, "absolute")) {
    z <- abs(z)
    names <- paste0("|", names, "|")
  }
  values <- cross_correlations(z, x$lags)[-1, , , drop = FALSE]
  lags <- seq_len(x$lags)
  pairs <- expand.grid(past = seq_along(names), now = seq_along(names))
  panels <- Map(function(i, j) {
    marks <- list(
      noise_band(lags, nrow(z)), new_mark("spike", "correlation", lags, values[, i, j], width = 1.5)
    )
    title <- paste(names[i], "on", names[j])
    new_panel(list(x = lags), marks, title, cover = range(0, values, na.rm = TRUE), key = FALSE)
  }, pairs$now, pairs$past)
  caption <- "Correlation of one series with the other's past, by lag."
  figure <- new_figure(panels, caption = caption, columns = length(names), square = TRUE)
  show_figure(x, note_series_left_out(figure, ncol(z), ncol(x$residuals)), style)
}

#' @name news_impact
#' @order 2
#' @export
plot.dyncov_news_impact <- function(x, ...) {
  style <- plot_style(...)
  curves <- split(as.data.frame(x), factor(x$series, unique(x$series)))
  few <- length(curves) <= most_lines
  marks <- lapply(seq_along(curves), function(i) {
    curve <- curves[[i]][order(curves[[i]]$shock), ]
    line_mark(
      names(curves)[i], curve$shock, curve$variance, colour = if (few) i else 1,
      opacity = if (few) 1 else max(0.1, 2 / sqrt(length(curves))), width = if (few) 2 else 1
    )
  })
  panel <- new_panel(
    list(x = x$shock, label = "Residual"), c(list(vertical_guide(0)), marks),
    if (few) "News impact" else paste("News impact,", length(curves), "series"), "Next variance",
    cover = 0, key = few
  )
  show_figure(x, one_panel(panel), style)
}

#' @export
plot.dyncov_response <- function(x, ...) {
  style <- plot_style(...)
  k <- nrow(x)
  time <- list(x = seq_len(dim(x)[3]), label = "Steps after the shock")
  variances <- diagonals(x)
  colnames(variances) <- rownames(x)
  panels <- list(paths_panel(time, variances, "Response of the variances", cover = 0))
  if (k > 1) {
    title <- "Response of the covariances"
    panels[[2]] <- paths_panel(time, pair_paths(x), title, "pairs", cover = 0)
  }
  show_figure(x, new_figure(panels, columns = 1), style)
}
