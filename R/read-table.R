# Finding the table in a grid (see read-cells.R). The result is the grid of its data rows, with its
# `header` and any `groups` (see read-header.R), the positions of its `date` column and any `time`
# column, the text of its dates (`stamps`), the lines that were `skipped`, and `notes` for the user.

find_table <- function(grid) {
  grid <- c(grid, find_date_column(grid))
  text <- grid_column(grid, grid$date)
  distinct <- unique(text)
  places <- match(text, distinct)
  distinct <- whole_digits(distinct)
  stamps <- distinct[places]
  dated <- is_dated_text(distinct, grid)[places]
  starts_data <- function(row) isTRUE(dated[row + 1]) || has_number(grid, row)
  first <- Find(starts_data, which(dated)) %||% which.max(dated)
  spoilt <- first > 1 && is_spoilt_date(stamps[first - 1], stamps[first])
  if (spoilt && has_number(grid, first - 1)) abort_date(grid, first - 1)
  last <- last_data_row(grid, stamps, dated, first)
  rows <- (first:last)[dated[first:last]]
  table <- grid_rows(grid, rows)
  table$stamps <- stamps[rows]
  table$time <- find_clock_column(table)
  table <- add_header(table, grid_rows(grid, seq_len(first - 1)))
  table$time <- c(observed(table$time), named_time_column(table))[1]
  table$skipped <- setdiff(grid$lines[-rows], table$header_lines)
  if (first > 1 && grid$lines[first - 1] %in% table$skipped) check_row_above(grid, first)
  table$notes <- note_rows_below(grid, stamps, last)
  check_row_widths(table)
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
  columns <- intersect(table$date + c(1, -1), seq_len(max(table$extents)))
  cells <- sub(workbook_day, "", grid_cells(table, sample_rows(length(table$rows), 5, 10), columns))
  clocks <- grepl("^\\d\\d?:\\d\\d(:\\d\\d([.,]\\d+)?)? ?([AaPp][Mm])?$", cells, perl = TRUE)
  if (grepl("[1-9].*:|:.*[1-9]", sub("^\\S+", "", table$stamps[1]))) clocks[] <- FALSE
  columns[colMeans(matrix(clocks, nrow(cells))) == 1][1]
}

named_time_column <- function(table) {
  setdiff(which(plain_name(table$header) == "time"), table$date)[1]
}

# Returns the last row of the first table. Comments and repeats of the header may lie between its
# rows. A second table starts where the first date recurs after a row without numbers.
last_data_row <- function(grid, stamps, dated, first) {
  last <- max(which(dated))
  above <- NULL
  for (row in (first:last)[!dated[first:last]]) {
    cells <- grid_cells(grid, row)
    resumes <- row + which.max(dated[-seq_len(row)])
    if (stamps[resumes] == stamps[first] && any(cells != "") && !has_number(grid, row)) {
      return(max(which(dated[seq_len(row)])))
    }
    above <- above %||% t(grid_cells(grid, seq_len(first - 1)))
    repeated <- any(colSums(above != c(cells)) == 0)
    if (!startsWith(cells[1], "#") && !repeated && any(cells != "")) abort_date(grid, row)
  }
  last
}

# Returns a note if there are numbers below the table, and stops if they seem to be part of it.
note_rows_below <- function(grid, stamps, last) {
  below <- utils::head(seq_along(stamps)[-seq_len(last)], 20)
  below <- Filter(function(row) has_number(grid, row), below)
  if (length(below) == 0) {
    return(NULL)
  }
  if (below[1] == last + 1 && grepl("^[0-9]", stamps[last + 1])) abort_date(grid, last + 1)
  c(skipped_rows = phrase(
    "the table ends at line {grid$lines[last]}, and the numbers after it were left out"
  ))
}

# Checks every row against the header, since a cell that was split at a separator, or left out,
# shifts the values after it. A filled cell beyond the header is an error. A row whose width differs
# from the others may only lack or add empty cells at its end, so that is a warning.
check_row_widths <- function(table) {
  named <- max(which(nzchar(table$header)), 0)
  beyond <- named > 0 & table$extents > max(named, table$date)
  if (any(beyond)) {
    abort_at(
      table, which.max(beyond), "file_layout", "the row has more cells than the header.",
      "Name every column, and put quotes around any number that holds the separator."
    )
  }
  needed <- if (named > 0) named else max(table$extents)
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
