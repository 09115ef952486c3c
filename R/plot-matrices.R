#' @export
plot.dyncov_matrices <- function(x, ...) {
  check_dots_empty(...)
  old <- open_panels(1)
  on.exit(graphics::par(old))
  axis <- attr(x, "time")
  time <- plot_time(axis[["date"]], if (is.null(axis[["date"]])) axis[[1]] else TRUE)
  if (names(axis)[1] == "h") time$label <- "Steps ahead"
  paths <- if (nrow(x) > 1) pair_paths(x) else matrix(x, dimnames = list(NULL, rownames(x)))
  unit <- all(x[1, 1, ] == 1, na.rm = TRUE)
  draw_paths(time, paths, if (unit) "Correlation" else "Covariance", "pairs")
  invisible(x)
}
