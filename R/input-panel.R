# The one input routine. A panel is a list of
#   values   a double matrix with column names, oldest row first
#   index    see input-dates.R
#   shape    see input-classes.R
#   dropped  the positions of the rows that had no value at all: see input-rows.R
#   empty    those rows' entries of the index, if there are any
#   gaps     for a model's data, the weight of a missed row: see input-calendar.R
#   xreg     for a model with regressors, their values: see input-regressors.R

as_panel <- function(x, name = "data") table_panel(unpack(x, name), name)

# The panel of a result of `unpack()`.
table_panel <- function(panel, name) {
  values <- panel$values
  names <- colnames(values)
  size <- c(NROW(values), NCOL(values))
  if (size[2] == 0) abort("no_series", "`{name}` has no numeric column. Give it one a series.")
  # Both are copied, since data.table changes its columns in place.
  values <- as.double(values) * 1
  attributes(values) <- list(dim = size, dimnames = list(NULL, series_names(names, size[2], name)))
  panel$values <- values
  if (!is.null(panel$index)) panel$index <- panel$index[seq_len(size[1])]
  panel$named <- !is.null(names)
  panel$dropped <- integer()
  drop_empty_rows(if (is_dated(panel$index)) sort_panel(panel, name) else panel)
}

series_names <- function(names, count, name) {
  if (is.null(names)) {
    return(paste0("V", seq_len(count)))
  }
  blank <- is.na(names) | names == ""
  names[blank] <- paste0("V", which(blank))
  if (anyDuplicated(names)) {
    abort(
      "duplicate_column", "`{name}` has more than one column named",
      "{enumerate(unique(names[duplicated(names)]))}. Remove or rename the repeats."
    )
  }
  names
}

# Rows with no value at all may have any date, or none.
sort_panel <- function(panel, name) {
  times <- xtfrm(panel$index)
  if (!anyNA(times) && !is.unsorted(times, strictly = TRUE)) {
    return(panel)
  }
  filled <- !is_empty_row(panel$values)
  if (anyNA(times[filled])) {
    row <- which(is.na(times) & filled)[1]
    abort("missing_date", "Row {row} of `{name}` has no valid date. Correct or remove it.")
  }
  if (anyDuplicated(times[filled])) {
    date <- format_index(panel$index)[filled][anyDuplicated(times[filled])]
    abort("duplicate_date", "`{name}` has more than one row for {date}. Keep one row a date.")
  }
  if (is.unsorted(times, na.rm = TRUE)) panel_rows(panel, order(times)) else panel
}

# The result knows nothing of the empty rows that the panel had.
panel_rows <- function(panel, rows) {
  panel$values <- panel$values[rows, , drop = FALSE]
  if (!is.null(panel$index)) panel$index <- panel$index[rows]
  if (!is.null(panel$xreg)) panel$xreg <- panel$xreg[rows, , drop = FALSE]
  panel$dropped <- integer()
  panel$empty <- NULL
  panel
}

nobs_of <- function(panel) nrow(panel$values)

# A matrix with the panel's rows, in the class that the panel came in and with its empty rows.
restore <- function(panel, values, names = colnames(panel$values)) {
  dimnames(values) <- list(NULL, names)
  panel$values <- values
  panel <- with_empty_rows(panel)
  repack(panel$shape, panel$values, panel$index)
}

# The column and date of the first TRUE in a matrix like the panel's.
first_cell <- function(panel, mask) {
  cell <- which(mask, arr.ind = TRUE)[1, ]
  paste0("column ", colnames(panel$values)[cell[2]], " at ", row_label(panel, cell[1]))
}
