# Laying out a figure on a base graphics device: the grid of panels, the text and the keys.

# The smallest panel that can be read, in inches across and down.
smallest_panel <- c(1.1, 0.72)

draw_figure <- function(figure, style) {
  figure <- retitle(figure, style)
  several <- length(figure$panels) > 1
  own <- list(mgp = c(2, 0.4, 0), tcl = -0.25, las = 1, bty = "l", adj = 0, cex.main = 1)
  given <- style[intersect(names(style), par_arguments)]
  # A single panel leaves the user's layout alone. Setting `mfrow` resets `cex` and `mex`, so it
  # must be put back before them.
  changed <- c(if (several) c("mfrow", "oma"), "cex", "mex", "mar", names(own), names(given))
  old <- graphics::par(unique(c(changed, "col"))) # `fg` changes `col`
  on.exit(graphics::par(c(old, new = FALSE)))
  grDevices::dev.hold()
  on.exit(grDevices::dev.flush(), add = TRUE)
  graphics::par(own)
  for (name in names(given)) {
    on_error(graphics::par(given[name]), function(condition) {
      reject(given[[name]], name, "a value that `par()` takes")
    })
  }
  if (several) {
    figure <- fit_grid(figure, graphics::par("din"))
    graphics::par(mfrow = figure$grid)
  }
  inches <- if (several) graphics::par("din") else next_region()
  size <- max(0.55, min(1, sqrt(inches / c(6.5, 4))) * length(figure$panels)^-0.13)
  size <- size * min(1, inches / smallest_panel)
  graphics::par(cex = size * (style$cex %||% 1), mex = 1)
  if (several) draw_panels(figure, style) else draw_alone(figure, style)
}

# Moves to the next region of the user's layout, and gives its size in inches.
next_region <- function() {
  graphics::par(mar = rep(0, 4))
  graphics::plot.new()
  graphics::par(new = TRUE)
  graphics::par("fin")
}

# The figure with its `grid` of rows and columns, and only the panels that fit in `inches`.
fit_grid <- function(figure, inches) {
  count <- length(figure$panels)
  room <- pmax(1, floor((inches - c(0, 0.35)) / smallest_panel))
  if (figure$square) {
    side <- min(room, figure$columns)
    kept <- c(outer(seq_len(side), (seq_len(side) - 1) * figure$columns, "+"))
    columns <- side
  } else {
    kept <- seq_len(min(count, prod(room)))
    columns <- figure$columns %||% ceiling(sqrt(length(kept) * inches[1] / inches[2] / 1.5))
    columns <- min(room[1], max(columns, ceiling(length(kept) / room[2])))
  }
  figure <- keep_panels(figure, kept)
  figure$grid <- c(ceiling(length(kept) / columns), columns)
  figure
}

draw_alone <- function(figure, style) {
  panel <- if (is.null(style$main)) only_panel(figure) else figure$panels[[1]]
  panel$caption <- figure$caption
  draw_panel(panel, style, label_room(list(panel), style))
}

# A key that is the same for all the panels that have one is drawn once, above them.
draw_panels <- function(figure, style) {
  keys <- unique(Filter(length, lapply(figure$panels, panel_key, style)))
  width <- graphics::par("din")[1] - line_inches()
  key <- lay_out_key(if (length(keys) == 1) keys[[1]], width)
  if (length(keys) == 1) style$legend <- FALSE
  title <- fit_text(figure$title, width, "main", 1.1)
  caption <- fit_text(figure$caption, width, "sub", 0.9)
  top <- title$height + key$height
  graphics::par(oma = c(caption$height + 0.2, 0, top + 0.3, 0))
  left <- label_room(figure$panels, style)
  # Stacked panels share the label of the lowest one's horizontal axis.
  if (figure$grid[2] == 1) {
    for (i in seq_len(length(figure$panels) - 1)) figure$panels[[i]]$xlab <- ""
  }
  for (panel in figure$panels) draw_panel(panel, style, left)
  edge <- 0.5 * line_inches()
  height <- graphics::par("din")[2] - 0.3 * line_inches()
  draw_text(title, edge, height, width)
  draw_key(key, edge, height - title$height * line_inches())
  draw_text(caption, edge, (caption$height + 0.1) * line_inches(), width)
}

draw_panel <- function(panel, style, left) {
  switch(panel$type,
    marks = draw_marks(panel, style, left),
    bars = draw_bars(panel, style),
    matrix = draw_matrix(panel, style)
  )
}

# The height of a line of text.
line_inches <- function() graphics::par("cin")[2] * graphics::par("cex")

# The width of the widest text, in lines.
text_lines <- function(text, size = 1) {
  max(0, graphics::strwidth(text, "inches", cex = size)) / line_inches()
}

# Starts a panel and draws its title, key and labels. `margins` are the lines that its axes need,
# in the order of `par("mar")`.
open_panel <- function(panel, style, margins, x, y, log = "", ...) {
  line <- line_inches()
  region <- graphics::par("fin")
  labels <- 1.1 * c(has_text(panel$xlab), has_text(panel$ylab)) * graphics::par("cex.lab")
  margins[1:2] <- margins[1:2] + labels
  indent <- min(margins[2], 4) * line
  width <- region[1] - indent - 0.3 * line
  title <- fit_text(panel$title, width, "main")
  caption <- fit_text(panel$caption, width, "sub", 0.9)
  key <- lay_out_key(panel_key(panel, style), width)
  outer <- margins + c(caption$height, 0, title$height + key$height + 0.5, 0)
  # However small the region is, the margins leave some of it for the data.
  squeeze <- pmin(1, 0.8 * rev(region) / line / (outer[1:2] + outer[3:4]))
  graphics::par(mar = style[["mar"]] %||% (outer * squeeze))
  graphics::plot.new()
  graphics::plot.window(x, y, log, ...)
  left <- graphics::grconvertX(0, "nfc", "inches") + indent
  bottom <- graphics::grconvertY(0, "nfc", "inches")
  top <- bottom + region[2] - 0.3 * line
  draw_text(title, left, top, width)
  draw_key(key, left, top - title$height * line)
  draw_text(caption, left, bottom + (caption$height + 0.1) * line, width)
  for (side in which(labels > 0)) {
    text <- panel[[c("xlab", "ylab")[side]]]
    size <- 0.9 * graphics::par("cex.lab")
    size <- size * max(0.7, min(1, graphics::par("pin")[side] / line / text_lines(text, size)))
    graphics::mtext(
      text, side, margins[side] - labels[side] - c(0.15, 0)[side], las = 0, adj = 0.5,
      cex = size * graphics::par("cex"), col = graphics::par("col.lab"),
      font = graphics::par("font.lab")
    )
  }
}

# Text in the `role` "main" or "sub", shrunk a little and then wrapped to fit `width` inches. Its
# `height` is in lines.
fit_text <- function(text, width, role, size = 1) {
  if (!has_text(text)) {
    return(list(height = 0))
  }
  font <- graphics::par(paste0("font.", role))
  size <- size * graphics::par(paste0("cex.", role))
  room <- function(text) width / max(graphics::strwidth(text, "inches", cex = size, font = font))
  if (is.character(text)) {
    text <- strsplit(text, "\n", fixed = TRUE)[[1]]
    if (room(text) < 0.85) text <- strwrap(text, max(nchar(text)) * max(room(text), 0.4) + 1)
  }
  size <- size * min(1, room(text))
  # Some devices round the size of a font, so the text is measured again.
  if (room(text) < 1) size <- size * 0.93
  list(
    text = text, size = size, font = font, colour = graphics::par(paste0("col.", role)),
    height = length(text) * size + 0.1
  )
}

# Positions are in inches from the device's lower left corner.
draw_text <- function(block, left, top, width) {
  if (block$height > 0) {
    adj <- graphics::par("adj")
    y <- top - (seq_along(block$text) - 0.25) * block$size * line_inches()
    graphics::text(
      graphics::grconvertX(left + adj * width, "inches"), graphics::grconvertY(y, "inches"),
      block$text, adj = c(adj, 0), cex = block$size, font = block$font, col = block$colour, xpd = NA
    )
  }
}

# The entries of a panel's key: marks without their data.
panel_key <- function(panel, style) {
  if (isFALSE(style$legend) || isFALSE(panel[["key"]])) {
    return(list())
  }
  marks <- panel$marks %||% lapply(seq_along(panel$groups), function(i) {
    band_mark(panel$groups[i], NULL, NULL, NULL, 1, colour = i)
  })
  lapply(Filter(function(mark) mark$key, marks), function(mark) {
    styled_mark(mark, style)[c("kind", "name", "colour", "width", "dash", "symbol")]
  })
}

# Places the entries in rows of `width` inches above the plot, where they hide no data.
lay_out_key <- function(entries, width) {
  if (length(entries) == 0) {
    return(list(height = 0))
  }
  labels <- shorten(vapply(entries, `[[`, "", "name"), 28)
  widths <- graphics::strwidth(labels, "inches") + 1.7 * line_inches()
  size <- if (width / sum(widths) > 0.75) min(0.9, width / sum(widths)) else 0.85
  widths <- widths * size
  rows <- starts <- numeric(length(entries))
  for (i in seq_along(entries)[-1]) {
    start <- starts[i - 1] + widths[i - 1]
    wraps <- start + widths[i] > width + 0.3 * line_inches()
    rows[i] <- rows[i - 1] + wraps
    starts[i] <- if (wraps) 0 else start
  }
  list(
    entries = entries, labels = labels, rows = rows, starts = starts, size = size,
    height = (max(rows) + 1) * size
  )
}

# Long names lose their middle or, if some would then be the same, letters throughout.
shorten <- function(text, most) {
  half <- (most - 2) %/% 2
  cut <- paste0(substr(text, 1, half), "..", substring(text, nchar(text) - half + 1))
  cut <- ifelse(nchar(text) > most, cut, text)
  if (anyDuplicated(cut) > 0) unname(suppressWarnings(abbreviate(text, most))) else cut
}

draw_key <- function(key, left, top) {
  for (i in seq_along(key$entries)) {
    entry <- key$entries[[i]]
    line <- key$size * line_inches()
    x <- graphics::grconvertX(left + key$starts[i] + c(0, 0.45, 0.9, 1.1) * line, "inches")
    y <- graphics::grconvertY(top - (key$rows[i] + c(0.25, 0.5, 0.75)) * line, "inches")
    switch(entry$kind,
      band = graphics::rect(x[1], y[1], x[3], y[3], col = entry$colour, border = NA, xpd = NA),
      point = graphics::points(
        x[2], y[2], pch = entry$symbol, col = entry$colour, cex = key$size, xpd = NA
      ),
      graphics::segments(
        x[1], y[2], x[3], y[2], col = entry$colour, lty = entry$dash, xpd = NA, lend = 1,
        lwd = max(entry$width, if (entry$kind == "vertical") 1 else 2)
      )
    )
    graphics::text(x[4], y[2], key$labels[i], adj = c(0, 0.5), cex = key$size, xpd = NA)
  }
}
