# Drawing the three types of panel with base graphics: marks, bars and a matrix.

axis_size <- function() 0.9 * graphics::par("cex.axis")

# Where an axis over `limits` has its ticks, and their labels. `like` is a value on that axis.
axis_ticks <- function(limits, count, log = FALSE, like = 0) {
  limits <- sort(limits)
  if (holds_dates(like)) {
    return(calendar_ticks(as_axis(grDevices::extendrange(limits, f = 0.02), like), count))
  }
  wider <- grDevices::extendrange(if (log) log10(limits) else limits, f = 0.04)
  inside <- function(count) Filter(function(x) x >= wider[1] && x <= wider[2], pretty(wider, count))
  at <- if (log) grDevices::axisTicks(wider, TRUE, nint = count) else inside(count)
  if (!log && length(at) < 2) at <- inside(count + 2)
  whole <- abs(at - round(at)) < 1e-8
  if (is.integer(like) && any(whole)) at <- at[whole]
  labels <- format(
    at, big.mark = if (any(abs(at) >= 1e4)) "," else "", scientific = 3, trim = TRUE,
    drop0trailing = log
  )
  list(at = at, labels = labels)
}

# Ticks at years, months, days or times. There are two or more if the limits allow it, and the label
# of a month or a day has its year.
calendar_ticks <- function(limits, count) {
  inside <- function(at) at[at >= limits[1] & at <= limits[2]]
  years <- as.POSIXlt(limits)$year + 1900
  if (diff(years) >= 2) {
    steps <- c(1, 2, 5, 10, 20, 50, 100, 1000)
    step <- steps[c(which(diff(years) / steps <= count + 1), length(steps))[1]]
    years <- seq(years[1] - years[1] %% step, years[2], step)
    at <- inside(as_axis(axis_limits(sprintf("%04d-01-01", years), limits), limits))
    return(list(at = as.numeric(at), labels = calendar_labels(at)))
  }
  for (more in 0:3) {
    at <- inside(pretty(limits, count + more))
    if (length(at) > 1) break
  }
  list(at = as.numeric(at), labels = calendar_labels(at))
}

calendar_labels <- function(at) {
  parts <- as.POSIXlt(at[!is.na(at)])
  form <- if (any(parts$hour + parts$min + parts$sec > 0)) {
    paste0(if (length(unique(parts$yday)) > 1) "%b %d ", "%H:%M", if (any(parts$sec > 0)) ":%S")
  } else {
    if (all(parts$yday == 0)) "%Y" else if (all(parts$mday == 1)) "%Y-%m" else "%Y-%m-%d"
  }
  format(at, form)
}

# Keeps every second or third tick if their labels would touch on an axis of this many `lines`.
spaced_ticks <- function(ticks, limits, lines) {
  gap <- min(diff(ticks$at), Inf) / abs(diff(limits)) * lines / 1.08
  step <- max(1, ceiling((text_lines(ticks$labels, axis_size()) + 0.5) / max(gap, 0.1)))
  lapply(ticks, `[`, (seq_along(ticks$at) - 1) %% step == 0)
}

# How many intervals suit an axis along `side`, in a panel that has not been opened yet.
tick_count <- function(side) {
  lines <- graphics::par("fin")[side] / line_inches()
  max(2, min(6, floor(lines / c(5.5, 3.5)[side])))
}

vertical_ticks <- function(limits) axis_ticks(limits$y, tick_count(2), grepl("y", limits$log))

# The lines that the widest labels of the vertical axes need. Panels share it, so that they align.
label_room <- function(panels, style) {
  panels <- Filter(function(panel) panel$type == "marks", panels)
  labels <- lapply(panels, function(panel) vertical_ticks(panel_limits(panel, style))$labels)
  text_lines(unlist(labels), axis_size()) + 0.9
}

draw_axis <- function(side, ticks, style) {
  if (!isFALSE(style$axes)) {
    graphics::axis(
      side, ticks$at, ticks$labels, lwd = 0, lwd.ticks = 1, cex.axis = axis_size(),
      gap.axis = if (side == 1) 0.8 else 0.3,
      mgp = style[["mgp"]] %||% c(2, if (side == 1) 0.2 else 0.45, 0)
    )
  }
}

draw_marks <- function(panel, style, left) {
  limits <- panel_limits(panel, style)
  across <- axis_ticks(limits$x, tick_count(1), grepl("x", limits$log), panel$x)
  up <- vertical_ticks(limits)
  right <- max(0.9, text_lines(across$labels, axis_size()) / 2)
  open_panel(panel, style, c(1.4, left, 0, right), limits$x, limits$y, limits$log)
  if (holds_dates(panel$x)) {
    across <- spaced_ticks(across, limits$x, graphics::par("pin")[1] / line_inches())
  }
  graphics::abline(h = up$at, col = "grey92", lty = 1)
  for (mark in panel$marks) draw_mark(styled_mark(mark, style), style$type %||% "l")
  draw_axis(1, across, style)
  draw_axis(2, up, style)
  if (style$frame.plot %||% style$axes %||% TRUE) graphics::box()
}

draw_mark <- function(mark, type) {
  path <- function(type) {
    graphics::lines(
      mark$x, mark$y, type = type, col = mark$colour, lwd = mark$width, lty = mark$dash,
      pch = mark$symbol, cex = mark$size, lend = if (type == "h") "butt" else graphics::par("lend")
    )
  }
  edges <- graphics::grconvertY(0:1, "npc")
  switch(mark$kind,
    line = path(type),
    point = path("p"),
    spike = path("h"),
    band = draw_band(mark),
    vertical = graphics::abline(v = mark$x, col = mark$colour, lty = mark$dash),
    diagonal = graphics::abline(0, 1, col = mark$colour, untf = TRUE),
    stripe = if (length(mark$lower) > 0) {
      graphics::rect(mark$lower, edges[1], mark$upper, edges[2], col = mark$colour, border = NA)
    }
  )
}

# A band breaks where a limit is missing. Over a single date it is a thick line.
draw_band <- function(mark) {
  known <- is.finite(mark$lower) & is.finite(mark$upper)
  for (run in split(which(known), cumsum(!known)[known])) {
    x <- c(mark$x[run], rev(mark$x[run]))
    y <- c(mark$lower[run], rev(mark$upper[run]))
    if (length(known) == 1) {
      graphics::lines(x, y, col = mark$colour, lwd = 10, lend = 1)
    } else {
      graphics::polygon(x, y, col = mark$colour, border = NA)
    }
  }
}

# Labels for the rows or columns of a panel.
draw_names <- function(names, side, at, size, style, upright = FALSE) {
  if (!isFALSE(style$axes) && length(names) > 0) {
    graphics::mtext(
      names, side, if (upright) 0.15 else 0.3, at = at, las = 2 - upright, adj = 1 - upright / 2,
      cex = size * graphics::par("cex"), col = graphics::par("col.axis"),
      font = graphics::par("font.axis")
    )
  }
}

draw_bars <- function(panel, style) {
  lines <- graphics::par("fin") / line_inches()
  panel <- first_bars(panel, max(3, min(20, floor((lines[2] - 5) / 0.9))))
  values <- panel$values
  names <- shorten(names(values), max(8, floor(lines[1] * 1.2)))
  limits <- with_width(range(0, values, panel$guide))
  if (!is.null(style$xlim)) limits <- axis_limits(style$xlim, 0)
  rows <- rev(seq_along(values))
  ticks <- axis_ticks(limits, tick_count(1), like = values)
  margins <- c(1.4, text_lines(names, axis_size()) + 0.8, 0, 1.2)
  spare <- 0.5 + max(0, 3 - length(rows)) / 2
  open_panel(panel, style, margins, limits, c(1 - spare, length(rows) + spare))
  graphics::abline(v = ticks$at, col = "grey92", lty = 1)
  colours <- series_colours(panel$colour, style)
  graphics::rect(0 * rows, rows - 0.35, values, rows + 0.35, col = colours, border = NA)
  graphics::abline(v = c(0, panel$guide), lty = 1:2)
  draw_axis(1, ticks, style)
  draw_names(names, 2, rows, axis_size(), style)
}

draw_matrix <- function(panel, style) {
  values <- panel$values
  shape <- dim(values)
  lines <- graphics::par("fin") / line_inches()
  names <- lapply(dimnames(values), shorten, max(6, floor(min(lines) * 0.7)))
  size <- axis_size() * if (max(shape) > 10) 0.85 else 1
  room <- vapply(names, text_lines, 0, size) + 0.8
  scale <- axis_ticks(panel$limits, 4)
  right <- if (isFALSE(style$legend)) 0.5 else text_lines(scale$labels, axis_size()) + 2
  upright <- room[2] * shape[2] < lines[1] - room[1] - right
  open_panel(
    panel, style, c(if (upright) 1.4 else room[2], room[1], 0, right), c(0.5, shape[2] + 0.5),
    c(0.5, shape[1] + 0.5), xaxs = "i", yaxs = "i"
  )
  cells <- cell_colours(panel, style)
  x <- col(values)
  y <- shape[1] + 1 - row(values)
  if (max(shape) > 50) {
    graphics::rasterImage(cells, 0.5, 0.5, shape[2] + 0.5, shape[1] + 0.5, interpolate = FALSE)
  } else {
    graphics::rect(x - 0.5, y - 0.5, x + 0.5, y + 0.5, col = cells, border = cells, lwd = 0.5)
  }
  # Where the names would overlap, only some are written. Values are written where they fit.
  cell <- graphics::par("pin") / rev(shape) / line_inches()
  for (side in 1:2) {
    kept <- seq(1, shape[3 - side], if (cell[side] > 0.8 * size) 1 else ceiling(1.1 / cell[side]))
    at <- if (side == 1) kept else y[kept]
    draw_names(names[[3 - side]][kept], side, at, size, style, upright && side == 1)
  }
  if (max(shape) <= 12) draw_cell_values(x, y, values, cells, cell)
  if (!isFALSE(style$legend)) {
    draw_colour_scale(scale_colours(panel$limits, style), panel$limits, scale)
  }
}

draw_cell_values <- function(x, y, values, colours, cell) {
  text <- cell_text(values)
  if (text_lines(text, 0.9) < 0.9 * cell[1] && cell[2] > 0.9) {
    graphics::text(x, y, text, col = text_colours(colours), cex = 0.9, adj = c(0.5, 0.5))
  }
}

draw_colour_scale <- function(colours, limits, ticks) {
  edges <- graphics::grconvertY(seq(0, 1, length.out = length(colours) + 1), "npc")
  x <- graphics::par("usr")[2] + graphics::xinch(c(0.5, 1.2, 1.4) * line_inches())
  graphics::rect(
    x[1], edges[-length(edges)], x[2], edges[-1], col = colours, border = colours, xpd = NA
  )
  y <- graphics::grconvertY((ticks$at - limits[1]) / diff(limits), "npc")
  graphics::text(x[3], y, ticks$labels, adj = c(0, 0.5), cex = axis_size(), xpd = NA)
}
