# The symbols of a long table: finding their column, and telling its series apart.

# Returns the position of the column of symbols, or NULL for a wide table. If no date repeats, a
# column qualifies only by its name.
symbol_column <- function(table, others, textual, dates, given) {
  if (!is.null(given)) {
    return(others[check_assets(lower_case(given), lower_case(table$header[others]), "symbol")])
  }
  rank <- match(plain_name(table$header[others]), symbol_names)
  named <- others[order(rank, na.last = NA)]
  found <- if (length(dates$index) == length(dates$positions)) {
    certain <- symbol_names[rank] %in% c("symbol", "ticker")
    c(others[certain], intersect(named, textual), others[symbol_names[rank] %in% "permno"])
  } else if (length(named) > 0) {
    named
  } else {
    varies <- function(j) length(table_codes(table, j)[[1]]$texts) > 1
    c(Find(varies, textual) %||% numeric_symbols(table, others, dates), textual)
  }
  if (length(found) > 0) found[1]
}

# The first column of whole numbers that recur, and never on the same day, or NULL. Many exchanges
# number their stocks.
numeric_symbols <- function(table, columns, dates) {
  if (inherits(dates$index, "POSIXct") || length(columns) < 2) {
    return(NULL)
  }
  Find(function(j) {
    symbols <- table_codes(table, j)[[1]]
    all(grepl("^\\d{3,}$", symbols$texts)) && 2 * length(symbols$texts) <= length(table$rows) &&
      !anyDuplicated(row_places(dates, symbols))
  }, utils::head(columns, 4))
}

# The series' names and each row's series, as coded text (see read-cells.R), with any `notes`.
read_symbols <- function(table, column, dates, options) {
  symbols <- table_codes(table, column)[[1]]
  permanent <- setdiff(which(plain_name(table$header) == "permno"), column)
  if (length(permanent) == 1 && is.null(options$symbol) && any(nzchar(symbols$texts))) {
    stocks <- table_codes(table, permanent)[[1]]
    if (!identical(stocks$codes, symbols$codes) && all(nzchar(stocks$texts))) {
      return(name_stocks(stocks, symbols))
    }
  }
  if (!all(nzchar(symbols$texts))) {
    abort_at(
      table, which.min(nzchar(coded_text(symbols))), "file_layout",
      "there is no symbol. Fill it in, or set `symbol` to another column."
    )
  }
  symbols <- join_spellings(symbols, dates)
  alike <- plain_name(symbols$texts)
  alike <- symbols$texts[alike %in% alike[duplicated(alike)]]
  if (length(alike) > 0) {
    warn(
      "similar_symbols", "In {basename(table$file)}, {enumerate(alike)} are read as different",
      "series. If they are one, spell it one way."
    )
  }
  symbols
}

# A stock's ticker may change, or pass to another firm, but its permanent number in CRSP does not.
# Each of the `stocks` is named after the ticker that it has most often.
name_stocks <- function(stocks, tickers) {
  named <- nzchar(tickers$texts)[tickers$codes]
  own <- split(tickers$codes[named], factor(stocks$codes[named], seq_along(stocks$texts)))
  names <- ifelse(lengths(own) > 0, tickers$texts[vapply(own, most_common, 0L)], stocks$texts)
  shared <- names %in% names[duplicated(names)]
  names[shared] <- paste(names, stocks$texts, sep = ".")[shared]
  note <- "stocks told apart by PERMNO, and each named after its most frequent symbol"
  list(texts = unname(names), codes = stocks$codes, notes = c(symbols = note))
}

# Symbols that differ only in full-width letters are one series. So are those that differ in letter
# case or a final period, unless they share a date. The most frequent spelling names it.
join_spellings <- function(symbols, dates) {
  narrow <- narrow_letters(symbols$texts)
  twice <- narrow %in% narrow[duplicated(narrow)]
  symbols <- with_texts(symbols, ifelse(twice, narrow, symbols$texts))
  names <- symbols$texts
  keys <- sub("[.]$", "", lower_case(names))
  if (!anyDuplicated(keys)) {
    return(symbols)
  }
  first <- !duplicated(row_places(dates, symbols))
  clashes <- duplicated(row_places(dates, with_texts(symbols, keys))[first])
  by_count <- order(-tabulate(symbols$codes))
  usual <- names[by_count][match(keys, keys[by_count])]
  joined <- usual != names & !keys %in% keys[symbols$codes[first][clashes]]
  symbols <- with_texts(symbols, ifelse(joined, usual, names))
  if (any(joined)) {
    symbols$notes <- c(symbols = enumerate(paste(names, "read as", usual)[joined]))
  }
  symbols
}
