# Rows as the user counts them. A panel leaves out the rows that have no value at all, but row
# numbers that come in or go out count them, and results put them back.

is_empty_row <- function(values) rowSums(!is.na(values)) == 0

drop_empty_rows <- function(panel) {
  empty <- if (anyNA(panel$values)) is_empty_row(panel$values)
  if (!any(empty)) {
    return(panel)
  }
  labels <- panel$index[empty]
  panel <- panel_rows(panel, !empty)
  panel$dropped <- which(unname(empty))
  panel$empty <- labels
  panel
}

# The positions of the empty rows that can be put back. A labelled panel that was saved without
# their labels has none.
empty_rows <- function(panel) {
  if (is.null(panel$index) || length(panel$empty) == length(panel$dropped)) panel$dropped
}

input_count <- function(panel) nobs_of(panel) + length(empty_rows(panel))

# The user's number for each of these rows of the panel.
input_row <- function(panel, rows) setdiff(seq_len(input_count(panel)), empty_rows(panel))[rows]

# The panel's row for each of the user's, or NA for an empty one.
panel_row <- function(panel, rows = seq_len(input_count(panel))) match(rows, input_row(panel, TRUE))

input_index <- function(panel) {
  if (is.null(panel$index) || length(empty_rows(panel)) == 0) {
    return(panel$index)
  }
  join_indexes(panel$index, panel$empty)[order(c(input_row(panel, TRUE), panel$dropped))]
}

join_indexes <- function(first, second) {
  if (inherits(first, c("yearmon", "yearqtr"))) need_package("zoo")
  joined <- c(first, second)
  attr(joined, "tzone") <- attr(first, "tzone")
  joined
}

with_empty_rows <- function(panel) {
  if (length(empty_rows(panel)) == 0) {
    return(panel)
  }
  index <- input_index(panel)
  panel <- panel_rows(panel, panel_row(panel))
  panel["index"] <- list(index)
  panel
}

# The user's numbers for the rows that `at` names, or for all of them.
check_input_rows <- function(at, panel, name = "at") {
  check_rows(at, input_index(panel), input_count(panel), name)
}

# The panel's row for the one that `at` names; by default the last.
check_one_row <- function(at, panel) {
  row <- if (is.null(at)) nobs_of(panel) else panel_row(panel, check_input_rows(at, panel))
  if (length(row) != 1 || is.na(row)) reject(at, "at", "one row or date that has values")
  row
}

# Rows of the panel as the user knows them: by date, or else by number.
row_keys <- function(panel, rows) {
  if (is_dated(panel$index)) unname(panel$index[rows]) else input_row(panel, rows)
}

# The same as text, for a message.
row_label <- function(panel, row) {
  if (inherits(panel$index, "Date")) {
    return(format_index(panel$index[row]))
  }
  if (is_dated(panel$index)) format_index(panel$index)[row] else paste("row", input_row(panel, row))
}

# The names of these rows in a result: their labels, or else their numbers.
row_names_of <- function(panel, rows) {
  if (is.null(panel$index)) {
    as.character(input_row(panel, rows))
  } else {
    format_index(panel$index)[rows]
  }
}
