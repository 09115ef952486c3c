# From one file to a data frame, and the message that says how it was read.

# Returns the `data`, whether they are one unnamed series' price `bars`, the names in `columns` that
# were `found`, any encoding that was `guessed`, and the `decisions` and `notes` to report. It
# returns NULL for a file that, among several, has none of the `columns`.
read_one <- function(file, options) {
  table <- parse_bulk(find_table(read_grid(file, options)), options)
  dates <- read_dates(table, options)
  layout <- choose_columns(table, dates, options)
  if (is.null(layout)) {
    return(NULL)
  }
  numbers <- read_numbers(table, layout$values, options)
  symbols <- if (!is.null(layout$symbol)) read_symbols(table, layout$symbol, dates, options)
  check_price_signs(table, layout$values, numbers$values)
  names <- symbols$texts %||% layout$names
  check_size(as.double(length(dates$index)) * length(names), "The table", "Read fewer series")
  arranged <- arrange_series(numbers$values, dates, symbols)
  repeats <- if (arranged$repeats) repeated_rows(table, dates, symbols, numbers$values)
  series <- arranged$series
  names(series) <- series_names(names, length(names), basename(file))
  notes <- c(
    table$notes, numbers$notes, symbols$notes,
    repeated_rows = if (length(repeats) > 0) {
      paste("the last row of a repeated date or time was kept:", name_lines(table$lines[repeats]))
    },
    encoding = if (!is.null(table$guessed) && any(is_beyond_ascii(c(names, table$header)))) {
      paste("read as", table$guessed, "(if the names look wrong, set `encoding`)")
    }
  )
  list(
    data = list2DF(c(list(date = dates$index), series)), bars = isTRUE(layout$bars),
    found = layout$found, decisions = describe_decisions(table, layout, dates, numbers$decimal),
    notes = notes, textual = length(layout$textual) > 0, guessed = table$guessed
  )
}

check_price_signs <- function(table, columns, values) {
  if (any(unlist(values[lower_case(table$header[columns]) == "prc"]) < 0, na.rm = TRUE)) {
    warn(
      "negative_prices", "In {basename(table$file)}, PRC has negative values, with which CRSP",
      "marks the middle of a bid and an ask. Take their absolute values, or read RET."
    )
  }
}

# Returns the rows that repeat an earlier row's date and symbol. Unless the rows have times of day,
# it stops if their values differ.
repeated_rows <- function(table, dates, symbols, values) {
  places <- row_places(dates, symbols)
  repeats <- which(duplicated(places))
  if (inherits(dates$index, "POSIXct")) {
    return(repeats)
  }
  first <- match(places[repeats], places)
  differs <- Reduce(`|`, lapply(values, function(x) {
    is.na(x[repeats]) != is.na(x[first]) | (x[repeats] != x[first]) %in% TRUE
  }))
  if (any(differs)) {
    i <- which.max(differs)
    abort_at(
      table, repeats[i], "duplicate_date",
      "{coded_text(table$stamps, repeats[i])} is also on line {table$lines[first[i]]}, with other",
      "values. Keep one row a date, or set `symbol` for a long table."
    )
  }
  repeats
}

# A number for each row, which is the same for rows with the same date and coded symbol.
row_places <- function(dates, symbols) {
  dates$positions + length(dates$index) * ((symbols$codes %||% 1) - 1)
}

# Returns the `series`, and whether any row `repeats` another's place. The last such row is kept.
arrange_series <- function(values, dates, symbols) {
  count <- length(dates$index)
  rows <- dates$positions
  if (!is.null(symbols)) {
    return(cpp_spread_values(values[[1]], rows, symbols$codes, count, length(symbols$texts)))
  }
  if (is.unsorted(rows, strictly = TRUE)) {
    values <- lapply(values, `[`, replace(integer(count), rows, seq_along(rows)))
  }
  list(series = values, repeats = count < length(rows))
}

describe_decisions <- function(table, layout, dates, decimal) {
  labels <- column_labels(table)
  if (!is.null(table$groups)) labels <- trimws(paste(table$groups, labels))
  by <- if (!is.null(layout$symbol)) paste(" for each", labels[layout$symbol])
  span <- paste(format(range(dates$index)), collapse = " to ")
  c(
    paste0("took ", enumerate(labels[layout$values]), by),
    if (length(layout$left) > 0) paste("left out", enumerate(labels[layout$left])),
    paste0("dates as ", date_form(table, dates), " (", span, ")"),
    if (identical(decimal, ",")) "decimal comma" else "decimal point",
    if (length(table$skipped) > 0) paste("skipped", name_lines(table$skipped))
  )
}

name_lines <- function(lines) paste(if (length(lines) > 1) "lines" else "line", enumerate(lines))

# The message also has a class for each of its notes, so that a caller can handle those.
report_reading <- function(result, file) {
  text <- if (is.null(result)) "has none of the `columns`" else c(result$decisions, result$notes)
  inform(
    c("read", names(result$notes), if (isTRUE(result$textual)) "text_columns"),
    "{basename(file)}: {paste(text, collapse = '; ')}."
  )
}
