# Reading a file into a "grid", which holds the `file` and, for each row that is not blank, its
# position in the source (`rows`), its line (`lines`), the number of its cells (`widths`) and the
# position of the last that is filled (`extents`). `grid_cells()` gives the text of any of its
# cells, so a large file's numbers need never become R strings. A text file's grid also has its
# `source` (see read-text.R), and a workbook's has its `cells` and `numbers` (see read-workbook.R).

read_grid <- function(file, options) {
  if (!file.exists(file) || dir.exists(file) || file.access(file, 4) != 0) {
    abort(
      "file",
      "There is no file to read at {file}. Check the path; the working directory is {getwd()}."
    )
  }
  file <- normalizePath(file)
  grid <- if (is_workbook(file)) {
    workbook_grid(file, options$sheet)
  } else {
    text_grid(file, options$encoding)
  }
  if (!any(grid$extents > 0)) {
    abort("file_layout", "{basename(file)} is empty.{sheet_remedy(grid)}")
  }
  grid$file <- file
  check_last_line(grid_rows(grid, grid$extents > 0))
}

grid_rows <- function(grid, rows) {
  for (field in c("rows", "lines", "widths", "extents")) grid[[field]] <- grid[[field]][rows]
  grid
}

# A character matrix of the cells in these rows and columns.
grid_cells <- function(grid, rows = seq_along(grid$rows), columns = seq_len(max(grid$extents))) {
  if (is.null(grid$source)) {
    return(grid$cells[grid$rows[rows], columns, drop = FALSE])
  }
  rising <- sort(unique(columns))
  cells <- cpp_split_cells(grid$source, grid$rows[rows], rising, grid$separator)
  if (!identical(rising, columns)) cells <- cells[, match(columns, rising), drop = FALSE]
  tidy_cells(cells)
}

grid_column <- function(grid, column, rows = seq_along(grid$rows)) c(grid_cells(grid, rows, column))

# The first rows, where the header is, and others spread over the rest.
sample_rows <- function(count, first = 30, spread = 40) {
  unique(c(seq_len(min(count, first)), round(seq(1, count, length.out = min(count, spread)))))
}

most_common <- function(counts) which.max(tabulate(counts))

# Normalises Unicode spaces, dashes, apostrophes and accents, and removes the leading ' or the
# ="..." with which spreadsheets keep a cell as text.
tidy_cells <- function(cells) {
  odd <- grep("[^ -~]|^['= ]| $", cells, perl = TRUE, useBytes = TRUE)
  if (length(odd) == 0) {
    return(cells)
  }
  text <- gsub("[\u200b\u200e\u200f\ufeff]", "", cells[odd], perl = TRUE)
  text <- gsub("[\u00a0\u202f\u2009\u3000\t\r\n]", " ", text, perl = TRUE)
  text <- sub("^=\"?([^\"(]*)\"?$", "\\1", sub("^'", "", trimws(text)))
  text <- gsub("[\u2212\u2013\u2014]", "-", gsub("\u2019", "'", text), perl = TRUE)
  replace(cells, odd, compose_letters(text))
}

# Stops with a message about a row of a grid.
abort_at <- function(grid, row, cause, ..., .envir = parent.frame()) {
  text <- phrase(..., .envir = .envir)
  abort(cause, "In {basename(grid$file)}, line {grid$lines[row]}: {text}")
}

# Evaluates `code`, and turns any other package's error or warning into a dyncov error that names
# the file and suggests `remedy`.
with_read_errors <- function(file, remedy, code) {
  fail <- function(condition) {
    if (inherits(condition, "dyncov_error")) stop(condition)
    abort("file", "Cannot read {basename(file)}: {conditionMessage(condition)}. {remedy}.")
  }
  result <- tryCatch(on_error(code, identity), warning = identity)
  if (inherits(result, "condition")) fail(result) else result
}
