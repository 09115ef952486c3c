#' Read prices or returns from files
#'
#' Reads what vendors and spreadsheets write, and stops with the line and the remedy where it would
#' have to guess.
#'
#' * **Files:** text with commas, semicolons, tabs, bars or spaces, plain, compressed or alone in a
#'   zip archive, with any line ends; and Excel workbooks. UTF-8 and UTF-16 are recognised, and
#'   other text is taken as Windows-1252. If a series' name then looks like another script, the
#'   error asks for `encoding`. Accents that are stored apart from their letters are joined to them.
#' * **Layout:** titles, rows of metadata, notes below the data and empty rows are skipped. The
#'   header may be absent, lack a name for the row names, or have symbols on one row and fields on
#'   another. A table may be wide, or long with a symbol in each row. Of several tables the first is
#'   read. A row with more cells than the header is an error, and one with fewer is a warning.
#' * **Columns:** text, flags, row numbers, parts of the date, volumes and market values are left
#'   out. From price bars the adjusted close is taken, or else the close, and named after its symbol
#'   or else the file. Bars are known by their names, in many languages, or by their numbers: the
#'   high and low bound the open and close, and the open lies near the close before it. `columns`
#'   overrides all of this.
#' * **Symbols:** in a long table, those that differ only in letter case or a final period are one
#'   series, unless they share a date. A column `PERMNO` tells stocks apart whose tickers change.
#' * **Dates:** ISO, day-first, month-first, compact (`20200131`), with month names or East Asian
#'   signs, spreadsheet serial numbers, and Unix times. A month or a quarter stands for its first
#'   day. A two-digit year is the latest that is not in the future, unless the series runs on
#'   through today. Times of day are kept only if some day has more than one; of rows that share
#'   such a time, the last is kept.
#' * **Numbers:** decimal points or commas, thousands separators, currency signs, and parentheses
#'   for negatives. A percent sign is dropped, so `1.5%` is 1.5. A workbook's cell that is only
#'   formatted as a percentage keeps the number that it stores, 0.015.
#' * **Missing values:** empty cells, `NA`, `N/A`, `NaN`, `null`, `.`, `-` and the like; codes of
#'   one or two letters; spreadsheets' errors such as `#DIV/0!`; Kenneth French's `-99.99`, with
#'   `-999` in files of his layout; and CRSP's codes for returns, such as `-66`. Any other cell that
#'   is not a number is an error. A stray `-9999` or the like is kept, with a warning.
#' * **Damage:** a compressed file that stops short is an error, and so is a last line that has no
#'   line end and fewer cells or digits than the lines before it.
#' * **Limits:** a line may have a million bytes and 50,000 cells. A file may have 500 MB after
#'   decompression: a quarter of `options(dyncov.max_bytes)`, or less if memory is short.
#'
#' One message for each file says what was decided: the columns taken and left, the form of the
#' dates, the decimal mark, the lines skipped, and how many codes and errors were read as `NA`. Its
#' class is `dyncov_message_read`. The errors in an old `.xls` workbook are not counted.
#'
#' @param file One or more paths. Several files are merged by date, with `NA` where one has no row.
#'   Names on the paths name the files' series.
#' @param columns The columns to read, by name in any letter case, or `NULL`. For a long table, the
#'   one that holds the values. Columns without names are `V1`, `V2` and so on. With several files,
#'   each name must be in at least one.
#' @param symbol For a long table, the name of the column of symbols, if it is not found.
#' @param date_order `"dmy"`, `"mdy"` or `"ymd"`, for dates that do not settle it themselves.
#' @param decimal `"."` or `","`, for numbers that do not settle it themselves.
#' @param na A character vector of more texts that mean a missing value.
#' @param encoding The text's encoding, such as `"windows-1251"`, or `NULL`.
#' @param sheet For a workbook, the sheet's name or position.
#' @param tz The time zone of the result's times, and of those in the file that have no offset.
#'   `NULL` is UTC, except that daily stamps then keep the date that they show.
#' @param ... Must be empty.
#' @param quiet Whether to leave out the message that says what was decided.
#' @return A data frame, oldest row first, with a column `date` and a numeric column for each
#'   series.
#' @examples
#' file <- tempfile(fileext = ".csv")
#' writeLines(c("Closes", "Date;A;B", "14.01.2020;1.010,5;20,1", "13.01.2020;1.002,0;."), file)
#' read_series(file)
#'
#' # R's `EuStockMarkets`, which has no dates of its own, on consecutive weekdays.
#' head(read_series(system.file("extdata", "prices.csv", package = "dyncov")))
#' @export
read_series <- function(file, columns = NULL, symbol = NULL, date_order = NULL, decimal = NULL,
                        na = NULL, encoding = NULL, sheet = 1, tz = NULL, ..., quiet = FALSE) {
  check_dots_empty(...)
  check_flag(quiet, "quiet")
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
  options$several <- length(file) > 1
  results <- lapply(file, read_one, options)
  check_columns_found(columns, results)
  used <- which(lengths(results) > 0)
  tables <- lapply(used, function(i) {
    table <- results[[i]]$data
    generic <- results[[i]]$bars ||
      (options$several && name_roles(names(table)[2]) %in% value_roles)
    if (ncol(table) == 2 && (given[i] || (generic && is.null(columns)))) {
      names(table)[2] <- labels[i]
    }
    check_guessed_names(setdiff(names(table), labels[i]), results[[i]]$guessed, file[[i]])
    table
  })
  if (!quiet) for (i in seq_along(file)) report_reading(results[[i]], file[[i]])
  if (length(tables) == 1) tables[[1]] else merge_series(unname(tables), labels[used])
}

check_columns_found <- function(columns, results) {
  absent <- setdiff(columns, unlist(lapply(results, `[[`, "found")))
  if (length(absent) > 0) {
    abort(
      "file_layout", "No file has a column named {enumerate(absent)}. Set `columns` to names that",
      "are each in at least one file."
    )
  }
}

check_text <- function(x, name, most = Inf) {
  if (!is.null(x) && (!is.character(x) || length(x) == 0 || length(x) > most || anyNA(x))) {
    reject(x, name, if (most == 1) "one text" else "a character vector")
  }
  x
}
