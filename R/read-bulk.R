# Handing the bulk of a large text table to data.table's parser (see read-table.R).

# Smaller tables are read from their text, which is quicker than starting the parser.
fewest_bulk_cells <- 2000

# Adds to the table its `decimal` mark, if that is given or a sample shows it, and `parsed`: a list
# with the values of each column that holds only plain numbers, and NULL for the other columns.
# Columns that the sample shows to be text are not parsed, and `coded` has them in coded form.
parse_bulk <- function(table, options) {
  width <- length(table$header)
  table$parsed <- table$coded <- vector("list", width)
  table$decimal <- options$decimal
  if (is.null(table$source) || width * length(table$rows) < fewest_bulk_cells) {
    return(table)
  }
  columns <- setdiff(sample_rows(width, 8, 12), table$date)
  sample <- grid_cells(table, sample_rows(length(table$rows), 10, 30), columns)
  words <- grepl("^[[:alpha:]]", sample) & !lower_case(sample) %in% missing_texts
  textual <- sort(columns[colMeans(matrix(words, nrow(sample))) == 1])
  table$coded[textual] <- grid_codes(table, textual)
  sample <- c(sample)
  table$decimal <- table$decimal %||% evident_mark(bare_numbers(sample), table)
  absent <- unique(c("", "NA", sample[lower_case(sample) %in% missing_texts]))
  columns <- setdiff(seq_len(width), c(table$date, table$time, textual))
  parsed <- if (length(columns) > 0) parse_columns(table, columns, absent)
  table$parsed[columns[seq_along(parsed)]] <- lapply(parsed, function(values) {
    if (is_plainly_read(values, table)) as.double(values)
  })
  table
}

# As `grid_codes()`, for a table from `parse_bulk()`.
table_codes <- function(table, columns) {
  coded <- table$coded[columns]
  absent <- lengths(coded) == 0
  if (any(absent)) coded[absent] <- grid_codes(table, columns[absent])
  coded
}

# Whether the parser's result for a column is what its text would give. The parser also accepts
# infinities and spreadsheets' errors, which must be refused or counted.
is_plainly_read <- function(values, table) {
  if (is.object(values) || !is.numeric(values)) {
    return(FALSE)
  }
  is.integer(values) || (!is.null(table$decimal) && cpp_is_finite_or_na(values) &&
    !(table$source$exclaims && anyNA(values)))
}

# The parser's columns, or NULL if it has any complaint or does not return the table's shape.
parse_columns <- function(table, columns, absent) {
  decimal <- table$decimal %||% "."
  joiner <- if (table$separator == " ") "\t" else table$separator
  if (joiner == decimal) {
    return(NULL)
  }
  parse <- function(file, skip) {
    complained <- FALSE
    # The parser must be left to finish after a warning, or its next call warns too.
    parsed <- on_error(withCallingHandlers(
      data.table::fread(
        file = file, sep = joiner, dec = decimal, quote = "", header = FALSE, skip = skip,
        drop = seq_along(table$header)[-columns], na.strings = absent, integer64 = "double",
        logical01 = FALSE, keepLeadingZeros = FALSE, data.table = FALSE, nThread = 1,
        showProgress = FALSE, verbose = FALSE
      ),
      warning = function(condition) {
        complained <<- TRUE
        invokeRestart("muffleWarning")
      }
    ), function(condition) NULL)
    if (!complained && identical(dim(parsed), c(length(table$rows), length(columns)))) parsed
  }
  copy <- tempfile()
  on.exit(unlink(copy))
  (if (is_regular_file(table)) parse(table$file, table$lines[1] - 1)) %||%
    parse(write_regular_lines(table, joiner, copy), 0)
}

# Whether the file itself ends in the lines that `write_regular_lines()` would write.
is_regular_file <- function(table) {
  source <- table$source
  count <- length(table$rows)
  all(
    file.size(table$file) == length(source$bytes), !source$has_quotes, table$separator != " ",
    table$rows[count] == length(source$lines), table$lines[count] - table$lines[1] == count - 1,
    c(min(table$widths), max(table$widths)) == length(table$header)
  )
}

# Writes the table's rows with nothing for the parser to guess, about a megabyte at a time, and
# returns the file.
write_regular_lines <- function(table, joiner, file) {
  connection <- file(file, "wb")
  on.exit(close(connection))
  width <- length(table$header)
  block <- ceiling(1e5 / width)
  for (start in seq(1, length(table$rows), block)) {
    rows <- table$rows[start:min(start + block - 1, length(table$rows))]
    writeBin(cpp_regular_lines(table$source, rows, table$separator, joiner, width), connection)
  }
  file
}
