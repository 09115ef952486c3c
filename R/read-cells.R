# Reading a file into a "grid", which holds the `file` and, for each row that is not blank, its
# position in the source (`rows`), its line (`lines`), the number of its cells (`widths`) and the
# position of the last that is filled (`extents`, of which `extent` is the largest). `grid_cells()`
# gives the text of any of its cells, so a large file's numbers need never become R strings. A text
# file's grid also has its `source` (see read-text.R), and a workbook's has its `cells` and
# `numbers` (see read-workbook.R).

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
  grid$extent <- max(grid$extents, 0)
  if (grid$extent == 0) {
    abort("file_layout", "{basename(file)} is empty.{sheet_remedy(grid)}")
  }
  grid$file <- file
  check_last_line(if (min(grid$extents) > 0) grid else grid_rows(grid, which(grid$extents > 0)))
}

grid_rows <- function(grid, rows) {
  fields <- c("rows", "lines", "widths", "extents")
  grid[fields] <- lapply(grid[fields], take_rows, rows)
  replace(grid, "extent", max(grid$extents, 0))
}

# `rows` must rise. A run of them is copied in one piece.
take_rows <- function(values, rows) {
  count <- length(rows)
  is_run <- count > 1000 && rows[count] - rows[1] == count - 1
  if (is_run) cpp_slice(values, rows[1], count) else values[rows]
}

# A character matrix of the cells in these rows and columns.
grid_cells <- function(grid, rows = seq_along(grid$rows), columns = seq_len(grid$extent)) {
  if (is.null(grid$source)) {
    return(grid$cells[grid$rows[rows], columns, drop = FALSE])
  }
  rising <- sort(unique(columns))
  cells <- cpp_split_cells(grid$source, grid$rows[rows], rising, grid$separator)
  if (!identical(rising, columns)) cells <- cells[, match(columns, rising), drop = FALSE]
  tidy_cells(cells)
}

grid_column <- function(grid, column, rows = seq_along(grid$rows)) c(grid_cells(grid, rows, column))

# Each of these `columns`, which must rise, in coded form: its distinct `texts`, and for each row
# the position of its text among them (`codes`). That spares a long table a string for each row.
grid_codes <- function(grid, columns) {
  if (is.null(grid$source)) {
    return(lapply(columns, function(j) as_coded(grid_column(grid, j))))
  }
  lapply(cpp_code_cells(grid$source, grid$rows, columns, grid$separator), function(column) {
    with_texts(column, tidy_cells(column$texts))
  })
}

as_coded <- function(text) {
  texts <- unique(text)
  list(texts = texts, codes = match(text, texts))
}

# The coded column with other `texts` in place of its own. Those that are the same become one.
with_texts <- function(column, texts) {
  distinct <- unique(texts)
  if (length(distinct) < length(texts)) column$codes <- match(texts, distinct)[column$codes]
  replace(column, "texts", list(distinct))
}

coded_text <- function(column, rows = TRUE) column$texts[column$codes[rows]]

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
