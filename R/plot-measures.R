# The plots of what is measured on data, without a model.

#' @export
plot.dyncov_exceedance <- function(x, ...) {
  style <- plot_style(...)
  title <- paste("Exceedance correlation of", paste(attr(x, "series"), collapse = " and "))
  label <- if (isTRUE(attr(x, "by_value"))) "Threshold" else "Quantile"
  # A missing value between the two tails keeps their lines apart.
  rows <- unlist(lapply(split(seq_len(nrow(x)), x$tail), c, NA), use.names = FALSE)
  rows <- rows[-length(rows)]
  at <- x$threshold[rows]
  at[is.na(rows)] <- (at[which(is.na(rows)) - 1] + at[which(is.na(rows)) + 1]) / 2
  marks <- list(
    if (any(is.finite(x$lower))) band_mark("bootstrap band", at, x$lower[rows], x$upper[rows]),
    line_mark("data", at, x$correlation[rows]),
    new_mark("point", "data", x$threshold, x$correlation, size = 0.8, key = FALSE),
    line_mark("normal law", at, x$normal[rows], colour = 2, width = 2)
  )
  panel <- new_panel(list(x = at, label = label), Filter(length, marks), title, cover = 0)
  show_figure(x, one_panel(panel), style)
}

#' @rdname realized_beta
#' @export
plot.dyncov_realized <- function(x, which = c("overview", "volatility", "correlation", "counts"),
                                 assets = NULL, ...) {
  style <- plot_style(...)
  which <- check_choice(which, "which")
  assets <- check_assets(assets, colnames(x$returns))
  if (which == "correlation" && length(assets) < 2) reject(assets, "assets", "at least two series")
  if (which == "overview") which <- c("volatility", if (length(assets) > 1) "correlation")
  time <- plot_time(x$index, seq_along(x$index))
  panels <- lapply(which, function(each) {
    switch(each,
      volatility = paths_panel(time, sigma(x)[, assets, drop = FALSE], "Realized volatility"),
      counts = paths_panel(time, x$counts[, assets, drop = FALSE], "Prices in each period"),
      paths_panel(time, pair_paths(cond_cor(x, assets = assets)), "Realized correlation", "pairs")
    )
  })
  show_figure(x, new_figure(panels, columns = 1), style)
}

#' @export
plot.dyncov_signature <- function(x, which = c("correlation", "r_squared", "covariance"), ...) {
  style <- plot_style(...)
  which <- check_choice(which, "which")
  pair <- paste(x$asset1, x$asset2, sep = "-")
  pairs <- unique(pair)
  sizes <- sort(unique(x$size))
  paths <- matrix(NA_real_, length(sizes), length(pairs), dimnames = list(NULL, pairs))
  paths[cbind(match(x$size, sizes), match(pair, pairs))] <- x[[which]]
  ticks <- isTRUE(attr(x, "in_ticks"))
  time <- list(
    x = sizes / if (ticks) 1 else 60,
    label = paste(if (ticks) "Ticks" else "Minutes", "between samples")
  )
  title <- c(
    correlation = "Pseudo-correlation", r_squared = "R-squared", covariance = "Covariance"
  )[[which]]
  panel <- paths_panel(time, paths, paste(title, "signature"), "pairs", cover = 0)
  show_figure(x, one_panel(panel), style)
}

#' @rdname dyncov_plots
#' @export
plot.dyncov_pca <- function(x, which = c("variance", "loadings", "factors", "criteria"), ...) {
  style <- plot_style(...)
  which <- check_choice(which, "which")
  first <- seq_len(min(4, ncol(x$loadings)))
  panel <- switch(which,
    variance = scree_panel(x$explained),
    loadings = matrix_panel(x$loadings[, first, drop = FALSE], "Loadings"),
    factors = paths_panel(
      plot_time(NULL, seq_len(nrow(x$factors))), accumulate(x$factors[, first, drop = FALSE]),
      "Cumulative returns of the components"
    ),
    criteria = paths_panel(
      list(x = seq_len(nrow(x$criteria)) - 1L, label = "Components"), x$criteria,
      "Criteria of Bai and Ng; the lowest is best"
    )
  )
  show_figure(x, one_panel(panel), style)
}

scree_panel <- function(explained) {
  at <- explained$component
  marks <- list(
    new_mark("spike", "each", at, 100 * explained$partial, width = 6),
    new_mark("line", "cumulative", at, 100 * explained$cumulative, colour = 2),
    new_mark("point", "cumulative", at, 100 * explained$cumulative, colour = 2, key = FALSE)
  )
  new_panel(list(x = at, label = "Component"), marks, "Variance explained", "Percent", c(0, 100))
}

#' @rdname dyncov_plots
#' @export
plot.dyncov_tails <- function(x, ...) {
  style <- plot_style(...)
  values <- replace(x$upper, lower.tri(x$lower), x$lower[lower.tri(x$lower)])
  diag(values) <- NA
  panel <- matrix_panel(values, "Tail dependence", c(0, 1))
  caption <- "The lower tail is below the diagonal, and the upper is above."
  show_figure(x, new_figure(list(panel), caption = caption), style)
}
