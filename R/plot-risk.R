# The plots of risk figures.

#' @rdname risk_contributions
#' @export
plot.dyncov_contributions <- function(x, ...) {
  style <- plot_style(...)
  labels <- x$group %||% x$series
  what <- lower_case(attr(x, "meaning")$what %||% "risk")
  if (is.null(x$model)) {
    held <- x$contribution != 0
    values <- stats::setNames(x$contribution, labels)[held]
    panel <- bars_panel(values, paste("Contributions to the", what))
    return(show_figure(x, one_panel(panel), style))
  }
  own <- x$model == x$model[1]
  paths <- matrix(x$percent[own], ncol = length(unique(labels)), byrow = TRUE)
  colnames(paths) <- unique(labels)
  times <- unique(x[[2]][own])
  time <- if (names(x)[2] == "row") plot_time(NULL, times) else plot_time(times, seq_along(times))
  held <- colSums(paths != 0, na.rm = TRUE) > 0
  panel <- paths_panel(
    time, paths[, held, drop = FALSE], paste0("Percent of the ", what, ", ", x$model[1]), cover = 0
  )
  show_figure(x, one_panel(panel), style)
}

#' @rdname cond_beta
#' @export
plot.dyncov_paths <- function(x, ...) {
  style <- plot_style(...)
  show_figure(x, result_figure(x), style)
}

#' @rdname dyncov_plots
#' @export
plot.dyncov_pairs <- function(x, ...) {
  style <- plot_style(...)
  show_figure(x, result_figure(cond_beta(x)), style)
}

# A result that carries its meaning: a path for each of its columns, or bars if it has one row.
result_figure <- function(x) {
  meaning <- meaning_of(x)
  words <- if (is.null(meaning)) "Values" else describe_meaning(meaning)
  horizon <- if (length(words) > 1) paste0(words[2], ".")
  new_figure(list(result_panel(x, meaning, words[1])), caption = horizon)
}

result_panel <- function(x, meaning, title) {
  values <- plain_values(x)
  columns <- expand.grid(Filter(length, dimnames(values)[-1]), stringsAsFactors = FALSE)
  labels <- row_names(values)
  values <- matrix(values, NROW(values))
  colnames(values) <- if (nrow(columns) == ncol(values)) {
    do.call(paste, c(unname(columns), sep = ", "))
  } else {
    paste("column", seq_len(ncol(values)))
  }
  if (nrow(values) == 1) {
    return(bars_panel(stats::setNames(values[1, ], colnames(values)), title))
  }
  # A subset keeps the meaning of the whole, so its rows are found by their names.
  known <- meaning$labels %||% paste0("T+", meaning$h)
  rows <- if (length(known) == nrow(values) && (is.null(labels) || all(labels == known))) {
    seq_along(known)
  } else {
    match(labels, known)
  }
  time <- meaning_time(meaning, length(known))
  time$x <- time$x[rows]
  if (length(rows) == 0 || anyNA(rows)) time <- plot_time(NULL, seq_len(nrow(values)))
  paths_panel(time, values, title, key = nrow(columns) > 0)
}

#' @rdname spillover
#' @export
plot.dyncov_spillover <- function(x, which = c("total", "net", "to", "from"), ...) {
  style <- plot_style(...)
  which <- check_choice(which, "which")
  titles <- c(
    total = "Total spillover", net = "Net spillover", to = "Spillover to others",
    from = "Spillover from others"
  )
  if (is.null(x$window)) {
    if (which == "total") which <- "net"
    title <- sprintf("%s, in percent (total %.1f)", titles[[which]], x$total)
    return(show_figure(x, one_panel(bars_panel(x[[which]], title)), style))
  }
  ends <- x$ends[[1]]
  time <- if (names(x$ends) == "row") plot_time(NULL, ends) else plot_time(ends, seq_along(ends))
  paths <- if (which == "total") cbind(total = x$total) else x[[which]]
  panel <- paths_panel(time, paths, paste0(titles[[which]], ", in percent"), key = which != "total")
  show_figure(x, one_panel(panel), style)
}
