# From one file to a data frame, and the message that says how it was read.

# Returns the `data`, whether they are one unnamed series' price `bars`, the names in `columns` that
# were `found`, and the `decisions` and `notes` to report. It returns NULL for a file that, among
# several, has none of the `columns`.
read_one <- function(file, options) {
  table <- parse_bulk(find_table(read_grid(file, options)), options)
  dates <- read_dates(table, options)
  layout <- choose_columns(table, dates, options)
  if (is.null(layout)) {
    return(NULL)
  }
  numbers <- read_numbers(table, layout$values, options)
  symbols <- if (!is.null(layout$symbol)) read_symbols(table, layout$symbol)
  check_price_signs(table, layout$values, numbers$values)
  index <- sort(unique(dates))
  names <- unique(symbols) %||% layout$names
  check_size(as.double(length(index)) * length(names), "The table", "Read fewer series")
  # Each row's place in the result's column, or in all its columns for a long table.
  places <- match(as.double(dates), as.double(index))
  if (!is.null(symbols)) places <- places + length(index) * (match(symbols, names) - 1)
  repeats <- repeated_rows(table, places, numbers$values, inherits(dates, "POSIXct"))
  series <- arrange_series(numbers$values, places, length(index), length(names), !is.null(symbols))
  names(series) <- series_names(names, length(names), basename(file))
  notes <- c(
    table$notes, numbers$notes,
    repeated_rows = if (length(repeats) > 0) {
      paste("the last row of a repeated date or time was kept:", name_lines(table$lines[repeats]))
    },
    encoding = if (!is.null(table$guessed) && any(is_beyond_ascii(c(names, table$header)))) {
      paste("read as", table$guessed, "(if the names look wrong, set `encoding`)")
    }
  )
  list(
    data = list2DF(c(list(date = index), series)), bars = isTRUE(layout$bars),
    found = layout$found, decisions = describe_decisions(table, layout, dates, numbers$decimal),
    notes = notes, textual = length(layout$textual) > 0
  )
}

read_symbols <- function(table, column) {
  symbols <- grid_column(table, column)
  if (!all(nzchar(symbols))) {
    abort_at(
      table, which.min(nzchar(symbols)), "file_layout",
      "there is no symbol. Fill it in, or set `symbol` to another column."
    )
  }
  names <- unique(symbols)
  narrow <- narrow_letters(names)
  if (anyDuplicated(narrow)) {
    twice <- narrow %in% narrow[duplicated(narrow)]
    symbols <- ifelse(twice, narrow, names)[match(symbols, names)]
    names <- unique(symbols)
  }
  alike <- plain_name(names)
  if (anyDuplicated(alike)) {
    warn(
      "similar_symbols",
      "In {basename(table$file)}, {enumerate(names[alike %in% alike[duplicated(alike)]])} are read",
      "as different series. If they are one, spell it one way."
    )
  }
  symbols
}

check_price_signs <- function(table, columns, values) {
  if (any(unlist(values[lower_case(table$header[columns]) == "prc"]) < 0, na.rm = TRUE)) {
    warn(
      "negative_prices", "In {basename(table$file)}, PRC has negative values, with which CRSP",
      "marks the middle of a bid and an ask. Take their absolute values, or read RET."
    )
  }
}

# Returns the rows that repeat an earlier row's place. Unless the rows have times of day (`timed`),
# it stops if their values differ.
repeated_rows <- function(table, places, values, timed) {
  repeats <- which(duplicated(places))
  if (length(repeats) == 0 || timed) {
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
      "{table$stamps[repeats[i]]} is also on line {table$lines[first[i]]}, with other values.",
      "Keep one row a date, or set `symbol` for a long table."
    )
  }
  repeats
}

# Returns `count` series of `rows` values each. Of values that share a place, the last is kept.
arrange_series <- function(values, places, rows, count, long) {
  if (long) {
    wide <- replace(matrix(NA_real_, rows, count), places, values[[1]])
    return(lapply(seq_len(count), function(j) wide[, j]))
  }
  if (!is.unsorted(places, strictly = TRUE)) {
    return(values)
  }
  lapply(values, `[`, replace(integer(rows), places, seq_along(places)))
}

describe_decisions <- function(table, layout, dates, decimal) {
  labels <- column_labels(table)
  if (!is.null(table$groups)) labels <- trimws(paste(table$groups, labels))
  by <- if (!is.null(layout$symbol)) paste(" for each", labels[layout$symbol])
  span <- paste(format(range(dates)), collapse = " to ")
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
