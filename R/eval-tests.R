# Tests of forecasts.

# The named series side by side, in the rows where all are known. They are matched by date where all
# have dates, and must otherwise have one length.
test_columns <- function(series, fewest = 5, single = FALSE) {
  panels <- Map(as_panel, series, names(series))
  for (name in names(panels)) {
    check_finite(panels[[name]], name)
    if (single && ncol(panels[[name]]$values) > 1) reject(series[[name]], name, "one series")
  }
  sizes <- vapply(series, NROW, 0L)
  values <- if (length(panels) == 1) panels[[1]]$values else join_panels(panels, sizes)
  if (anyNA(values)) values <- complete_rows(values)
  if (nrow(values) < fewest) {
    abort(
      "too_few_rows", "The test has {nrow(values)} complete row{?s}, and needs at least {fewest}."
    )
  }
  left_out <- min(sizes) - nrow(values)
  if (left_out > 0) {
    warn("dropped_rows", "The test leaves out {left_out} row{?s} with missing values.")
  }
  values
}

join_panels <- function(panels, sizes) {
  dated <- all(vapply(panels, function(panel) is_dated(panel$index), NA))
  if (!dated && any(sizes != sizes[1])) {
    abort(
      "argument", "{enumerate(paste0('`', names(panels), '`'))} have {enumerate(sizes)} rows.",
      "Give them one length, or dates."
    )
  }
  keys <- lapply(panels, function(panel) {
    if (dated) format_index(panel$index) else input_row(panel, TRUE)
  })
  common <- Reduce(intersect, keys)
  do.call(
    cbind, Map(function(panel, key) panel$values[match(common, key), , drop = FALSE], panels, keys)
  )
}

new_test <- function(method, data, statistic, p.value, ...) {
  structure(
    list(method = method, data.name = data, statistic = statistic, p.value = unname(p.value), ...),
    class = "htest"
  )
}

call_names <- function(...) {
  paste(vapply(list(...), function(x) deparse(x, nlines = 1), ""), collapse = " and ")
}
