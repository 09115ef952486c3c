#' Plots
#'
#' Every `plot()` method takes the same graphical arguments, fits its text and margins to the
#' device, and puts back the settings of [par()] that it changes. A plot of one panel takes its
#' place in your own layout. The colours are those of Okabe and Ito, which colour-blind readers can
#' tell apart.
#'
#' Up to eight series are drawn as lines, and more as their median and spread at each date. If the
#' device has no room for all the panels or bars, the first are drawn and the plot says so.
#'
#' @section Graphical arguments:
#' * `main`, `sub`, `xlab`, `ylab`: the titles. With several panels, `main` goes above them all or,
#'   if it has one element for each, replaces their titles.
#' * `xlim`, `ylim`, `log`: the axes of every panel of lines or points. Dates may be given as text.
#'   With `xlim` alone, the vertical axis fits what is in view. Bars take `xlim`.
#' * `col`, `lwd`, `lty`, `pch`: recycled over the series. For a heat map, `col` gives the colours
#'   of the scale, from low to high.
#' * `type`: as in [plot.default()], for what would be a line.
#' * `cex`: the size of text and symbols, as a multiple of the usual size.
#' * `legend`, `axes`, `ann`, `frame.plot`: `TRUE` or `FALSE`, for the key, the axes, the titles and
#'   the frame.
#' * `adj`, `bg`, `bty`, `family`, `fg`, `las`, `lend`, `ljoin`, `mar`, `mgp`, `tck`, `tcl`, `xaxs`,
#'   `xaxt`, `yaxs`, `yaxt`, and `cex.`, `col.` or `font.` followed by `axis`, `lab`, `main` or
#'   `sub`: as in [par()].
#'
#' Any other argument is an error.
#'
#' @section The data of a plot:
#' `plot_data()` takes the same arguments as `plot()`, draws nothing, and gives a data frame with a
#' row for each point, bar or cell:
#' * `panel`: the panel's title.
#' * `kind`: `"line"`, `"point"`, `"spike"`, `"band"`, `"bar"` or `"cell"`.
#' * `series`: the name of the line, band or bar, or of a cell's row.
#' * `x`: the place on the horizontal axis, a bar's position or a cell's column. Dates are years
#'   with a fraction if some other panel is not over dates.
#' * `value`, or `lower` and `upper` for a band.
#'
#' `plot()` returns that table invisibly. The exceptions return `x` itself, so that they can stand
#' in a pipeline: fits, forecasts, backtests, covariance and correlation matrices, realized measures
#' and their signatures, and the results of [diagnose()], [impulse_response()] and
#' [exceedance_cor()].
#'
#' @param x A result to draw.
#'   * From [mcs()]: each model's p-value, against the level of the set.
#'   * From [pca_factors()]: see `which`.
#'   * From [tail_dependence()]: a heat map, with the lower tail below the diagonal.
#'   * From [select_margins()] or [select_novas()]: how many series chose each model.
#'   * From [select_groups()]: the information criteria at each step of the search.
#'   * From [fit_pairs()]: each series' beta on the series that is in every pair.
#'   * From [cond_cov()] or [cond_cor()]: each pair's path, or a heat map of a single matrix.
#' @param which For principal components: the `"variance"` that they explain, the `"loadings"` of
#'   the first four, the cumulative returns of those `"factors"`, or the `"criteria"` for their
#'   number.
#' @param ... Graphical arguments, as below.
#' @return A data frame of what is drawn, which `plot()` gives invisibly. See "The data of a plot"
#'   for the methods that give `x`.
#' @seealso [plot.dyncov_fit()], [plot.dyncov_forecast()], and [dyncov_autoplot] for ggplot2.
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' m <- fit(vol_garch(), r)
#' plot(m, "volatility", main = "Four indices", xlim = c(1997, 1999))
#' head(plot_data(m, "volatility"))
#' plot(pca_factors(r), "loadings")
#' @name dyncov_plots
#' @order 1
NULL

#' @rdname dyncov_plots
#' @export
plot_data <- function(x, ...) {
  has_plot <- function(class) !is.null(utils::getS3method("plot", class, optional = TRUE))
  if (!any(vapply(grep("^dyncov_", class(x), value = TRUE), has_plot, NA))) {
    reject(x, "x", "a result of dyncov that has a plot")
  }
  # A figure's panels depend on the size of the device, and asking for that would open one.
  if (grDevices::dev.cur() == 1) {
    grDevices::pdf(NULL)
    on.exit(grDevices::dev.off())
  }
  plot(x, ..., .table = TRUE)
}

# The graphical arguments that go straight to `par()`.
par_arguments <- c(
  "adj", "bg", "bty", "family", "fg", "las", "lend", "ljoin", "mar", "mgp", "tck", "tcl", "xaxs",
  "xaxt", "yaxs", "yaxt", outer(c("cex.", "col.", "font."), c("axis", "lab", "main", "sub"), paste0)
)

# For each of the other graphical arguments, a test of its value and the rule in words.
style_rules <- function() {
  passes <- function(code) !inherits(try(code, silent = TRUE), "try-error")
  text <- list(function(x) is.atomic(x) || is.language(x), "text")
  flag <- list(function(x) isTRUE(x) || isFALSE(x), "TRUE or FALSE")
  code <- list(function(x) (is.numeric(x) || is.character(x)) && !anyNA(x), "numbers or text")
  pair <- function(x) length(x) == 2 && !anyNA(x)
  list(
    main = text, sub = text, xlab = text, ylab = text, pch = code,
    lty = list(is_line_type, "line types, such as 2 or \"dashed\""),
    xlim = list(pair, "two numbers or dates"),
    ylim = list(function(x) pair(x) && is.numeric(x) && all(is.finite(x)), "two numbers"),
    col = list(function(x) passes(grDevices::col2rgb(x)), "colours"),
    lwd = list(function(x) is.numeric(x) && isTRUE(all(x >= 0)), "positive numbers"),
    cex = list(function(x) is_number(x) && x > 0, "one positive number"),
    log = list(function(x) is_one_of(x, c("", "x", "y", "xy", "yx")), "\"x\", \"y\" or \"xy\""),
    type = list(
      function(x) is_one_of(x, c("l", "p", "b", "o", "c", "h", "s", "S", "n")),
      "a type of line, such as \"l\" or \"p\""
    ),
    legend = flag, axes = flag, ann = flag, frame.plot = flag
  )
}

is_line_type <- function(x) {
  names <- "blank|solid|dashed|dotted|dotdash|longdash|twodash"
  is.atomic(x) && all(grepl(paste0("^(", names, "|([1-9A-F]{2}){1,4})$"), x) | x %in% 0:99)
}

# Checks the graphical arguments of the calling method, and returns them as a list. `autoplot()`
# passes `.ggplot` along with them, and `plot_data()` passes `.table`.
plot_style <- function(..., .ggplot = FALSE, .table = FALSE) {
  rules <- style_rules()
  given <- ...names() %||% character(...length())
  unknown <- setdiff(given, if (.ggplot) ggplot_arguments else c(names(rules), par_arguments))
  if (length(unknown) > 0) {
    unknown <- ifelse(unknown %in% c(NA, ""), "one without a name", paste0("`", unknown, "`"))
    known <- setdiff(names(formals(sys.function(sys.parent()))), "...")
    topic <- if (.ggplot) "dyncov_autoplot" else "dyncov_plots"
    abort(
      "unknown_argument", "Unknown argument: {enumerate(unknown)}.",
      "The arguments are {toString(paste0('`', known, '`'))} and the graphical ones in `?{topic}`."
    )
  }
  given <- Filter(length, list(...))
  for (name in intersect(names(given), names(rules))) {
    if (!rules[[name]][[1]](given[[name]])) reject(given[[name]], name, rules[[name]][[2]])
  }
  # Every name is present, so that `style$col` cannot match `col.axis`.
  style <- lapply(rules, function(rule) NULL)
  style[names(given)] <- given
  c(style, ggplot = .ggplot, table = .table)
}

# The classes whose plot methods return their argument. Programs rely on that, so the list is fixed.
returned_classes <- paste0("dyncov_", c(
  "fit", "forecast", "backtest", "matrices", "realized", "signature", "diagnostics", "response",
  "exceedance"
))

# Draws the figure of `x`, and gives what the plot method returns.
show_figure <- function(x, figure, style) {
  if (length(figure$panels) == 0) {
    abort("argument", "These `assets` have nothing to draw. Choose others.")
  }
  if (style$ggplot) {
    return(figure_ggplot(figure, style))
  }
  if (style$table) {
    return(figure_table(figure))
  }
  draw_figure(figure, style)
  invisible(if (inherits(x, returned_classes)) x else figure_table(figure))
}

# The figure with the user's titles in place of its own.
retitle <- function(figure, style) {
  count <- length(figure$panels)
  label <- function(x) if (is.language(x)) as.expression(x) else ifelse(is.na(x), "", paste(x))
  main <- if (!is.null(style$main)) label(style$main)
  if (length(main) > 0 && length(main) != count) figure$title <- main[1]
  if (!is.null(style$sub)) figure$caption <- label(style$sub)[1]
  for (i in seq_len(count)) {
    if (length(main) == count) figure$panels[[i]]$title <- main[i]
    for (name in c("xlab", "ylab")) {
      if (!is.null(style[[name]])) figure$panels[[i]][[name]] <- label(style[[name]])[1]
    }
    if (isFALSE(style$ann)) figure$panels[[i]][c("title", "xlab", "ylab")] <- ""
  }
  if (isFALSE(style$ann)) figure[c("title", "caption")] <- NULL
  figure
}

has_text <- function(x) is.language(x) || any(nzchar(x))

# The palette of Okabe and Ito (2008), without its yellow, which is faint on white.
plot_palette <- c(
  "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999"
)

recycled <- function(values, position) values[(position - 1) %% length(values) + 1]

series_colours <- function(position, style) recycled(style$col %||% plot_palette, position)

# The mark with its colour, width, dash and symbol as they will be drawn.
styled_mark <- function(mark, style) {
  mark$symbol <- 19
  if (is.numeric(mark$colour)) {
    position <- mark$colour
    mark$colour <- series_colours(position, style)
    if (!mark$kind %in% guide_kinds) {
      mark$width <- recycled(style$lwd %||% mark$width, position)
      mark$dash <- recycled(style$lty %||% mark$dash, position)
      mark$symbol <- recycled(style$pch %||% 19, position)
    }
  }
  mark$colour <- grDevices::adjustcolor(mark$colour, mark$opacity)
  mark
}

# The colours of a heat map's scale, from low to high.
scale_colours <- function(limits, style) {
  if (!is.null(style$col)) {
    ends <- grDevices::adjustcolor(c(if (length(style$col) == 1) "white", style$col))
    return(grDevices::colorRampPalette(ends)(41))
  }
  both <- grDevices::hcl.colors(81, "Blue-Red 3")
  if (limits[1] < 0) both[seq(1, 81, 2)] else both[41:81]
}

cell_colours <- function(panel, style) {
  steps <- round(1 + 40 * (panel$values - panel$limits[1]) / diff(panel$limits))
  matrix(scale_colours(panel$limits, style)[pmin(pmax(steps, 1), 41)], nrow(steps))
}

cell_text <- function(values) {
  top <- max(abs(values), 1e-300, na.rm = TRUE)
  replace(sprintf(if (top > 0.1 && top < 100) "%.2f" else "%.2g", values), is.na(values), "")
}

# Black or white, whichever is easier to read on each of these colours.
text_colours <- function(behind) {
  ifelse(colSums(grDevices::col2rgb(behind) * c(0.3, 0.59, 0.11)) < 130, "white", "black")
}

# The user's `xlim` as numbers, for an axis that holds values such as `like`.
axis_limits <- function(xlim, like) {
  convert <- function() {
    if (is.numeric(xlim)) {
      xlim
    } else if (inherits(like, "Date")) {
      as.Date(xlim)
    } else if (inherits(like, "POSIXct")) {
      text <- if (inherits(xlim, "Date")) format(xlim) else xlim
      as.POSIXct(text, tz = attr(like, "tzone")[1] %||% "")
    } else {
      NA
    }
  }
  limits <- on_error(as.numeric(convert()), function(condition) NA)
  if (!all(is.finite(limits))) {
    reject(xlim, "xlim", if (holds_dates(like)) "two dates" else "two numbers")
  }
  limits
}

# The ranges `x` and `y` of a panel's axes, and which of them are on a `log` scale.
panel_limits <- function(panel, style) {
  log <- style$log %||% panel$log
  span <- function(values, axis, given) {
    if (grepl(axis, log)) {
      if (any(given <= 0)) reject(given, paste0(axis, "lim"), "positive on a log scale")
      values <- values[values > 0]
    }
    given %||% if (any(is.finite(values))) range(values, finite = TRUE) else c(0.1, 1)
  }
  x <- span(as.numeric(panel$x), "x", if (!is.null(style$xlim)) axis_limits(style$xlim, panel$x))
  seen <- lapply(data_marks(panel), function(mark) {
    inside <- length(mark$x) == 2 | (mark$x >= min(x) & mark$x <= max(x))
    c(mark$y[inside], mark$lower[inside], mark$upper[inside])
  })
  y <- span(c(unlist(seen), panel$cover), "y", style$ylim)
  if (x[1] == x[2]) x <- if (holds_dates(panel$x)) x + c(-1, 1) else with_width(x)
  list(x = x, y = with_width(y), log = log)
}

# Widens limits that differ by no more than rounding.
with_width <- function(limits) {
  if (abs(diff(limits)) > 1e-10 * abs(limits[1])) {
    return(limits)
  }
  if (limits[1] == 0) c(-1, 1) else limits[1] + c(-0.1, 0.1) * abs(limits[1])
}
