#' Read prices or returns from files
#'
#' Reads what vendors and spreadsheets write, and stops with the line and the remedy where it would
#' have to guess.
#'
#' * **Files:** text with commas, semicolons, tabs, bars or spaces, plain or compressed, with any
#'   line ends; and Excel workbooks. UTF-8 and UTF-16 are recognised, and other text is taken as
#'   Windows-1252, with a message if that affects a name.
#' * **Layout:** titles above the header, notes below the data and empty rows are skipped. A table
#'   may be wide, or long with a symbol in each row. Of several tables the first is read, and
#'   columns of text are left out, each with a message.
#'   From daily bars, as Yahoo Finance and Stooq write them, the adjusted close is taken, or else
#'   the close, and named after the file.
#' * **Dates:** ISO, day-first, month-first, compact (`20200131`), with month names, spreadsheet
#'   serial numbers, and Unix times. A month stands for its first day, and two-digit years run from
#'   1969 to 2068. Times of day are kept only if some day has more than one; of rows that share
#'   such a time, the last is kept, with a message.
#' * **Numbers:** decimal points or commas, thousands separators, currency signs, and parentheses
#'   for negatives. A percent sign is dropped, so `1.5%` is 1.5.
#' * **Missing values:** empty cells, `NA`, `N/A`, `#N/A`, `NaN`, `null`, `ND`, `.` and `-`; and
#'   Kenneth French's `-99.99`, with `-999` in files of his layout. Any other cell that is not a
#'   number is an error.
#' * **Damage:** a compressed file that stops short is an error, and so is a last line that has no
#'   line end and fewer cells or digits than the lines before it. A line may have a million bytes
#'   and 50,000 cells.
#'
#' @param file One or more paths. Several files are merged by date, with `NA` where one has no row.
#'   Names on the paths name the files' series.
#' @param columns The columns to read, by name in any letter case, or `NULL`. For a long table, the
#'   one that holds the values.
#' @param symbol For a long table, the name of the column of symbols, if it is not found.
#' @param date_order `"dmy"`, `"mdy"` or `"ymd"`, for dates that do not settle it themselves.
#' @param decimal `"."` or `","`, for numbers that do not settle it themselves.
#' @param na A character vector of more texts that mean a missing value.
#' @param encoding The text's encoding, such as `"windows-1251"`, or `NULL`.
#' @param sheet For a workbook, the sheet's name or position.
#' @param tz The time zone of the result's times, and of those in the file that have no offset.
#'   `NULL` is UTC, except that daily stamps then keep the date that they show.
#' @param ... Must be empty.
#' @return A data frame, oldest row first, with a column `date` and a numeric column for each
#'   series.
#' @examples
#' file <- tempfile(fileext = ".csv")
#' writeLines(c("Closes", "Date;A;B", "14.01.2020;1.010,5;20,1", "13.01.2020;1.002,0;."), file)
#' read_series(file)
#' @export
read_series <- function(file, columns = NULL, symbol = NULL, date_order = NULL, decimal = NULL,
                        na = NULL, encoding = NULL, sheet = 1, tz = NULL, ...) {
  check_dots_empty(...)
  options <- list(
    columns = check_text(columns, "columns"), symbol = check_text(symbol, "symbol", most = 1),
    na = check_text(na, "na"),
    date_order = if (!is.null(date_order)) {
      check_choice(date_order, "date_order", c("dmy", "mdy", "ymd"))
    },
    decimal = if (!is.null(decimal)) check_choice(decimal, "decimal", c(".", ",")),
    encoding = check_text(encoding, "encoding", most = 1), tz = check_text(tz, "tz", most = 1),
    sheet = if (is.character(sheet)) {
      check_text(sheet, "sheet", most = 1)
    } else {
      check_count(sheet, "sheet")
    }
  )
  if (!is.null(tz) && !tz %in% c("UTC", OlsonNames())) {
    reject(tz, "tz", "a time zone from `OlsonNames()`")
  }
  if (missing(file) || is.null(check_text(file, "file"))) {
    abort("argument", "`file` is missing. Give a path.")
  }
  labels <- sub("([.][[:alpha:]]{2,4})?([.](gz|bz2|xz))?$", "", basename(file))
  given <- nzchar(names(file) %||% character(length(file)))
  labels[given] <- names(file)[given]
  tables <- lapply(seq_along(file), function(i) {
    table <- read_one(file[[i]], options)
    generic <- isTRUE(attr(table, "bars")) ||
      (length(file) > 1 && plain_name(names(table)[2]) %in% value_names)
    if (ncol(table) == 2 && (given[i] || (generic && is.null(columns)))) {
      names(table)[2] <- labels[i]
    }
    `attr<-`(table, "bars", NULL)
  })
  if (length(tables) == 1) tables[[1]] else merge_series(tables, labels)
}

check_text <- function(x, name, most = Inf) {
  if (!is.null(x) && (!is.character(x) || length(x) == 0 || length(x) > most || anyNA(x))) {
    reject(x, name, if (most == 1) "one text" else "a character vector")
  }
  x
}

# The usual names of the column that holds a series' values, in order of preference.
value_names <- c(
  "adjclose", "adjustedclose", "adjusted", "close", "closelast", "last", "pxlast", "price", "value",
  "return", "ret"
)

plain_name <- function(x) gsub("[^\\p{L}\\p{N}]", "", lower_case(x), perl = TRUE)

# Stops with a message about a line of a grid (see read-cells.R).
abort_at <- function(grid, row, cause, ..., .envir = parent.frame()) {
  text <- phrase(..., .envir = .envir)
  abort(cause, "In {basename(grid$file)}, line {grid$lines[row]}: {text}")
}

read_one <- function(file, options) {
  table <- find_table(read_cells(file, options))
  dates <- read_dates(table, options)
  layout <- choose_columns(table, dates, options)
  values <- read_numbers(table, layout$values, options)
  colnames(values) <- table$header[layout$values]
  symbols <- if (!is.null(layout$symbol)) table$cells[, layout$symbol]
  if (!all(nzchar(symbols))) {
    abort_at(table, which.min(nzchar(symbols)), "file_layout", "there is no symbol.")
  }
  kept <- distinct_rows(
    table, paste(sprintf("%.6f", as.double(dates)), symbols), values, inherits(dates, "POSIXct")
  )
  index <- sort(unique(dates))
  rows <- match(as.double(dates), as.double(index))[kept]
  names <- unique(symbols) %||% colnames(values)
  check_size(as.double(length(index)) * length(names), "The table", "Read fewer series")
  wide <- matrix(
    NA_real_, length(index), length(names),
    dimnames = list(NULL, series_names(names, length(names), basename(file)))
  )
  if (is.null(symbols)) {
    wide[rows, ] <- values[kept, ]
  } else {
    wide[cbind(rows, match(symbols[kept], names))] <- values[kept, ]
  }
  alike <- if (!is.null(symbols)) plain_name(names)
  if (anyDuplicated(alike)) {
    warn(
      "similar_symbols",
      "In {basename(file)}, {enumerate(names[alike %in% alike[duplicated(alike)]])} are read as",
      "different series. If they are one, spell it one way."
    )
  }
  if (!is.null(table$guessed) && any(grepl("[^ -~]", names))) {
    inform(
      "encoding",
      "{basename(file)} was read as {table$guessed}. If the names look wrong, set `encoding`."
    )
  }
  structure(
    data.frame(date = index, wide, check.names = FALSE), bars = layout$bars && is.null(symbols)
  )
}

# Returns whether to keep each row. Of rows that share a key, only the last is kept. Unless the rows
# have times of day (`timed`), it stops if they have different values.
distinct_rows <- function(table, keys, values, timed) {
  repeats <- which(duplicated(keys))
  first <- match(keys[repeats], keys)
  for (i in seq_len(length(repeats) * !timed)) {
    if (!identical(values[repeats[i], ], values[first[i], ])) {
      abort_at(
        table, repeats[i], "duplicate_date",
        "{table$cells[repeats[i], table$date]} is also on line",
        "{table$lines[first[i]]}, with other values. Keep one row a date,",
        "or set `symbol` for a long table."
      )
    }
  }
  if (length(repeats) > 0) {
    inform(
      "repeated_rows",
      "In {basename(table$file)}, rows that repeat a date or time replaced the earlier ones:",
      "line {enumerate(table$lines[repeats])}."
    )
  }
  !duplicated(keys, fromLast = TRUE)
}

# Merges the tables of several files by date. Columns with the same name become one series if they
# agree wherever they overlap, and otherwise are prefixed with their files' `labels`.
merge_series <- function(tables, labels) {
  timed <- vapply(tables, function(table) inherits(table$date, "POSIXct"), NA)
  if (any(timed) && !all(timed)) {
    abort(
      "dates",
      "{enumerate(labels[timed])} has times of day, and {enumerate(labels[!timed])} only dates.",
      "Read them apart."
    )
  }
  index <- sort(unique(do.call(c, lapply(tables, `[[`, "date"))))
  columns <- do.call(c, lapply(tables, function(table) {
    lapply(table[-1], `[`, match(as.double(index), as.double(table$date)))
  }))
  sources <- rep(labels, lengths(tables) - 1)
  namesakes <- split(seq_along(columns), factor(names(columns), unique(names(columns))))
  merged <- lapply(namesakes, function(same) {
    joined <- Reduce(function(x, y) ifelse(is.na(x), y, x), columns[same])
    agree <- all(vapply(columns[same], function(x) all(x == joined, na.rm = TRUE), NA))
    if (agree) {
      stats::setNames(list(joined), names(columns)[same[1]])
    } else {
      stats::setNames(columns[same], paste(sources[same], names(columns)[same], sep = "."))
    }
  })
  merged <- do.call(c, unname(merged))
  names(merged) <- make.unique(names(merged))
  data.frame(date = index, merged, check.names = FALSE)
}
