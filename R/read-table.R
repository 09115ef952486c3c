# Finding the table in a grid (see read-cells.R). The result is the grid of its data rows, with its
# `header` and any `groups` (see read-header.R), the positions of its `date` column and any `time`
# column, its dates as coded text (`stamps`), the lines that were `skipped`, and `notes` for the
# user. The texts of `stamps` include those of the rows that were skipped.

find_table <- function(grid) {
  grid <- c(grid, find_date_column(grid))
  stamps <- grid_codes(grid, grid$date)[[1]]
  stamps <- with_texts(stamps, whole_digits(stamps$texts))
  dated <- is_dated_text(stamps$texts, grid)
  if (!any(dated)) abort_no_dates(grid)
  undated <- cpp_which_codes(stamps$codes, !dated)
  first <- first_data_row(grid, function(row) isTRUE(dated[stamps$codes[row]]))
  spoilt <- first > 1 && is_spoilt_date(coded_text(stamps, first - 1), coded_text(stamps, first))
  if (spoilt && has_number(grid, first - 1)) abort_date(grid, first - 1)
  last <- last_data_row(grid, stamps, first, undated)
  between <- undated[undated > first & undated < last]
  rows <- if (length(between) > 0) (first:last)[first - 1 - between] else first:last
  table <- grid_rows(grid, rows)
  table$stamps <- replace(stamps, "codes", list(take_rows(stamps$codes, rows)))
  table$time <- find_clock_column(table)
  table <- add_header(table, grid_rows(grid, seq_len(first - 1)))
  table$time <- c(observed(table$time), named_time_column(table))[1]
  skipped <- c(seq_len(first - 1), between, last + seq_len(length(grid$rows) - last))
  table$skipped <- setdiff(grid$lines[skipped], table$header_lines)
  if (first > 1 && grid$lines[first - 1] %in% table$skipped) check_row_above(grid, first)
  table$notes <- note_rows_below(grid, stamps, last)
  check_row_widths(table)
}

# The first row with a date that has a number too, or is followed by another date.
first_data_row <- function(grid, is_dated_row) {
  first <- NULL
  for (row in seq_along(grid$rows)) {
    if (!is_dated_row(row)) next
    if (is_dated_row(row + 1) || has_number(grid, row)) {
      return(row)
    }
    first <- first %||% row
  }
  first
}

has_number <- function(grid, row) any(looks_numeric(grid_cells(grid, row)[-grid$date]))

# Whether a cell that is no date is like the `good` one beside it, and so is no label or note.
is_spoilt_date <- function(text, good) {
  digits <- function(x) nchar(gsub("[^0-9]", "", x))
  digits(text) > 0 && (grepl("^[0-9]", text) || 2 * digits(text) >= digits(good))
}

# Warns if the row above the `first` has numbers much like its own, and so may have lost its date.
check_row_above <- function(grid, first) {
  text <- bare_numbers(c(grid_cells(grid, first - 1:0)[, -grid$date]))
  numbers <- matrix(spelt_numbers(text, evident_mark(text, grid) %||% "."), 2)
  ratios <- observed(numbers[1, ] / numbers[2, ])
  if (isTRUE(mean(abs(ratios - 1) < 0.2) >= 0.5) && any(numbers %% 1 > 0, na.rm = TRUE)) {
    warn(
      "skipped_rows", "In {basename(grid$file)}, line {grid$lines[first - 1]} has numbers but",
      "no date, so it was left out. If it belongs to the table, correct its date."
    )
  }
}

# The column beside the dates that holds only times of day, or NA.
find_clock_column <- function(table) {
  columns <- intersect(table$date + c(1, -1), seq_len(table$extent))
  cells <- sub(workbook_day, "", grid_cells(table, sample_rows(length(table$rows), 5, 10), columns))
  clocks <- grepl("^\\d\\d?:\\d\\d(:\\d\\d([.,]\\d+)?)? ?([AaPp][Mm])?$", cells, perl = TRUE)
  if (grepl("[1-9].*:|:.*[1-9]", sub("^\\S+", "", coded_text(table$stamps, 1)))) clocks[] <- FALSE
  columns[colMeans(matrix(clocks, nrow(cells))) == 1][1]
}

named_time_column <- function(table) {
  setdiff(which(plain_name(table$header) == "time"), table$date)[1]
}

# Returns the last row of the first table. Comments and repeats of the header may lie between its
# rows. A second table starts where the first date recurs after a row without numbers.
last_data_row <- function(grid, stamps, first, undated) {
  above <- NULL
  count <- length(grid$rows)
  last <- count - sum(undated + rev(seq_along(undated)) == count + 1)
  undated <- undated[undated > first & undated < last]
  # Each run of rows without a date follows the row `before` it, and the dates resume `after` it.
  runs <- cumsum(diff(c(-1, undated)) > 1)
  before <- undated[!duplicated(runs)][runs] - 1
  after <- undated[!duplicated(runs, fromLast = TRUE)][runs] + 1
  for (i in seq_along(undated)) {
    row <- undated[i]
    cells <- grid_cells(grid, row)
    restarts <- stamps$codes[after[i]] == stamps$codes[first]
    if (restarts && any(cells != "") && !has_number(grid, row)) {
      return(before[i])
    }
    above <- above %||% t(grid_cells(grid, seq_len(first - 1)))
    repeated <- any(colSums(above != c(cells)) == 0)
    if (!startsWith(cells[1], "#") && !repeated && any(cells != "")) abort_date(grid, row)
  }
  last
}

# Returns a note if there are numbers below the table, and stops if they seem to be part of it.
note_rows_below <- function(grid, stamps, last) {
  below <- last + seq_len(min(20, length(grid$rows) - last))
  below <- Filter(function(row) has_number(grid, row), below)
  if (length(below) == 0) {
    return(NULL)
  }
  spoilt <- below[1] == last + 1 && grepl("^[0-9]", coded_text(stamps, last + 1))
  if (spoilt) abort_date(grid, last + 1)
  c(skipped_rows = phrase(
    "the table ends at line {grid$lines[last]}, and the numbers after it were left out"
  ))
}

# Checks every row against the header, since a cell that was split at a separator, or left out,
# shifts the values after it. A filled cell beyond the header is an error. A row whose width differs
# from the others may only lack or add empty cells at its end, so that is a warning.
check_row_widths <- function(table) {
  named <- max(which(nzchar(table$header)), 0)
  if (min(table$widths) == named && max(table$widths) == named) {
    return(table)
  }
  beyond <- named > 0 & table$extents > max(named, table$date)
  if (any(beyond)) {
    abort_at(
      table, which.max(beyond), "file_layout", "the row has more cells than the header.",
      "Name every column, and put quotes around any number that holds the separator."
    )
  }
  needed <- if (named > 0) named else table$extent
  usual <- max(most_common(table$widths), needed)
  short <- table$widths < needed & table$extents > table$date
  ragged <- short | (table$widths > usual & table$extents >= needed)
  if (any(ragged) && !(all(short) && table$separator != " ")) {
    warn(
      "ragged_rows", "In {basename(table$file)}, some rows do not have {usual} cells:",
      "{name_lines(table$lines[ragged])}. Their cells were taken from the left. If one was lost or",
      "split, the values after it are in the wrong columns: correct those lines."
    )
  }
  table
}
