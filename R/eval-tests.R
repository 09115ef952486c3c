# Tests of forecasts.

# The named series side by side, in the rows where all are known. They are matched by date or label
# where all have them, and must otherwise have one length. If one is a result over dates, the
# attribute "rows" has those rows' positions in its data.
test_columns <- function(series, fewest = 5, single = FALSE) {
  panels <- Map(function(x, name) {
    panel <- with_empty_rows(as_panel(x, name))
    check_finite(panel, name)
    if (single && ncol(panel$values) > 1) reject(x, name, "one series")
    panel
  }, series, names(series))
  rows <- shared_rows(panels)
  values <- if (length(panels) == 1) {
    panels[[1]]$values
  } else {
    do.call(cbind, Map(function(panel, own) panel$values[own, , drop = FALSE], panels, rows))
  }
  known <- !is.na(rowSums(values))
  if (sum(known) < fewest) {
    abort(
      "too_few_rows", "The test has {sum(known)} complete row{?s}, and needs at least {fewest}."
    )
  }
  left_out <- min(vapply(panels, nobs_of, 0L)) - sum(known)
  if (left_out > 0) {
    warn(
      "dropped_rows",
      "The test leaves out {left_out} row{?s} with missing values or no counterpart."
    )
  }
  positions <- Map(
    function(x, panel, own) data_rows(meaning_of(x), panel)[own], series, panels, rows
  )
  positions <- Find(function(own) length(own) > 0 && !anyNA(own), positions)
  structure(if (all(known)) values else values[known, , drop = FALSE], rows = positions[known])
}

# Where the rows of a result's panel lie in the data that were forecast, or NULL.
data_rows <- function(meaning, panel) {
  keys <- meaning$times %||% meaning$labels
  if (!is.null(keys) && !is.null(panel$index)) {
    meaning$rows[match(unclass(panel$index), unclass(keys))]
  }
}

# For each panel, its rows that the others have too.
shared_rows <- function(panels) {
  indexes <- lapply(panels, `[[`, "index")
  labelled <- vapply(indexes, function(x) is_dated(x) || (length(x) > 0 && !anyDuplicated(x)), NA)
  names <- enumerate(paste0("`", names(panels), "`"))
  if (all(labelled) && length(panels) > 1) {
    keys <- matching_keys(indexes)
    common <- observed(Reduce(intersect, keys))
    if (length(common) > 0 || all(vapply(indexes, is_dated, NA))) {
      return(lapply(keys, match, x = common))
    }
    warn("labels", "{names} have no row name in common, so they are matched by position.")
  }
  sizes <- vapply(panels, nobs_of, 0L)
  if (any(sizes != sizes[1])) {
    abort("argument", "{names} have {enumerate(sizes)} rows. Give them one length, or dates.")
  }
  lapply(sizes, seq_len)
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
