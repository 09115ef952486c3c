# Intraday prices. "Ticks" are a list of `series`, each with rising `times` in seconds and positive
# `prices`; the time `zone`; and `notes` on what was done to get there.

as_ticks <- function(prices) {
  listed <- is.list(prices) && !is.object(prices)
  series <- if (listed) lapply(prices, tick_series) else list(tick_series(prices))
  labels <- unlist(lapply(seq_along(series), function(i) {
    own <- names(series[[i]]) %||% character(length(series[[i]]))
    if (listed && length(own) == 1 && isTRUE(nzchar(names(prices)[i]))) names(prices)[i] else own
  }))
  series <- unlist(series, recursive = FALSE)
  if (length(series) == 0) abort("no_series", "`prices` has no column of prices.")
  names(series) <- series_names(labels, length(series), "prices")
  zones <- unique(vapply(series, function(each) c(attr(each$times, "tzone"), "")[1], ""))
  if (length(zones) > 1) {
    abort(
      "dates",
      "The series are in different time zones: {enumerate(dQuote(zones, FALSE))}. Give them one."
    )
  }
  series <- Map(clean_ticks, series, names(series), zones)
  tally <- function(name) sum(vapply(series, `[[`, 0, name))
  notes <- c(
    if (tally("missing") > 0) {
      phrase("{tally('missing')} missing price{?s} skipped: the price before stands.")
    },
    if (tally("repeats") > 0) {
      phrase("{tally('repeats')} time{?s} repeated: the last price at each counts.")
    },
    if (tally("falls") > 0) "The times were out of order, and have been sorted."
  )
  list(series = series, zone = zones, notes = notes)
}

# A list of series from a wide table, a long one, or an xts or zoo object.
tick_series <- function(x) {
  if (inherits(x, "zoo")) {
    parts <- unpack(x, "prices")
    values <- as.matrix(parts$values)
    columns <- lapply(seq_len(ncol(values)), function(j) values[, j])
    return(timed_columns(parts$index, stats::setNames(columns, colnames(values))))
  }
  if (!is.data.frame(x)) {
    reject(
      x, "prices", "a data frame with a column of times, an xts or zoo series, or a list of them"
    )
  }
  columns <- as.list(x)
  dates <- Map(column_dates, columns, names(columns))
  timed <- utils::head(which(vapply(dates, inherits, NA, "POSIXct")), 1)
  times <- if (length(timed) > 0) dates[[timed]]
  columns <- columns[vapply(dates, is.null, NA)]
  labels <- which(!vapply(columns, is_series, NA) | lower_case(names(columns)) %in% symbol_names)
  price <- which(lower_case(names(columns)) == "price")
  if (length(labels) == 0 || is.null(times)) {
    trades <- length(price) == 1 &&
      all(lower_case(names(columns))[-price] %in% c("size", "volume", "bid", "ask"))
    return(timed_columns(times, if (trades) columns[price] else columns))
  }
  symbol <- if (length(labels) > 1) which(lower_case(names(columns)) %in% symbol_names) else labels
  if (length(price) == 0) price <- seq_along(columns)[-labels]
  if (length(symbol) != 1 || length(price) != 1 || anyNA(columns[[symbol[1]]])) {
    abort(
      "columns",
      "A long table of `prices` needs a time, a symbol and a price in each row, and this has",
      "{enumerate(names(x))}. Name two of its columns `symbol` and `price`."
    )
  }
  symbols <- columns[[symbol]]
  if (!is.factor(symbols)) symbols <- factor(symbols, unique(symbols))
  Map(
    function(own, prices) list(times = .POSIXct(own, attr(times, "tzone")), prices = prices),
    split(as.double(times), symbols), split(as.double(columns[[price]]), symbols)
  )
}

timed_columns <- function(times, columns) {
  if (!inherits(times, "POSIXct")) {
    abort(
      "dates", "`prices` needs times of day, of class POSIXct or as text like",
      "\"2020-01-31 09:30:00\". For daily data use `realized_from_daily()`."
    )
  }
  if (!is.double(times)) storage.mode(times) <- "double" # which copies, even to change nothing
  lapply(columns, function(prices) list(times = times, prices = as.double(prices)))
}

clean_ticks <- function(series, name, zone) {
  survey <- function() {
    stats::setNames(
      cpp_survey_ticks(series), c("falls", "repeats", "untimed", "missing", "invalid")
    )
  }
  found <- survey()
  if (found[["untimed"]] > 0) {
    abort(
      "missing_date",
      "Tick {which.min(is.finite(series$times))} of {name} has no valid time. Correct or remove it."
    )
  }
  if (found[["invalid"]] > 0) {
    at <- which(series$prices <= 0 | is.infinite(series$prices))[1]
    abort(
      "price",
      "`prices` is {series$prices[at]} for {name} at {format(series$times[at], tz = zone)},",
      "and a log return needs a positive, finite price. Set it to NA."
    )
  }
  if (found[["missing"]] + found[["falls"]] > 0) {
    series$times <- as.double(series$times)
    kept <- which(!is.na(series$prices))
    series <- lapply(series, `[`, kept[order(series$times[kept])])
    found[["repeats"]] <- survey()[["repeats"]]
  }
  c(series, as.list(found))
}

# The calendar `days` that the ticks span, and the `midnights` before each and after the last.
tick_days <- function(ticks) {
  ends <- unlist(lapply(ticks$series, function(each) {
    if (length(each$prices) > 0) .subset(each$times, c(1, length(each$prices)))
  }))
  if (length(ends) == 0) abort("too_few_rows", "`prices` has no price. Give it at least two a day.")
  local_day <- function(times) as.Date(as.POSIXlt(.POSIXct(times, ticks$zone)))
  if (diff(range(ends)) > 200 * 365 * 86400) {
    abort("dates", "`prices` spans over 200 years. Check its times.")
  }
  days <- seq(local_day(min(ends)), local_day(max(ends)) + 1, by = "day")
  # Clocks may change at midnight itself, so a day starts at the first of these that lies in it.
  noons <- as.double(as.POSIXct(paste(days, "12:00"), ticks$zone, "%Y-%m-%d %H:%M"))
  guesses <- outer(noons, 1800 * (-28:-20), "+")
  inside <- matrix(local_day(guesses) >= days, length(days))
  midnights <- guesses[cbind(seq_along(days), max.col(inside, "first"))]
  list(
    days = days[-length(days)],
    midnights = rev(cummin(rev(replace(midnights, is.na(midnights), Inf))))
  )
}
