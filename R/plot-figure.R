# A plot as plain data. A figure is a list of panels, and a panel holds marks, bars or a matrix.
# plot-canvas.R draws a figure with base graphics, and plot-ggplot.R with ggplot2.

# More series than this are drawn as bands.
most_lines <- 8

# The panels fill rows of `columns`, or else the shape of the device. A `square` figure is a matrix
# of panels, and stays one when the device has room for only some of them.
new_figure <- function(panels, title = NULL, caption = NULL, columns = NULL, square = FALSE) {
  list(panels = panels, title = title, caption = caption, columns = columns, square = square)
}

one_panel <- function(panel) new_figure(list(panel))

with_note <- function(figure, note) {
  if (!is.language(figure$caption)) figure$caption <- paste(c(figure$caption, note), collapse = " ")
  figure
}

# Says so if the figure leaves some of the `count` series out.
note_series_left_out <- function(figure, shown, count) {
  if (shown < count) with_note(figure, phrase("First {shown} of {count} series.")) else figure
}

# The figure with only the panels that are `kept`.
keep_panels <- function(figure, kept) {
  count <- length(figure$panels)
  figure$panels <- figure$panels[kept]
  if (length(kept) == count) {
    return(figure)
  }
  with_note(figure, phrase("There is room for {length(kept)} of {count} panels."))
}

# The panel of a figure that has just one, with the figure's title in front of its own.
only_panel <- function(figure) {
  panel <- figure$panels[[1]]
  if (!is.null(figure$title)) panel$title <- paste0(figure$title, ": ", panel$title)
  panel
}

# `time` has the values `x` that the horizontal axis spans, and its `label`. The vertical axis takes
# in the marks and `cover`. `key` is FALSE if the title already says what the marks are.
new_panel <- function(time, marks, title, ylab = "", cover = NULL, log = "", key = TRUE) {
  list(
    type = "marks", x = time$x, marks = marks, title = title, xlab = time$label %||% "",
    ylab = ylab, cover = cover, log = log, key = key
  )
}

# The `kind` is "line", "point", "spike" (from zero), "band" (from `lower` to `upper`) or one of the
# guides below. A mark with a `name` is in the key, unless `key` is FALSE. A `colour` that is a
# number is a position in the palette, which the user may replace.
new_mark <- function(kind, name, x, y = NULL, lower = NULL, upper = NULL, colour = 1, opacity = 1,
                     width = 1, dash = 1, size = 1, key = !is.null(name)) {
  list(
    kind = kind, name = name, x = as.numeric(x), y = as.numeric(y), lower = as.numeric(lower),
    upper = as.numeric(upper), colour = colour, opacity = opacity, width = width, dash = dash,
    size = size, key = key
  )
}

line_mark <- function(name, x, y, ...) {
  new_mark(if (sum(!is.na(y)) == 1) "point" else "line", name, x, y, ...)
}

band_mark <- function(name, x, lower, upper, opacity = 0.2, ...) {
  new_mark("band", name, x, lower = lower, upper = upper, opacity = opacity, ...)
}

# Guides cross the whole panel. They are not data, and do not widen the axes.
guide_kinds <- c("vertical", "diagonal", "stripe")

vertical_guide <- function(x, name = NULL, colour = "grey50", dash = 2) {
  new_mark("vertical", name, x, colour = colour, dash = dash)
}

diagonal_guide <- function() new_mark("diagonal", NULL, NULL, colour = "grey50")

stripe_guide <- function(from, to) {
  new_mark("stripe", NULL, NULL, lower = from, upper = to, colour = "grey85")
}

data_marks <- function(panel) Filter(function(mark) !mark$kind %in% guide_kinds, panel$marks)

# The 95% limits of a sample autocorrelation.
noise_band <- function(lags, rows) {
  limit <- rep(stats::qnorm(0.975) / sqrt(rows), 2)
  band_mark(
    "95% limits", range(lags) + c(-0.5, 0.5), -limit, limit, 0.1, colour = "black", key = FALSE
  )
}

# The columns of `paths` against time: a line each if they are few, else their spread at each date.
# The marks in `behind` are drawn first.
paths_panel <- function(time, paths, title, what = "series", ylab = "", behind = NULL, ...) {
  count <- ncol(paths)
  if (count > most_lines) {
    marks <- spread_marks(time$x, paths)
    title <- paste0(title, ", ", format(count, big.mark = ","), " ", what)
  } else {
    marks <- lapply(seq_len(count), function(j) {
      line_mark(colnames(paths)[j], time$x, paths[, j], colour = j)
    })
  }
  new_panel(time, c(behind, marks), title, ylab, ...)
}

spread_marks <- function(x, paths) {
  spread <- apply(paths, 1, stats::quantile, c(0.05, 0.25, 0.5, 0.75, 0.95), na.rm = TRUE)
  list(
    band_mark("middle 90%", x, spread[1, ], spread[5, ]),
    band_mark("middle 50%", x, spread[2, ], spread[4, ], 0.4),
    line_mark("median", x, spread[3, ])
  )
}

# Horizontal bars for the named `values`, largest first unless they are `sorted` already. `groups`
# is a factor that colours them, and `guide` is where a dashed line crosses them.
bars_panel <- function(values, title, xlab = "", groups = NULL, guide = NULL, sorted = FALSE) {
  kept <- if (sorted) seq_along(values) else order(-abs(values))
  kept <- kept[!is.na(values[kept])]
  values <- values[kept]
  opposed <- values * (if (sum(values) < -1e-8 * sum(abs(values))) -1 else 1) < 0
  list(
    type = "bars", values = values, title = title, xlab = xlab, ylab = "", guide = guide,
    colour = if (is.null(groups)) 1 + opposed else as.integer(groups)[kept],
    groups = levels(groups), first = if (sorted) "first" else "largest"
  )
}

# The panel with no more than `most` bars.
first_bars <- function(panel, most) {
  count <- length(panel$values)
  if (count > most) {
    panel$title <- paste0(panel$title, ", ", panel$first, " ", most, " of ", count)
    panel[c("values", "colour")] <- lapply(panel[c("values", "colour")], utils::head, most)
  }
  panel
}

# A heat map. The `limits` of its scale either start at zero or are symmetric about it. A few cells
# of a large matrix would leave the rest without colour, so one in a thousand may lie beyond them.
matrix_panel <- function(values, title, limits = NULL) {
  dimnames(values) <- list(
    rownames(values) %||% seq_len(nrow(values)), colnames(values) %||% seq_len(ncol(values))
  )
  if (is.null(limits)) {
    sizes <- sort(abs(values[is.finite(values)]), decreasing = TRUE)
    top <- max(pretty(c(0, sizes[seq_along(sizes) > length(sizes) %/% 1000])), 1e-300)
    if (any(sizes > top)) title <- paste0(title, ", colours capped at ", format(top))
    limits <- c(if (any(values < 0, na.rm = TRUE)) -top else 0, top)
  }
  list(type = "matrix", values = values, title = title, limits = limits, xlab = "", ylab = "")
}

# Where rows go on the horizontal axis, and what to call it.
plot_time <- function(index, rows) {
  if (!is_dated(index)) {
    return(list(x = rows, label = "Row"))
  }
  x <- index[rows]
  list(x = if (holds_dates(x)) x else as.numeric(x), label = "")
}

holds_dates <- function(x) inherits(x, c("Date", "POSIXct"))

# The numbers `x` as dates or times, if `like` is one of those.
as_axis <- function(x, like) {
  if (holds_dates(like)) structure(x, class = class(like), tzone = attr(like, "tzone")) else x
}

# The horizontal axis for a result with this many rows.
meaning_time <- function(meaning, count) {
  if (is.null(meaning$rows)) {
    return(list(x = seq_len(count), label = "Steps ahead"))
  }
  if (is.null(meaning$times)) {
    plot_time(NULL, meaning$rows)
  } else {
    plot_time(meaning$times, seq_len(count))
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

# The numbers of a figure, with a row for each point, bar or cell. See `?dyncov_plots`.
figure_table <- function(figure) {
  titles <- panel_titles(figure)
  shared <- shared_axis(figure)
  pieces <- unlist(Map(panel_pieces, figure$panels, titles, is.null(shared)), recursive = FALSE)
  column <- function(name, empty) {
    each <- lapply(pieces, function(piece) {
      rep_len(if (length(piece[[name]]) > 0) piece[[name]] else NA, length(piece$x))
    })
    c(empty, unlist(each, use.names = FALSE))
  }
  text <- lapply(c(panel = "panel", kind = "kind", series = "name"), column, character())
  numbers <- lapply(c(x = "x", value = "y", lower = "lower", upper = "upper"), column, numeric())
  numbers$x <- as_axis(numbers$x, shared)
  list2DF(c(text, numbers))
}

panel_titles <- function(figure) make.unique(vapply(figure$panels, `[[`, "", "title"), " ")

# A value from the horizontal axis if all panels have the same class there, and else NULL.
shared_axis <- function(figure) {
  axes <- lapply(figure$panels, function(panel) if (holds_dates(panel$x)) panel$x[1] else 0)
  if (length(unique(lapply(axes, class))) == 1) axes[[1]]
}

# With `in_years`, dates become years with a fraction, so that they can share a column with numbers.
panel_pieces <- function(panel, title, in_years) {
  values <- panel$values
  pieces <- switch(panel$type,
    marks = data_marks(panel),
    bars = list(list(kind = "bar", name = names(values), x = seq_along(values), y = values)),
    matrix = list(list(kind = "cell", name = rownames(values), x = c(col(values)), y = c(values)))
  )
  lapply(pieces, function(piece) {
    if (in_years && holds_dates(panel$x)) {
      piece$x <- 1970 + piece$x / 365.2425 / if (inherits(panel$x, "Date")) 1 else 86400
    }
    c(piece, panel = title)
  })
}
