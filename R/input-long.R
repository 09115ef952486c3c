# Long tables, which have a row for each date and symbol.

symbol_names <- c(
  "symbol", "ticker", "asset", "series", "id", "name", "code", "permno", "ric", "isin"
)

# The position among `columns` of the one that holds symbols, or NULL if the table is wide.
find_symbols <- function(columns, dates) {
  rank <- match(plain_name(names(columns)), symbol_names)
  text <- vapply(columns, function(column) is.character(column) || is.factor(column), NA)
  repeats <- anyDuplicated(dates) > 0
  named <- order(replace(rank, !text & !repeats, NA), na.last = NA)
  found <- c(named, if (repeats && sum(text) == 1) which(text))
  if (length(found) > 0 && length(columns) > 1) found[1]
}

# The values of a long table with a column for each symbol, and the dates of their rows.
widen_table <- function(columns, symbol, dates, name) {
  symbols <- columns[[symbol]]
  values <- as.double(long_values(columns[-symbol], name))
  used <- !is.na(values) | (!is.na(symbols) & !is.na(dates))
  unplaced <- used & (is.na(symbols) | is.na(dates))
  if (any(unplaced)) {
    abort(
      "missing_date", "Row {which.max(unplaced)} of `{name}` lacks a date or a symbol.",
      "Correct or remove it."
    )
  }
  symbols <- symbols[used]
  names <- as.character(if (is.factor(symbols)) sort(unique(symbols)) else unique(symbols))
  index <- sort(dates[used][!duplicated(dates[used])])
  check_size(as.double(length(index)) * length(names), "The wide table", "Use fewer series")
  cells <- match(as.double(dates[used]), as.double(index)) +
    length(index) * (match(as.character(symbols), names) - 1)
  repeated <- anyDuplicated(cells)
  if (repeated > 0) {
    abort(
      "duplicate_date", "`{name}` has more than one row for {symbols[repeated]} on",
      "{format_index(dates[used][repeated])}. Keep one row for each date and symbol."
    )
  }
  wide <- matrix(NA_real_, length(index), length(names), dimnames = list(NULL, names))
  list(values = replace(wide, cells, values[used]), index = index)
}

# The one column of numbers. Of several, that is the best price for `prices`, and else the returns.
long_values <- function(columns, name) {
  columns <- Filter(function(column) is_series(column) && NCOL(column) == 1, columns)
  if (length(columns) == 1) {
    return(columns[[1]])
  }
  keys <- plain_name(names(columns))
  returns <- grep("^(daily|weekly|monthly)?(log|simple)?(r|ret|rets|returns?)$", keys)
  prices <- setdiff(order(match(keys, value_names), na.last = NA), returns)
  chosen <- if (name == "prices") utils::head(prices, 1) else returns
  if (length(chosen) != 1) {
    abort(
      "columns", "`{name}` is a long table, and it is not clear which column holds its",
      "{if (name == 'prices') 'prices' else 'returns'}. Keep the date, the symbol and that column."
    )
  }
  inform("column", "The values of `{name}` are taken from its column {names(columns)[chosen]}.")
  columns[[chosen]]
}
