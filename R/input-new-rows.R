# Rows that follow a fit's data.

# The panel with the rows of a `table`, from `unpack_new_rows()`, after its own.
append_rows <- function(panel, table) {
  new <- without_known_rows(with_empty_rows(as_new_rows(table, panel)), panel)
  if (nobs_of(new) == 0) {
    return(panel)
  }
  old <- with_empty_rows(panel)
  index <- continue_index(old, new)
  if (is_dated(index) && !all(is.na(index))) {
    # An empty row at the end gives way to a new row for its date.
    replaced <- is_empty_row(old$values) & as.numeric(old$index) >= first_time(index, old)
    old <- panel_rows(old, !replaced %in% TRUE)
  }
  old$values <- cpp_stack(old$values, new$values)
  if (!is.null(index)) old$index <- join_indexes(old$index, index)
  drop_empty_rows(old)
}

# The new rows, less any that the panel has seen, which must agree with it. With dates, those are
# the rows up to its last date. Without, they are found by their values.
without_known_rows <- function(new, panel) {
  times <- comparable_times(panel$index, new$index)
  if (is.null(times)) {
    known <- repeated_positions(new$values, panel)
    if (is.null(known)) {
      return(new)
    }
    seen <- seq_len(nobs_of(new)) <= length(known)
  } else {
    seen <- (times[[2]] <= max(times[[1]])) %in% TRUE
    known <- match(times[[2]][seen], times[[1]])
    # Rows from before the fit's first date are older history, and say nothing against it.
    known[times[[2]][seen] < times[[1]][1]] <- 0
  }
  if (any(seen)) check_not_revised(panel_rows(new, seen), panel, known)
  panel_rows(new, !seen)
}

# For rows without dates, the panel's row that each of the first few repeats (NA for an empty one),
# or NULL if they repeat none. They do if they start with the panel's last rows, two or more of
# them, and nine in ten of those are exactly the same.
repeated_positions <- function(values, panel) {
  count <- input_count(panel)
  same_values <- function(x, y) {
    rowSums(x != y, na.rm = TRUE) == 0 & rowSums(x == y & x != 0, na.rm = TRUE) > 0
  }
  if (nrow(values) < 2 || is_dated(panel$index)) {
    return(NULL)
  }
  # Any of the first few rows that have values may show where they start.
  anchors <- utils::head(which(rowSums(utils::head(values, 20) != 0, na.rm = TRUE) > 0), 3)
  starts <- unlist(lapply(anchors, function(row) {
    column <- which(values[row, ] != 0)[1]
    input_row(panel, which(panel$values[, column] == values[row, column])) - row + 1
  }))
  for (start in unique(c(1, sort(starts[starts > 0])))) {
    rows <- if (start < count && count - start < nrow(values)) panel_row(panel, start:count)
    own <- values[seq_along(rows), , drop = FALSE]
    informative <- rowSums(own != 0, na.rm = TRUE) > 0
    same <- same_values(own, panel$values[rows, , drop = FALSE])[informative]
    if (length(same) >= 2 && mean(same) >= 0.9) {
      return(rows)
    }
  }
  NULL
}

# `known` has the panel's row for each of `repeated`: NA if it has none, and 0 to pass over it. A
# missing value in the new rows says nothing, and differences within rounding error are allowed.
check_not_revised <- function(repeated, panel, known) {
  compared <- !known %in% 0
  now <- repeated$values[compared, , drop = FALSE]
  before <- panel$values[known[compared], , drop = FALSE]
  tolerance <- 1e-8 * (abs(before) + typical_size(panel))
  revised <- !is.na(now) & (is.na(before) | abs(now - before) > tolerance)
  if (any(revised)) {
    row <- which(rowSums(revised) > 0)[1]
    column <- which(revised[row, ])[1]
    own <- known[compared][row]
    date <- if (is.na(own)) row_label(repeated, which(compared)[row]) else row_label(panel, own)
    abort(
      c("revised", "dates"), "`newdata` revises {sum(revised)} value{?s} that the fit has seen.",
      "The first is {colnames(now)[column]} at {date}, which was {signif(before[row, column], 8)}",
      "and is now {signif(now[row, column], 8)}. Fit the model to the revised data, or pass only",
      "the new rows."
    )
  }
}

# The start of an index as a number, less the rounding error that the times of a ts may have.
first_time <- function(index, panel) {
  min(as.numeric(index), na.rm = TRUE) - 0.5 / (panel$shape$frequency %||% Inf)
}

# A plain vector with a value for each of k series is one row.
unpack_new_rows <- function(newdata, panel) {
  k <- ncol(panel$values)
  one_row <- is.null(dim(newdata)) && !is.object(newdata) && length(newdata) == k
  if (one_row && k > 1 && is.atomic(newdata)) newdata <- t(newdata)
  unpack(with_settled_dates(newdata, panel$index), "newdata")
}

# The panel that a `table` of new rows makes, with the columns of `panel`.
as_new_rows <- function(table, panel) {
  names <- colnames(panel$values)
  new <- table_panel(table, "newdata")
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

# The new rows' index. `old` and `new` have their empty rows.
continue_index <- function(old, new) {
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
  index
}
