# Which of a table's columns to read (see read-table.R).

# Returns the positions of the columns of `values`, the position of the `symbol` column if the table
# is in long format, and whether the table holds price `bars` (open, high, low and close, or an
# adjusted close).
choose_columns <- function(table, dates, options) {
  names <- plain_name(table$header)
  others <- setdiff(
    which(nzchar(names) | colSums(table$cells != "") > 0),
    c(table$date, table$time, redundant_columns(table))
  )
  textual <- others[is.na(suppressWarnings(as.double(table$cells[1, others])))]
  textual <- Filter(function(j) is_text_column(unique(table$cells[, j]), options$na), textual)
  symbol <- symbol_column(table, others, textual, anyDuplicated(dates) > 0, options$symbol)
  others <- setdiff(others, symbol)
  preferred <- others[order(match(names[others], value_names), na.last = NA)]
  ranged <- sum(c("open", "high", "low") %in% names) >= 2
  bars <- length(preferred) > 0 && (ranged || any(value_names[1:3] %in% names))
  values <- if (!is.null(options$columns)) {
    others[match(lower_case(options$columns), lower_case(table$header[others]))]
  } else if (bars || (!is.null(symbol) && length(preferred) > 0)) {
    others[names[others] == names[preferred[1]]]
  } else {
    if (any(textual %in% others)) {
      inform(
        "text_columns",
        "In {basename(table$file)}, columns with no number were left out:",
        "{enumerate(table$header[intersect(textual, others)])}."
      )
    }
    setdiff(others, textual)
  }
  if (length(values) == 0 || anyNA(values) || (!is.null(symbol) && length(values) > 1)) {
    abort(
      "file_layout",
      "{basename(table$file)} has the columns {enumerate(table$header, 12)}. Set `columns` to",
      if (is.null(symbol)) "those that hold numbers." else "the one that holds the values."
    )
  }
  list(values = values, symbol = symbol, bars = bars)
}

# Returns the columns to ignore: row numbers, as R and pandas write them, and copies of the dates.
redundant_columns <- function(table) {
  names <- plain_name(table$header)
  dates <- setdiff(grep("^dates?[0-9]*$", names), table$date)
  for (j in dates) {
    differs <- table$cells[, j] != table$cells[, table$date]
    if (any(differs)) {
      abort_at(
        table, which.max(differs), "file_layout",
        "the columns of dates differ. Put each, with its series, in a file of its own."
      )
    }
  }
  counted <- table$date > 1 && names[1] %in% c("", "x", "unnamed0") && any(nzchar(names)) &&
    all(grepl("^[0-9]+$", table$cells[, 1]))
  c(dates, if (counted) 1)
}

# Returns the position of the column of symbols, or NULL for a wide table. If no date repeats, a
# column qualifies only by its name.
symbol_column <- function(table, others, textual, repeats, given) {
  if (!is.null(given)) {
    return(others[check_assets(lower_case(given), lower_case(table$header[others]), "symbol")])
  }
  rank <- match(plain_name(table$header[others]), symbol_names)
  named <- others[order(rank, na.last = NA)]
  found <- if (repeats) {
    c(named, textual)
  } else {
    c(others[which(rank <= 2)], intersect(named, textual))
  }
  if (length(found) > 0) found[1]
}

is_text_column <- function(texts, na) {
  texts <- texts[!lower_case(texts) %in% c(missing_texts, lower_case(na))]
  length(texts) > 0 && !any(grepl("^\\W*\\d", texts, perl = TRUE) | looks_numeric(texts))
}
