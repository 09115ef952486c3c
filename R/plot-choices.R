# The plots of choices among models.

#' @rdname dyncov_plots
#' @export
plot.dyncov_mcs <- function(x, ...) {
  style <- plot_style(...)
  table <- x$table[rev(seq_len(nrow(x$table))), ]
  panel <- bars_panel(
    stats::setNames(table$p.value, table$model),
    paste0("Model confidence set at ", 100 * (1 - x$alpha), "%"), "p-value",
    factor(table$included, c(TRUE, FALSE), c("in the set", "eliminated")), x$alpha, sorted = TRUE
  )
  # The bar of an eliminated model may be too short to see, so its name carries the figure.
  names(panel$values) <- sprintf("%s (%.3f)", names(panel$values), panel$values)
  show_figure(x, one_panel(panel), style)
}

#' @rdname dyncov_plots
#' @export
plot.dyncov_margins <- function(x, ...) {
  style <- plot_style(...)
  table <- attr(x, "criteria")
  if (is.null(table)) reject(x, "x", "a whole result of `select_margins()`")
  title <- paste("Margins chosen by", attr(x, "criterion"))
  show_figure(x, choices_figure(table$model, table$chosen, title), style)
}

#' @rdname dyncov_plots
#' @export
plot.dyncov_novas_choice <- function(x, ...) {
  style <- plot_style(...)
  table <- x$table
  models <- paste(table$measure, table$target, table$objective, sep = ", ")
  show_figure(x, choices_figure(models, table$chosen, "NoVaS margins chosen"), style)
}

choices_figure <- function(models, chosen, title) {
  counts <- vapply(split(chosen, factor(models, unique(models))), sum, 0L)
  # What the models' names have in common is said once, so that the rest has room.
  parts <- strsplit(names(counts), ", ", fixed = TRUE)
  common <- Reduce(intersect, parts)
  own <- vapply(parts, function(part) toString(setdiff(part, common)), "")
  shared <- length(common) > 0 && all(nzchar(own))
  if (shared) names(counts) <- own
  caption <- if (shared) paste0("In every model: ", toString(common), ".")
  new_figure(list(bars_panel(counts, title, "Series")), caption = caption)
}

#' @rdname dyncov_plots
#' @export
plot.dyncov_groups <- function(x, ...) {
  style <- plot_style(...)
  path <- x$path
  last <- max(which(path$accepted))
  marks <- list(
    line_mark("AIC", path$step, path$AIC), line_mark("BIC", path$step, path$BIC, colour = 2),
    vertical_guide(path$step[last], phrase("chosen: {path$groups[last]} group{?s}"))
  )
  panel <- new_panel(list(x = path$step, label = "Step"), marks, "Search for groups")
  show_figure(x, one_panel(panel), style)
}
