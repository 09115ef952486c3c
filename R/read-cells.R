# Reading a file into a "grid": a list of the `file`, its `cells` as a character matrix, and the
# `lines` that the rows came from. A text file's grid also has its `separator`, and its encoding in
# `guessed` if that had to be guessed. If its last line has no line end, `unfinished` holds the
# number of cells in each of the last few lines. A workbook's grid also has `numbers`, a matrix with
# the values of its numeric cells.

read_cells <- function(file, options) {
  if (!file.exists(file) || dir.exists(file) || file.access(file, 4) != 0) {
    abort(
      "file",
      "There is no file to read at {file}. Check the path; the working directory is {getwd()}."
    )
  }
  file <- normalizePath(file)
  start <- paste(readBin(file, "raw", 4), collapse = "")
  grid <- if (start %in% c("504b0304", "d0cf11e0")) {
    workbook_cells(file, options$sheet)
  } else {
    text_cells(file, options$encoding)
  }
  filled <- rowSums(grid$cells != "") > 0
  if (!any(filled)) abort("file_layout", "{basename(file)} is empty.")
  check_last_line(grid_rows(c(grid, file = file), filled))
}

grid_rows <- function(grid, rows) {
  grid$cells <- grid$cells[rows, , drop = FALSE]
  grid$lines <- grid$lines[rows]
  if (!is.null(grid$numbers)) grid$numbers <- grid$numbers[rows, , drop = FALSE]
  grid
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

workbook_cells <- function(file, sheet) {
  read <- if (readBin(file, "raw", 1) == 0x50) readxl::read_xlsx else readxl::read_xls
  table <- with_read_errors(file, "Check `sheet`; a zip archive must be unpacked first", read(
    file, sheet,
    range = readxl::cell_limits(c(1, 1), c(NA, NA)), col_names = FALSE, col_types = "list",
    .name_repair = "minimal"
  ))
  cells <- unlist(table, recursive = FALSE, use.names = FALSE)
  timed <- vapply(cells, is.object, NA)
  numeric <- vapply(cells, is.double, NA) & !timed
  text <- character(length(cells))
  text[!timed] <- as.character(unlist(lapply(cells[!timed], as.character)))
  text[timed] <- format(
    .POSIXct(round(as.double(unlist(cells[timed])), 3) + 1e-4, "UTC"), "%Y-%m-%d %H:%M:%OS3"
  )
  numbers <- replace(rep(NA_real_, length(cells)), numeric, as.double(unlist(cells[numeric])))
  text[numeric] <- sprintf("%.15g", numbers[numeric])
  list(
    cells = matrix(tidy_cells(replace(text, is.na(text), "")), nrow(table)),
    lines = seq_len(nrow(table)), numbers = matrix(numbers, nrow(table))
  )
}

# Normalises Unicode spaces, dashes and apostrophes, and removes the leading ' or the ="..." with
# which spreadsheets keep a cell as text.
tidy_cells <- function(cells) {
  odd <- grep("[^0-9.-]", cells, perl = TRUE, useBytes = TRUE)
  text <- gsub("[\u00a0\u202f\u2009\t\n]", " ", gsub("[\u200b\u200e\u200f\ufeff]", "", cells[odd]))
  text <- sub("^=\"?([^\"(]*)\"?$", "\\1", sub("^'", "", trimws(text)))
  replace(cells, odd, gsub("[\u2212\u2013\u2014]", "-", gsub("\u2019", "'", text)))
}

# Returns the encoding that a byte-order mark shows, or UTF-16 if there are many zero bytes in
# alternate positions. Otherwise it returns NULL.
marked_encoding <- function(bytes) {
  marks <- c(
    "UTF-32LE" = "fffe0000", "UTF-32BE" = "0000feff", "UTF-16LE" = "fffe", "UTF-16BE" = "feff",
    "UTF-8" = "efbbbf"
  )
  zeros <- rowMeans(matrix(bytes[seq_len(min(2000, length(bytes) %/% 2 * 2))] == 0, 2))
  found <- c(
    names(marks)[startsWith(paste(bytes[1:4], collapse = ""), marks)],
    c("UTF-16BE", "UTF-16LE")[which(zeros > 0.3)]
  )
  if (length(found) > 0) found[1]
}

text_cells <- function(file, encoding) {
  bytes <- read_bytes(file)
  decode <- function(from) {
    on_error(iconv(list(bytes), from, "UTF-8"), function(condition) NA)
  }
  encoding <- marked_encoding(bytes) %||% encoding
  text <- decode(encoding %||% "UTF-8")
  guessed <- if (is.null(encoding) && (is.na(text) || !validUTF8(text))) "windows-1252"
  if (!is.null(guessed)) text <- decode(guessed)
  if (is.na(text) || !validUTF8(text)) {
    abort(
      "file",
      "{basename(file)} is not text in {encoding %||% 'UTF-8 or Windows-1252'}, nor a workbook.",
      "Set `encoding`."
    )
  }
  text <- gsub("\r\n?|\032", "\n", text, useBytes = TRUE, perl = TRUE)
  lines <- strsplit(text, "\n", fixed = TRUE, useBytes = TRUE)[[1]]
  check_line_lengths(lines, file)
  Encoding(lines) <- "UTF-8"
  records <- join_quoted(sub("^\ufeff", "", lines))
  sample <- records$text[sample_rows(length(records$text))]
  separators <- c("\t", ";", ",", "|", "")
  dated <- vapply(separators, function(separator) {
    cells <- split_fields(sample, separator)
    sum(rowSums(date_likeness(cells)) > 0 & rowSums(cells != "") > 1)
  }, 0)
  # Spaces also occur in dates and titles, so they count for less as a separator, and not at all if
  # nearly every line has another one.
  spaces <- 0.4 * (mean(grepl("[\t;|]|,\\S*$", sample)) < 0.9)
  separator <- separators[which.max(dated * c(1, 1, 1, 1, spaces))]
  list(
    cells = split_fields(records$text, separator), lines = records$lines, separator = separator,
    guessed = guessed,
    unfinished = if (!endsWith(text, "\n") && isTRUE(max(records$lines, 0) == length(lines))) {
      field_counts(utils::tail(records$text, 21), separator)
    }
  )
}

sample_rows <- function(count) {
  unique(c(seq_len(min(count, 30)), round(seq(1, count, length.out = min(count, 40)))))
}

# Joins the lines that a quoted cell spans, up to four, and removes any quote that never closes.
# Returns the `text` of the records that are not blank, and the `lines` on which they start.
join_quoted <- function(lines) {
  quoted <- grep("\"", lines, fixed = TRUE)
  open <- quoted[nchar(gsub("[^\"]", "", lines[quoted])) %% 2 == 1]
  kept <- nzchar(lines)
  while (length(open) > 0) {
    if (length(open) > 1 && open[2] - open[1] <= 3 &&
      grepl("(^|[,;\t|])\"[^\"]*$", lines[open[1]])) {
      lines[open[1]] <- paste(lines[open[1]:open[2]], collapse = " ")
      kept[(open[1] + 1):open[2]] <- FALSE
      open <- open[-1]
    } else {
      lines[open[1]] <- gsub("\"", "", lines[open[1]], fixed = TRUE)
    }
    open <- open[-1]
  }
  kept <- kept & grepl("[^[:space:]\"]", lines)
  list(text = lines[kept], lines = which(kept))
}

split_fields <- function(records, separator) {
  if (length(records) == 0) {
    return(matrix("", 0, 0))
  }
  width <- max(field_counts(records, separator), na.rm = TRUE)
  if (width > most_columns) {
    abort("too_large", "A line has {width} cells, and the limit is {most_columns}. Split the file.")
  }
  check_size(as.double(width) * length(records), "The table", "Split the file")
  fields <- read_fields(
    scan, records, separator,
    what = rep(list(""), width), nmax = length(records), fill = TRUE, multi.line = FALSE,
    na.strings = character(), quiet = TRUE, encoding = "UTF-8"
  )
  matrix(tidy_cells(unlist(fields)), ncol = width)
}

field_counts <- function(records, separator) read_fields(utils::count.fields, records, separator)

read_fields <- function(reader, records, separator, ...) {
  connection <- textConnection(records, encoding = "bytes")
  on.exit(close(connection))
  suppressWarnings(
    reader(
      connection, sep = separator, quote = "\"", comment.char = "", blank.lines.skip = FALSE, ...
    )
  )
}
