# The pieces that all plots share.

# More series than this are drawn as bands.
most_lines <- 8

plot_colours <- function(n) {
  colours <- c(
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#6A3D9A", "#555555"
  )
  rep_len(colours, n)
}

shade <- function(opacity, colour = plot_colours(1)) grDevices::adjustcolor(colour, opacity)

# Sets up `count` panels and returns the settings to put back. A single panel leaves the user's
# layout alone.
open_panels <- function(count, columns = ceiling(sqrt(count)), compact = count > 9) {
  settings <- list(mar = c(3.2, 4, 3.2, 1), mgp = c(2.7, 0.6, 0), tcl = -0.3, las = 1, bty = "l")
  if (compact) settings[c("mar", "mgp")] <- list(c(1.8, 2.8, 1.6, 0.4), c(1.8, 0.5, 0))
  if (count > 1) settings <- c(list(mfrow = c(ceiling(count / columns), columns)), settings)
  graphics::par(settings)
}

# Where rows go on the horizontal axis, and what to call it.
plot_time <- function(index, rows) {
  if (!is_dated(index)) {
    return(list(x = rows, label = "Row"))
  }
  x <- index[rows]
  list(x = if (inherits(x, c("Date", "POSIXct"))) x else as.numeric(x), label = "")
}

open_frame <- function(x, y, title, xlab = "", ylab = "", ...) {
  graphics::plot(
    x[c(which.min(x), which.max(x))], if (any(is.finite(y))) range(y, finite = TRUE) else 0:1,
    type = "n", xlab = "", ylab = "", ...
  )
  graphics::abline(h = graphics::axTicks(2), col = "grey92")
  size <- graphics::par("cex")
  draw_title(title)
  graphics::mtext(xlab %||% "", side = 1, line = 1.8, cex = size)
  graphics::mtext(ylab, side = 2, line = graphics::par("mar")[2] - 1.1, las = 0, cex = size)
}

# The title shrinks to fit the plot's width.
draw_title <- function(title) {
  room <- graphics::par("pin")[1] / graphics::strwidth(title, "inches", font = 2)
  size <- graphics::par("cex") * min(1, room)
  graphics::mtext(title, line = graphics::par("mar")[3] - 1.4, adj = 0, font = 2, cex = size)
}

# A key in one row above the plot, where it hides no data.
draw_key <- function(labels, ...) {
  edges <- graphics::par("usr")
  widths <- graphics::strwidth(paste0(labels, "  "))
  room <- 0.95 * diff(edges[1:2]) / sum(widths + graphics::strwidth("MMM"))
  size <- min(0.85, room)
  graphics::legend(
    graphics::grconvertX(0, "npc"), edges[4], labels,
    horiz = TRUE, bty = "n", xpd = NA, yjust = 0.1, cex = size, text.width = widths * size,
    seg.len = 1.2, x.intersp = 0.4, ...
  )
}

draw_band <- function(x, lower, upper, colour) {
  known <- is.finite(lower) & is.finite(upper)
  x <- as.numeric(x)[known]
  graphics::polygon(c(x, rev(x)), c(lower[known], rev(upper[known])), col = colour, border = NA)
}

# The columns of `paths` against time: a line each if they are few, else their spread at each date.
# `background` draws behind them, and the vertical axis also takes in `cover`. `bands` has the
# `lower` and `upper` limits of each line.
draw_paths <- function(time, paths, title, what = "series", ylab = "", background = NULL,
                       cover = NULL, bands = NULL) {
  count <- ncol(paths)
  if (count > most_lines) {
    paths <- t(apply(paths, 1, stats::quantile, c(0.05, 0.25, 0.5, 0.75, 0.95), na.rm = TRUE))
    title <- paste0(title, ", ", count, " ", what)
  }
  open_frame(time$x, c(paths, cover, bands$lower, bands$upper), title, time$label, ylab)
  if (!is.null(background)) background()
  type <- if (nrow(paths) == 1) "p" else "l"
  if (count <= most_lines) {
    colours <- plot_colours(count)
    for (j in seq_len(count * !is.null(bands))) {
      draw_band(time$x, bands$lower[, j], bands$upper[, j], shade(0.15, colours[j]))
    }
    graphics::matlines(as.numeric(time$x), paths, type = type, pch = 19, col = colours, lty = 1)
    draw_key(colnames(paths), col = colours, lwd = 2)
  } else {
    draw_band(time$x, paths[, 1], paths[, 5], shade(0.2))
    draw_band(time$x, paths[, 2], paths[, 4], shade(0.35))
    graphics::lines(as.numeric(time$x), paths[, 3], type = type, col = "#08306B")
    key <- c("median", "middle 50%", "middle 90%")
    draw_key(key, col = c("#08306B", shade(0.5), shade(0.2)), lwd = c(2, 8, 8))
  }
}

# One column for each pair, from an array of matrices.
pair_paths <- function(matrices) {
  names <- dimnames(matrices)[[1]]
  cells <- lower.tri(diag(length(names)))
  paths <- t(matrix(matrices, ncol = dim(matrices)[3])[c(cells), , drop = FALSE])
  colnames(paths) <- pair_names(names, "-")
  paths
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

draw_heatmap <- function(correlation, title) {
  k <- nrow(correlation)
  names <- rownames(correlation)
  size <- min(0.9, 22 / k)
  labelled <- k <= 50
  inches <- max(graphics::strwidth(names, "inches", cex = size))
  room <- if (labelled) min(8, inches / graphics::par("csi")) + 1 else 1
  old <- graphics::par(mar = c(room, room, 2, 4))
  on.exit(graphics::par(old))
  colours <- grDevices::hcl.colors(41, "Blue-Red 3")
  graphics::image(
    seq_len(k), seq_len(k), correlation[, k:1],
    zlim = c(-1, 1), col = colours, axes = FALSE, xlab = "", ylab = "", useRaster = !labelled
  )
  graphics::mtext(title, line = 0.5, adj = 0, font = 2, cex = graphics::par("cex"))
  if (labelled) {
    graphics::mtext(names, 1, 0.3, at = seq_len(k), las = 2, cex = size * graphics::par("cex"))
    graphics::mtext(names, 2, 0.3, at = k:1, las = 1, cex = size * graphics::par("cex"))
  }
  if (k <= 10) {
    ink <- ifelse(abs(correlation) > 0.55, "white", "black")
    graphics::text(row(correlation), k + 1 - col(correlation), sprintf("%.2f", correlation),
      col = ink, cex = min(1, 7 / k)
    )
  }
  draw_colour_scale(colours, k)
}

draw_colour_scale <- function(colours, k) {
  edges <- seq(0.5, k + 0.5, length.out = length(colours) + 1)
  x <- k + 0.5 + graphics::xinch(c(0.1, 0.25))
  graphics::rect(x[1], edges[-length(edges)], x[2], edges[-1], col = colours, border = NA, xpd = NA)
  graphics::text(x[2], 0.5 + k * 0:4 / 4, seq(-1, 1, 0.5), pos = 4, cex = 0.8, xpd = NA)
}

# Horizontal bars for the named `values`, largest first. Of many, only the largest are drawn.
draw_bars <- function(values, title, most = 20) {
  values <- observed(values)
  if (length(values) > most) title <- paste0(title, ", largest ", most, " of ", length(values))
  values <- rev(utils::head(values[order(-abs(values))], most))
  size <- min(1, 0.8 * graphics::par("pin")[2] / graphics::par("csi") / max(length(values), 1))
  room <- max(0, graphics::strwidth(names(values), "inches", cex = size)) / graphics::par("csi")
  old <- graphics::par(mar = c(2.2, min(room, 10) + 1, 2.2, 1.5))
  on.exit(graphics::par(old))
  graphics::plot.new()
  graphics::plot.window(range(0, values), c(0.5, max(length(values), 1) + 0.5))
  ticks <- graphics::axTicks(1)
  graphics::abline(v = ticks, col = "grey92")
  graphics::axis(1, ticks, format(ticks, big.mark = ",", scientific = FALSE, trim = TRUE))
  rows <- seq_along(values)
  colours <- plot_colours(2)[1 + (sign(values) != sign(sum(values)))]
  graphics::rect(0 * rows, rows - 0.35, values, rows + 0.35, col = colours, border = NA)
  graphics::mtext(names(values), 2, 0.3, at = rows, las = 1, cex = size * graphics::par("cex"))
  draw_title(title)
}
