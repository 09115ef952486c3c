#' Plots with ggplot2
#'
#' When ggplot2 is installed, its `autoplot()` takes whatever [`plot()`][dyncov_plots] takes, and
#' also the results of [value_at_risk()], [expected_shortfall()] and their
#' [relatives][dyncov_result]. It shows the same numbers as `plot()`, with a facet for each panel.
#'
#' A ggplot does not know the size at which it will be drawn, so its text is set at 9 points, which
#' can be read from 3.5 by 2.6 inches upwards. For larger text, add
#' `theme(text = element_text(size = 11))`. It has at most 20 bars, and 12 facets unless they form a
#' matrix. Its title or caption says if some are left out.
#'
#' @param object A fit, a forecast, a backtest or another result.
#' @param ... The arguments of the object's `plot()` method, such as `which` and `assets`, and the
#'   graphical arguments `main`, `sub`, `xlab`, `ylab`, `xlim`, `ylim`, `col`, `lwd` and `legend`.
#'   For anything else, add to the plot in ggplot2's own way.
#' @return A ggplot, whose `data` is the table described in [dyncov_plots].
#' @examples
#' if (requireNamespace("ggplot2", quietly = TRUE)) {
#'   m <- fit(cor_dcc(), log_returns(EuStockMarkets, percent = TRUE))
#'   print(ggplot2::autoplot(m, "volatility"))
#'   print(ggplot2::autoplot(value_at_risk(predict(m, h = 10), rep(0.25, 4))))
#' }
#' @name dyncov_autoplot
#' @aliases autoplot.dyncov_fit
#' @exportS3Method ggplot2::autoplot
autoplot.dyncov_fit <- function(object, ...) plot(object, ..., .ggplot = TRUE)

#' @rdname dyncov_autoplot
#' @exportS3Method ggplot2::autoplot
autoplot.dyncov_result <- function(object, ...) {
  style <- plot_style(..., .ggplot = TRUE)
  show_figure(object, result_figure(object), style)
}

# These classes have a plot method too, so they share the method for fits.
#' @rawNamespace S3method(ggplot2::autoplot, dyncov_forecast, autoplot.dyncov_fit)
#' @rawNamespace S3method(ggplot2::autoplot, dyncov_backtest, autoplot.dyncov_fit)
#' @rawNamespace S3method(ggplot2::autoplot, dyncov_contributions, autoplot.dyncov_fit)
#' @rawNamespace S3method(ggplot2::autoplot, dyncov_var_report, autoplot.dyncov_fit)
#' @rawNamespace S3method(ggplot2::autoplot, dyncov_rebalance, autoplot.dyncov_fit)
#' @rawNamespace S3method(ggplot2::autoplot, dyncov_pairs, autoplot.dyncov_fit)
#' @rawNamespace S3method(ggplot2::autoplot, dyncov_spillover, autoplot.dyncov_fit)
#' @rawNamespace S3method(ggplot2::autoplot, dyncov_news_impact, autoplot.dyncov_fit)
#' @rawNamespace S3method(ggplot2::autoplot, dyncov_matrices, autoplot.dyncov_fit)
#' @rawNamespace S3method(ggplot2::autoplot, dyncov_diagnostics, autoplot.dyncov_fit)
#' @rawNamespace S3method(ggplot2::autoplot, dyncov_exceedance, autoplot.dyncov_fit)
#' @rawNamespace S3method(ggplot2::autoplot, dyncov_realized, autoplot.dyncov_fit)
#' @rawNamespace S3method(ggplot2::autoplot, dyncov_signature, autoplot.dyncov_fit)
#' @rawNamespace S3method(ggplot2::autoplot, dyncov_mcs, autoplot.dyncov_fit)
#' @rawNamespace S3method(ggplot2::autoplot, dyncov_pca, autoplot.dyncov_fit)
#' @rawNamespace S3method(ggplot2::autoplot, dyncov_tails, autoplot.dyncov_fit)
#' @rawNamespace S3method(ggplot2::autoplot, dyncov_margins, autoplot.dyncov_fit)
#' @rawNamespace S3method(ggplot2::autoplot, dyncov_groups, autoplot.dyncov_fit)
#' @rawNamespace S3method(ggplot2::autoplot, dyncov_novas_choice, autoplot.dyncov_fit)
NULL

ggplot_arguments <- c("main", "sub", "xlab", "ylab", "xlim", "ylim", "col", "lwd", "legend")

# A mapping of aesthetics to the columns that these strings name.
map_columns <- function(...) do.call(ggplot2::aes, lapply(list(...), as.name))

figure_ggplot <- function(figure, style) {
  if (!figure$square) figure <- keep_panels(figure, utils::head(seq_along(figure$panels), 12))
  table <- figure_table(figure)
  panels <- figure$panels
  several <- length(panels) > 1
  titles <- panel_titles(figure)
  table$panel <- factor(table$panel, titles)
  if (panels[[1]]$type == "bars") panels[[1]] <- first_bars(panels[[1]], 20)
  first <- panels[[1]]
  layers <- switch(first$type,
    marks = marks_layers(figure, style),
    bars = bars_layers(first, style),
    matrix = matrix_layers(first, style)
  )
  label <- function(name) {
    own <- unique(vapply(panels, `[[`, "", name))
    style[[name]] %||% if (length(own) == 1 && nzchar(own)) own
  }
  title <- paste(c(figure$title, if (!several) first$title), collapse = ": ")
  wrap <- function(text, width) if (has_text(text)) paste(strwrap(text, width), collapse = "\n")
  ggplot2::ggplot(table) + compact_theme(length(panels)) + layers +
    ggplot2::labs(
      title = style$main %||% wrap(title, 44), caption = style$sub %||% wrap(figure$caption, 64),
      x = label("xlab"), y = label("ylab"), colour = NULL, fill = NULL
    ) +
    if (isFALSE(style$legend)) ggplot2::theme(legend.position = "none")
}

compact_theme <- function(facets) {
  points <- function(size) ggplot2::unit(size, "pt")
  small <- ggplot2::rel(if (facets > 12) 0.6 else 0.8)
  ggplot2::theme_minimal(9) + ggplot2::theme(
    panel.grid.minor = ggplot2::element_blank(), plot.title.position = "plot",
    plot.caption.position = "plot", plot.caption = ggplot2::element_text(hjust = 0),
    plot.title = ggplot2::element_text(size = ggplot2::rel(1), face = "bold"),
    axis.title = ggplot2::element_text(size = ggplot2::rel(0.9)),
    plot.margin = ggplot2::margin(4, 18, 3, 4), axis.text = ggplot2::element_text(size = small),
    strip.text = ggplot2::element_text(size = small, hjust = 0, margin = ggplot2::margin(1, 0, 2)),
    strip.clip = "off", panel.spacing.x = points(if (facets > 12) 3 else 6),
    panel.spacing.y = points(2), legend.position = "bottom", legend.key.size = points(8),
    legend.margin = ggplot2::margin(), legend.box.spacing = points(4), legend.spacing.x = points(2)
  )
}

# ggplot2 gives limits that it has widened already, and `axis_ticks()` would widen them again.
scale_ticks <- function(limits, count, like) {
  axis_ticks(grDevices::extendrange(r = as.numeric(limits), f = -0.035), count, like = like)$at
}

# The scales of a figure of marks, with as few ticks as its facets have room for.
axis_scales <- function(figure, like) {
  first <- figure$panels[[1]]
  count <- length(figure$panels)
  columns <- min(count, figure$columns %||% ceiling(sqrt(count)))
  ticks <- function(count, like) {
    function(limits) as_axis(scale_ticks(limits, count, like), like)
  }
  across <- if (columns == 1) 4 else 2
  list(
    if (holds_dates(like)) {
      scale <- if (inherits(like, "Date")) ggplot2::scale_x_date else ggplot2::scale_x_datetime
      scale(breaks = ticks(across, like), labels = calendar_labels)
    } else if (grepl("x", first$log)) {
      ggplot2::scale_x_log10()
    } else {
      ggplot2::scale_x_continuous(breaks = ticks(across, if (is.integer(first$x)) 0L else 0))
    },
    ggplot2::scale_y_continuous(breaks = ticks(max(2, 6 %/% ceiling(count / columns) - 1), 0)),
    if (count > 1) {
      aligned <- length(unique(lapply(figure$panels, `[[`, "x"))) == 1
      scales <- if (figure$square) "fixed" else if (aligned) "free_y" else "free"
      wrapped <- ggplot2::label_wrap_gen(max(56 %/% columns, 16))
      ggplot2::facet_wrap("panel", ncol = columns, scales = scales, labeller = wrapped)
    }
  )
}

marks_layers <- function(figure, style) {
  panels <- figure$panels
  titles <- panel_titles(figure)
  like <- shared_axis(figure)
  marks <- unlist(Map(panel_pieces, panels, titles, is.null(like)), recursive = FALSE)
  marks <- Filter(function(mark) any(is.finite(c(mark$y, mark$lower))), marks)
  marks <- lapply(marks, styled_mark, style)
  field <- function(name, type) vapply(marks, function(mark) mark[[name]] %||% "", type)
  keyed <- field("key", NA) & vapply(panels, `[[`, NA, "key")[match(field("panel", ""), titles)]
  # A scale of the marks' names gives each its colour, and its breaks are the entries of the key.
  manual <- function(scale, own) {
    names <- field("name", "")[own]
    colours <- stats::setNames(field("colour", "")[own], names)[!duplicated(names)]
    breaks <- unique(names[keyed[own]])
    labels <- shorten(breaks, 28)
    rows <- ceiling(length(labels) / max(1, 60 %/% (max(nchar(labels), 0) + 4)))
    guide <- ggplot2::guide_legend(
      nrow = max(rows, 1), byrow = TRUE, override.aes = list(linewidth = 0.7, size = 1.2)
    )
    if (any(own)) scale(values = colours, breaks = breaks, labels = labels, guide = guide)
  }
  bands <- field("kind", "") == "band"
  # Marks of the same kind, width and dash share a layer.
  sorts <- paste(field("kind", ""), field("width", 0), field("dash", 0))
  layers <- lapply(split(marks, factor(sorts, unique(sorts))), marks_layer)
  c(
    unlist(Map(guide_layers, panels, titles, MoreArgs = list(titles, like, style)), FALSE),
    unname(layers), axis_scales(figure, like),
    list(
      manual(ggplot2::scale_colour_manual, !bands), manual(ggplot2::scale_fill_manual, bands),
      ggplot2::coord_cartesian(
        if (!is.null(style$xlim)) as_axis(axis_limits(style$xlim, like), like), style$ylim
      ),
      ggplot2::geom_blank(map_columns(y = "value"), covered_values(panels, titles)),
      ggplot2::guides(x = ggplot2::guide_axis(check.overlap = TRUE))
    )
  )
}

# The values that each panel's vertical axis must take in.
covered_values <- function(panels, titles) {
  covers <- lapply(panels, `[[`, "cover")
  data.frame(
    panel = factor(rep(titles, lengths(covers)), titles), value = as.numeric(unlist(covers))
  )
}

# One layer for the rows of the plot's data that belong to these marks.
marks_layer <- function(marks) {
  first <- marks[[1]]
  own <- vapply(marks, function(mark) paste(mark$panel, mark$name), "")
  rows <- function(table) {
    table <- table[table$kind == first$kind & paste(table$panel, table$series) %in% own, ]
    table$series <- factor(table$series, unique(table$series))
    table$zero <- numeric(nrow(table))
    table
  }
  path <- map_columns(x = "x", y = "value", colour = "series")
  switch(first$kind,
    line = ggplot2::geom_line(
      path, rows, linewidth = 0.3 * first$width, linetype = first$dash, na.rm = TRUE
    ),
    point = ggplot2::geom_point(path, rows, size = first$size, stroke = 0.3, na.rm = TRUE),
    spike = ggplot2::geom_linerange(
      map_columns(x = "x", ymin = "zero", ymax = "value", colour = "series"), rows,
      linewidth = 0.3 * first$width, na.rm = TRUE, key_glyph = "path"
    ),
    band = ggplot2::geom_ribbon(
      map_columns(x = "x", ymin = "lower", ymax = "upper", fill = "series"), rows, na.rm = TRUE
    )
  )
}

guide_layers <- function(panel, title, titles, like, style) {
  guides <- Filter(function(mark) mark$kind %in% guide_kinds, panel$marks)
  lapply(lapply(guides, styled_mark, style), function(mark) {
    rows <- function(...) data.frame(panel = factor(title, titles), ...)
    switch(mark$kind,
      vertical = ggplot2::geom_vline(
        map_columns(xintercept = "x"), rows(x = mark$x), colour = mark$colour, linetype = mark$dash
      ),
      diagonal = ggplot2::geom_abline(
        map_columns(intercept = "a", slope = "b"), rows(a = 0, b = 1), colour = mark$colour
      ),
      stripe = if (length(mark$lower) > 0) {
        ggplot2::geom_rect(
          map_columns(xmin = "from", xmax = "to"),
          rows(from = as_axis(mark$lower, like), to = as_axis(mark$upper, like)),
          ymin = -Inf, ymax = Inf, fill = mark$colour
        )
      }
    )
  })
}

bars_layers <- function(panel, style) {
  shown <- seq_along(panel$values)
  groups <- panel$groups %||% c("1", "2")
  rows <- function(table) cbind(table[shown, ], group = groups[panel$colour])
  list(
    ggplot2::geom_col(
      map_columns(x = "value", y = "x", fill = "group"), rows, orientation = "y", width = 0.7,
      show.legend = !is.null(panel$groups)
    ),
    if (!is.null(panel$guide)) ggplot2::geom_vline(xintercept = panel$guide, linetype = 2),
    ggplot2::scale_y_reverse(
      breaks = shown, labels = shorten(names(panel$values), 32),
      expand = c(0, 0.2 + max(0, 3 - length(shown)) / 2)
    ),
    if (length(shown) > 15) {
      ggplot2::theme(axis.text.y = ggplot2::element_text(size = ggplot2::rel(0.85)))
    },
    ggplot2::scale_x_continuous(breaks = function(limits) scale_ticks(limits, 4, panel$values)),
    ggplot2::scale_fill_manual(
      values = stats::setNames(series_colours(seq_along(groups), style), groups), breaks = groups
    ),
    ggplot2::coord_cartesian(style$xlim)
  )
}

matrix_layers <- function(panel, style) {
  names <- dimnames(panel$values)
  labels <- lapply(names, shorten, 14)
  kept <- lapply(lengths(names), function(count) seq(1, count, ceiling(count / 20)))
  limits <- panel$limits
  upright <- (max(nchar(labels[[2]])) + 1) * length(labels[[2]]) <= 40
  list(
    ggplot2::geom_raster(map_columns(x = "x", y = "series", fill = "value")),
    if (max(lengths(names)) <= 8) {
      ggplot2::geom_text(
        map_columns(x = "x", y = "series"), label = cell_text(panel$values), size = 2.2,
        colour = text_colours(cell_colours(panel, style))
      )
    },
    ggplot2::scale_x_continuous(
      breaks = kept[[2]], labels = labels[[2]][kept[[2]]], expand = c(0, 0)
    ),
    ggplot2::scale_y_discrete(
      limits = rev(names[[1]]), breaks = names[[1]][kept[[1]]], labels = labels[[1]][kept[[1]]],
      expand = c(0, 0)
    ),
    ggplot2::scale_fill_gradientn(
      colours = scale_colours(limits, style), limits = limits, na.value = "white",
      oob = function(x, ...) pmin(pmax(x, limits[1]), limits[2])
    ),
    ggplot2::theme(legend.position = "right", legend.key.height = ggplot2::unit(18, "pt")),
    if (!upright) {
      ggplot2::theme(axis.text.x = ggplot2::element_text(angle = 90, hjust = 1, vjust = 0.5))
    }
  )
}
