# Finding the table in a grid (see read-cells.R). The result is the grid of its data rows, with its
# `header`, and the positions of its `date` column and any `time` column.

find_table <- function(grid) {
  grid$date <- find_date_column(grid)
  dated <- date_likeness(grid$cells[, grid$date]) > 0
  has_number <- function(row) any(looks_numeric(grid$cells[row, -grid$date]))
  starts_data <- function(row) has_number(row) || isTRUE(dated[row + 1])
  first <- Find(starts_data, which(dated)) %||% which.max(dated)
  above <- seq_len(first - 1)
  if (first > 1 && has_number(first - 1) && grepl("[0-9]", grid$cells[first - 1, grid$date])) {
    abort_date(grid, first - 1)
  }
  grid$header <- table_header(grid$cells[above, , drop = FALSE], grid$date)
  last <- last_data_row(grid, dated, first)
  below <- Filter(has_number, utils::head(seq_along(dated)[-seq_len(last)], 20))
  if (length(below) > 0) {
    if (below[1] == last + 1 && grepl("^[0-9]", grid$cells[last + 1, grid$date])) {
      abort_date(grid, last + 1)
    }
    inform(
      "skipped_rows",
      "In {basename(grid$file)}, the table ends at line {grid$lines[last]}.",
      "The numbers after it were left out."
    )
  }
  grid$time <- setdiff(which(plain_name(grid$header) == "time"), grid$date)[1]
  table <- grid_rows(grid, intersect(first:last, which(dated)))
  check_row_widths(table)
}

date_names <- "^(.*date.*|time|timestamp|day|month|period|datum|fecha)$"

# Returns the position of the column of dates. A number such as 20200131 could also be a price, so a
# column of numbers qualifies only if it comes first or has a name like "date".
find_date_column <- function(grid) {
  sample <- grid$cells[sample_rows(nrow(grid$cells)), , drop = FALSE]
  likeness <- date_likeness(sample)
  named <- colSums(matrix(grepl(date_names, plain_name(sample)), nrow(sample))) > 0
  first <- seq_along(named) == which.max(colSums(sample != "") > nrow(sample) / 3)
  scores <- (2 * colSums(likeness == 2) + colSums(likeness == 1) * (named | first)) *
    (1 + 2 * named)
  if (all(scores == 0) || ncol(sample) < 2) {
    abort(
      "file_layout",
      "{basename(grid$file)} has no column of dates beside a column of values. It needs a row",
      "for each date; `?read_series` lists the forms of date."
    )
  }
  which.max(scores)
}

# Returns the column names, taken from `above`, the rows above the data. `date` is the position of
# the column of dates.
table_header <- function(above, date) {
  filled <- which(rowSums(above[, -date, drop = FALSE] != "") > 0)
  if (length(filled) == 0) {
    return(character(ncol(above)))
  }
  # Rows of units or codes may follow the one that names the dates.
  titled <- filled[grepl("^(observation)?(date|datum|time)", plain_name(above[filled, date]))]
  widths <- rowSums(above != "")
  titled <- titled[titled >= max(filled) - 2 & widths[titled] >= widths[max(filled)]]
  header <- above[max(if (length(titled) > 0) titled else filled), ]
  if (length(filled) > 1) {
    two_row_header(above[utils::tail(filled, 2), ], date) %||% header
  } else {
    header
  }
}

# Bloomberg and Python's yfinance write a row of tickers above or below a row of field names.
# Returns the tickers as the header, with the attribute `unused` listing the columns of all fields
# but the preferred one. Returns NULL if the two `rows` do not have this form.
two_row_header <- function(rows, date) {
  names <- matrix(plain_name(rows), 2)
  own <- which(rowSums(matrix(names[, -date] %in% value_names, 2)) > 0)
  if (length(own) != 1 || !(anyDuplicated(names[own, -date]) || "ticker" %in% names[, date])) {
    return(NULL)
  }
  tickers <- replace(rows[3 - own, ], date, "date")
  tickers <- c("", tickers)[cummax(seq_along(tickers) * nzchar(tickers)) + 1]
  structure(
    tickers,
    unused = setdiff(which(names[own, ] != intersect(value_names, names[own, -date])[1]), date)
  )
}

# Returns the last row of the first table. Comments and repeats of the header may lie between its
# rows. A second table starts where the first date recurs after a row without numbers.
last_data_row <- function(grid, dated, first) {
  last <- max(which(dated))
  dates <- grid$cells[, grid$date]
  for (row in setdiff(first:last, which(dated))) {
    resumes <- row + which.max(dated[-seq_len(row)])
    if (dates[resumes] == dates[first] && !any(looks_numeric(grid$cells[row, -grid$date]))) {
      return(max(which(dated[seq_len(row)])))
    }
    if (!startsWith(grid$cells[row, 1], "#") && !all(grid$cells[row, ] == grid$header)) {
      abort_date(grid, row)
    }
  }
  last
}

abort_date <- function(grid, row, remedy = "Correct or remove the row") {
  abort_at(grid, row, "file_date", "\"{grid$cells[row, grid$date]}\" is not a date. {remedy}.")
}

# Stops if a row has more cells than the header, since a cell that was split at a separator would
# shift the values after it. It also blanks the header's `unused` columns.
check_row_widths <- function(table) {
  unused <- attr(table$header, "unused")
  table$cells[, unused] <- table$header[unused] <- ""
  named <- which(nzchar(table$header))
  beyond <- rowSums(table$cells[, -c(table$date, seq_len(max(named, 1))), drop = FALSE] != "") > 0
  if (length(named) > 0 && any(beyond)) {
    abort_at(
      table, which.max(beyond), "file_layout", "the row has more cells than the header.",
      "Name every column, and put quotes around any number that holds the separator."
    )
  }
  table
}
