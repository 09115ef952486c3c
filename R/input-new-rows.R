# Rows that follow a fit's data.

# The panel with the rows of `newdata` after its own.
append_rows <- function(panel, newdata) {
  new <- with_empty_rows(as_new_rows(newdata, panel))
  if (nobs_of(new) == 0) {
    return(panel)
  }
  old <- with_empty_rows(panel)
  index <- continue_index(old, new, panel)
  if (is_dated(index) && !all(is.na(index))) {
    # An empty row at the end gives way to a new row for its date.
    replaced <- is_empty_row(old$values) & as.numeric(old$index) >= first_time(index, old)
    old <- panel_rows(old, !replaced %in% TRUE)
  }
  old$values <- rbind(old$values, new$values)
  if (!is.null(index)) old$index <- join_indexes(old$index, index)
  drop_empty_rows(old)
}

# The start of an index as a number, less the rounding error that the times of a ts may have.
first_time <- function(index, panel) {
  min(as.numeric(index), na.rm = TRUE) - 0.5 / (panel$shape$frequency %||% Inf)
}

# A plain vector with a value for each of k series is one row.
as_rows <- function(newdata, k) {
  one_row <- is.null(dim(newdata)) && !is.object(newdata) && length(newdata) == k
  if (one_row && k > 1 && is.atomic(newdata)) t(newdata) else newdata
}

# The panel that `newdata` makes, with the columns of `panel`.
as_new_rows <- function(newdata, panel) {
  names <- colnames(panel$values)
  newdata <- as_rows(newdata, length(names))
  new <- as_panel(with_settled_dates(newdata, panel$index), "newdata")
  given <- colnames(new$values)
  # A long table has no row for a series that did not trade.
  if (isTRUE(new$shape$long) && all(given %in% names)) {
    new$values <- new$values[, match(names, given), drop = FALSE]
    given <- colnames(new$values) <- names
  }
  by_name <- new$named && (panel$named || setequal(given, names))
  if (length(given) != length(names) || (by_name && !setequal(given, names))) {
    abort(
      "columns", "`newdata` must have the columns of the fit, {enumerate(names)}.",
      "It has {if (new$named) enumerate(given) else length(given)}."
    )
  }
  if (by_name) new$values <- new$values[, names, drop = FALSE] else colnames(new$values) <- names
  new
}

# A few row names may not show whether the day or the month comes first, but the fit's do.
with_settled_dates <- function(newdata, index) {
  if (!is.object(index) || is.null(names(index)) || inherits(newdata, c("zoo", "ts"))) {
    return(newdata)
  }
  labels <- if (is.data.frame(newdata)) attr(newdata, "row.names") else rownames(as.array(newdata))
  dates <- if (is.character(labels)) parse_like(labels, index)
  if (length(dates) > 0 && !anyNA(dates) && !anyDuplicated(dates)) {
    labels <- format(dates)
    if (is.null(dim(newdata))) names(newdata) <- labels else rownames(newdata) <- labels
  }
  newdata
}

# The new rows' index. `old` and `new` have their empty rows, and `panel` is `old` without them.
continue_index <- function(old, new, panel) {
  index <- new$index
  if (!is_dated(index) && inherits(old$shape, "shape_ts")) {
    return(old$index[nobs_of(old)] + seq_len(nobs_of(new)) / old$shape$frequency)
  }
  if (is.character(old$index) && !is.null(names(index))) index <- names(index)
  if (!is_dated(old$index) && !is_dated(index)) {
    return(if (!is.null(old$index)) index %||% character(nobs_of(new)))
  }
  kind <- function(x) if (is_dated(x)) utils::tail(oldClass(x), 1) %||% "numeric" else "absent"
  if (kind(old$index) != kind(index)) {
    abort(
      "dates", "The dates of `newdata` are {kind(index)}, and those of the fit are",
      "{kind(old$index)}. Pass new rows in the class that the model was fitted to."
    )
  }
  last <- nobs_of(panel)
  if (!all(is.na(index)) && first_time(index, old) <= as.numeric(panel$index[last])) {
    abort(
      "dates", "`newdata` starts at {row_label(new, which.min(index))}, but the fit already runs",
      "to {row_label(panel, last)}. Pass only the rows after that."
    )
  }
  index
}
