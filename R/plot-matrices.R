#' @rdname dyncov_plots
#' @export
plot.dyncov_matrices <- function(x, ...) {
  style <- plot_style(...)
  show_figure(x, one_panel(matrices_panel(x)), style)
}

matrices_panel <- function(x) {
  one <- is_one_matrix(x)
  variances <- if (one) diag(as.matrix(x)) else diagonals(x)
  unit <- all(variances == 1, na.rm = TRUE)
  title <- if (unit) "Correlation" else "Covariance"
  if (one) {
    if (length(dim(x)) == 3) title <- paste(c(title, dimnames(x)[[3]]), collapse = " at ")
    return(matrix_panel(as.matrix(x), title, if (unit) c(-1, 1)))
  }
  axis <- attr(x, "time")
  time <- plot_time(axis[["date"]], if (is.null(axis[["date"]])) axis[[1]] else TRUE)
  if (names(axis)[1] == "h") time$label <- "Steps ahead"
  paths <- if (nrow(x) > 1) pair_paths(x) else matrix(x, dimnames = list(NULL, rownames(x)))
  paths_panel(time, paths, title, "pairs")
}
