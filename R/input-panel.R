# The one input routine. A panel is a list of
#   values   a double matrix with column names, oldest row first
#   index    see input-dates.R
#   shape    see input-classes.R
#   dropped  the positions of the rows that had no value at all

as_panel <- function(x, name = "data") {
  panel <- unpack(x, name)
  values <- panel$values
  names <- colnames(values)
  size <- c(NROW(values), NCOL(values))
  if (size[2] == 0) abort("no_series", "`{name}` has no numeric column. Give it one a series.")
  values <- as.double(values)
  attributes(values) <- list(dim = size, dimnames = list(NULL, series_names(names, size[2], name)))
  panel$values <- values
  panel$named <- !is.null(names)
  panel$dropped <- integer()
  if (anyNA(panel$values)) {
    empty <- rowSums(!is.na(panel$values)) == 0
    panel <- panel_rows(panel, !empty)
    panel$dropped <- which(empty)
  }
  if (is_dated(panel$index)) sort_panel(panel, name) else panel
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

sort_panel <- function(panel, name) {
  if (anyNA(panel$index)) {
    row <- input_row(panel, which(is.na(panel$index))[1])
    abort("missing_date", "Row {row} of `{name}` has no valid date. Correct or remove it.")
  }
  if (!is.unsorted(xtfrm(panel$index), strictly = TRUE)) {
    return(panel)
  }
  if (anyDuplicated(panel$index)) {
    date <- format_index(panel$index)[anyDuplicated(panel$index)]
    abort("duplicate_date", "`{name}` has more than one row for {date}. Keep one row a date.")
  }
  panel_rows(panel, order(panel$index))
}

panel_rows <- function(panel, rows) {
  panel$values <- panel$values[rows, , drop = FALSE]
  if (!is.null(panel$index)) panel$index <- panel$index[rows]
  panel
}

# A matrix with the panel's rows, in the class that the panel came in.
restore <- function(panel, values) {
  dimnames(values) <- list(NULL, colnames(panel$values))
  repack(panel$shape, values, panel$index)
}

input_row <- function(panel, row) {
  setdiff(seq_len(nrow(panel$values) + length(panel$dropped)), panel$dropped)[row]
}

# How the user knows a row.
row_label <- function(panel, row) {
  if (is_dated(panel$index)) format_index(panel$index)[row] else paste("row", input_row(panel, row))
}

# The column and date of the first TRUE in a matrix like the panel's.
first_cell <- function(panel, mask) {
  cell <- which(mask, arr.ind = TRUE)[1, ]
  paste0("column ", colnames(panel$values)[cell[2]], " at ", row_label(panel, cell[1]))
}

# The panel that `newdata` makes, with the columns of `panel` and dates after its last.
as_continuation <- function(newdata, panel) {
  names <- colnames(panel$values)
  one_row <- is.null(dim(newdata)) && !is.object(newdata) && length(newdata) == length(names)
  if (one_row && length(names) > 1 && is.atomic(newdata)) newdata <- t(newdata)
  new <- as_panel(newdata, "newdata")
  given <- colnames(new$values)
  by_name <- new$named && (panel$named || setequal(given, names))
  if (length(given) != length(names) || (by_name && !setequal(given, names))) {
    abort(
      "columns", "`newdata` must have the columns of the fit, {enumerate(names)}.",
      "It has {if (new$named) enumerate(given) else length(given)}."
    )
  }
  if (by_name) new$values <- new$values[, names, drop = FALSE] else colnames(new$values) <- names
  if (nrow(new$values) > 0) new["index"] <- list(continue_index(panel, new))
  new
}

continue_index <- function(panel, new) {
  old <- panel$index
  last <- old[length(old)]
  if (!is_dated(new$index) && inherits(panel$shape, "shape_ts")) {
    return(last + input_row(new, seq_len(nrow(new$values))) / panel$shape$frequency)
  }
  if (!is_dated(old) && !is_dated(new$index)) {
    return(if (!is.null(old)) new$index %||% character(nrow(new$values)))
  }
  kind <- function(x) if (is_dated(x)) utils::tail(oldClass(x), 1) %||% "numeric" else "absent"
  if (kind(old) != kind(new$index)) {
    abort(
      "dates", "The dates of `newdata` are {kind(new$index)}, and those of the fit are",
      "{kind(old)}. Pass new rows in the class that the model was fitted to."
    )
  }
  slack <- 0.5 / (panel$shape$frequency %||% Inf)
  if (as.numeric(new$index[1]) <= as.numeric(last) + slack) {
    abort(
      "dates", "`newdata` starts at {row_label(new, 1)}, but the fit already runs to",
      "{row_label(panel, length(old))}. Pass only the rows after that."
    )
  }
  new$index
}

append_panel <- function(panel, new) {
  panel$dropped <- c(panel$dropped, nrow(panel$values) + length(panel$dropped) + new$dropped)
  panel$values <- rbind(panel$values, new$values)
  if (!is.null(panel$index)) {
    zone <- attr(panel$index, "tzone")
    panel$index <- c(panel$index, new$index)
    attr(panel$index, "tzone") <- zone
  }
  panel
}
