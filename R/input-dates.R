# An index labels the rows: with dates or times (of any class that sorts), with row names
# (character), or not at all (NULL). Dates that were read from text may keep that as their names.

is_dated <- function(index) !is.null(index) && !is.character(index)

is_calendar <- function(index) inherits(index, c("Date", "POSIXct"))

time_zone <- function(index) {
  if (inherits(index, "POSIXct")) c(attr(index, "tzone"), "")[1] else "UTC"
}

# The calendar day of each date, or of each time in its own zone, as days since 1970.
local_days <- function(index) {
  floor(as.numeric(if (inherits(index, "POSIXct")) as.Date(as.POSIXlt(index)) else index))
}

# Dates or times in any spelling that `read_series()` takes, with NA for a text that is not one.
# NULL if the texts are mostly something else. Times without a zone of their own are read in `zone`.
parse_dates <- function(text, zone = "UTC") {
  if (all(is.na(text))) {
    return(NULL)
  }
  days <- cpp_iso_days(text)
  if (!is.null(days)) {
    return(.Date(days))
  }
  if (!looks_like_dates(text)) {
    return(NULL)
  }
  stamps <- read_label_stamps(plain_date_text(text))
  if (is.null(stamps)) {
    return(NULL)
  }
  dates <- if (any(stamps$timed)) stamp_instants(stamps, zone) else .Date(stamps$local %/% 86400)
  stats::setNames(dates, text)
}

# Takes off the X that `make.names()` adds, and puts a quarter's first month in its place.
plain_date_text <- function(text) {
  text <- sub("^X(?=\\d)", "", trimws(replace(text, is.na(text), "")), perl = TRUE)
  quarters <- grep("^[12]\\d{3}[ :-]?[Qq][1-4]$", text, perl = TRUE)
  quarter <- as.integer(substring(text[quarters], nchar(text[quarters])))
  replace(text, quarters, sprintf("%s-%02d", substr(text[quarters], 1, 4), 3L * quarter - 2L))
}

# A plain number is a row's number or an identifier, unless it has the eight digits of a date.
looks_like_dates <- function(text) {
  text <- text[unique(round(seq(1, length(text), length.out = 7)))]
  possible <- grepl("^(?![0-9]{1,7}([.][0-9]+)?$)(?=.*[0-9]).{5}", text, perl = TRUE)
  if (mean(possible) <= 0.5) {
    return(FALSE)
  }
  text <- plain_date_text(text)
  likeness <- date_likeness(text)
  mean(likeness == 2 | (likeness == 1 & grepl("^(1[89]|2[01])[0-9]{6}$", text))) > 0.5
}

# Where day and month cannot be told apart, the texts can still serve as labels if they are oldest
# first under both readings. That gives NULL.
read_label_stamps <- function(text) {
  tryCatch(read_stamps(text, "", NULL), dyncov_error_ambiguous_dates = function(condition) {
    in_order <- function(order) !is.unsorted(read_stamps(text, "", order)$local, na.rm = TRUE)
    if (!in_order("dmy") || !in_order("mdy")) {
      abort(
        "ambiguous_dates", "The day and the month cannot be told apart in dates such as",
        "{text[1]}, so the order of the rows is not known. Convert them with `as.Date()`."
      )
    }
  })
}

# The dates that a data frame's column holds, or NULL if it is a series.
column_dates <- function(column, name) {
  if (inherits(column, "POSIXt")) {
    return(as.POSIXct(column))
  }
  if (inherits(column, c("Date", "yearmon", "yearqtr"))) {
    return(column)
  }
  if (is.character(column) || is.factor(column)) {
    return(unname(parse_dates(as.character(column))))
  }
  if (is.numeric(column) && lower_case(name) %in% c("date", "time")) {
    compact <- all(grepl("^[12][0-9]{7}$", column))
    if (compact) as.Date(as.character(column), "%Y%m%d") else column
  }
}

is_date_column <- function(frame) {
  !vapply(Map(column_dates, as.list(frame), names(frame)), is.null, NA)
}

format_index <- function(index) {
  if (is.object(index) && !is.null(names(index))) {
    labels <- names(index)
    unnamed <- !nzchar(labels) & !is.na(index)
    if (any(unnamed)) labels[unnamed] <- format_index(unname(index))[unnamed]
    return(labels)
  }
  if (inherits(index, "POSIXct")) {
    return(format_times(index))
  }
  if (inherits(index, c("yearmon", "yearqtr"))) need_package("zoo")
  if (is.object(index)) {
    return(format(index))
  }
  if (!is.numeric(index)) {
    return(index)
  }
  # The times of a ts: enough decimals to tell neighbours apart.
  gap <- min(abs(diff(index)), 1, na.rm = TRUE)
  whole <- all(index == round(index), na.rm = TRUE)
  digits <- if (whole) 0 else max(3, ceiling(-log10(max(gap, 1e-9))))
  formatC(index, digits = digits, format = "f", decimal.mark = ".")
}

# Times that would print alike, within a second or in the hour that the clocks repeat, are told
# apart by their fractions of a second and their offsets from UTC.
format_times <- function(times) {
  labels <- format(times)
  if (!anyDuplicated(labels) || anyDuplicated(times)) {
    return(labels)
  }
  if (all(as.numeric(times) %% 1 == 0, na.rm = TRUE)) {
    return(format(times, "%Y-%m-%d %H:%M:%S %z"))
  }
  format(times + 5e-7, "%Y-%m-%d %H:%M:%OS6 %z")
}

# For each index, numbers that are equal for the same date: instants if all have times, and else
# days. NULL unless all have dates of one kind.
comparable_times <- function(...) {
  indexes <- list(...)
  calendar <- vapply(indexes, is_calendar, NA)
  if (!all(vapply(indexes, is_dated, NA)) || any(calendar != calendar[1])) {
    return(NULL)
  }
  by_day <- calendar[1] && !all(vapply(indexes, inherits, NA, "POSIXct"))
  lapply(indexes, if (by_day) local_days else function(x) round(as.numeric(x), 6))
}

# As `comparable_times()`, for a list of indexes that need not be of one kind. Series with one row a
# day match by that day if more rows then match. What has no time in common matches by its label.
matching_keys <- function(indexes) {
  if (!all(vapply(indexes, is_calendar, NA))) {
    return(lapply(indexes, format_index))
  }
  days <- lapply(indexes, local_days)
  daily <- !any(vapply(days, function(day) anyDuplicated(observed(day)) > 0, NA))
  timed <- vapply(indexes, inherits, NA, "POSIXct")
  if (!all(timed)) {
    return(if (daily || !any(timed)) days else lapply(indexes, format_index))
  }
  instants <- do.call(comparable_times, in_shared_zone(indexes))
  shared <- function(keys) length(Reduce(intersect, keys))
  if (daily && shared(days) > shared(instants)) days else instants
}

# Times that were read from text have no zone of their own, so they take that of the others.
in_shared_zone <- function(indexes) {
  from_text <- vapply(indexes, function(x) !is.null(names(x)) && time_zone(x) == "UTC", NA)
  if (any(from_text) && !all(from_text)) {
    zone <- time_zone(indexes[!from_text][[1]])
    indexes[from_text] <- lapply(indexes[from_text], function(x) parse_dates(format_index(x), zone))
  }
  indexes
}

# The position in `index` of each date, time or label, or NA.
match_dates <- function(x, index) {
  if (!is.object(x) || is.factor(x)) {
    found <- match(as.character(x), format_index(index))
    x <- if (anyNA(found) && is_calendar(index)) parse_like(as.character(x), index)
    if (is.null(x)) {
      return(found)
    }
  }
  distinct <- unique(x)
  keys <- matching_keys(list(distinct, index))
  match(keys[[1]], keys[[2]], incomparables = NA)[match(unclass(x), unclass(distinct))]
}

# Reads text in the zone of `index`, and with the order of day and month that its labels had.
parse_like <- function(text, index) {
  dates <- parse_dates(c(names(index), text), time_zone(index))
  unname(utils::tail(dates, length(text)))
}

# Rows from row numbers, a logical mask, dates or their labels.
check_rows <- function(at, index, count, name = "at") {
  if (is.null(at)) {
    return(seq_len(count))
  }
  if (inherits(at, "POSIXlt")) at <- as.POSIXct(at)
  rows <- if (is.logical(at) && length(at) == count) {
    seq_len(count)[at]
  } else if (is.numeric(at) && !is.object(at)) {
    match(at, seq_len(count))
  } else if (is.atomic(at) && length(at) > 0 && !is.null(index)) {
    match_dates(at, index)
  }
  if (length(rows) == 0 || anyNA(rows)) {
    span <- if (!is.null(index)) paste(format_index(index)[c(1, count)], collapse = " to ")
    rule <- paste0("rows from 1 to ", count, if (!is.null(span)) " or dates in the data, ", span)
    if (length(rows) == length(at)) at <- at[is.na(rows)]
    reject(if (is.object(at) && is.atomic(at)) format(at) else utils::head(at, 4), name, rule)
  }
  rows
}

# For each row of a dated panel, a number that rises from one period to the next.
period_numbers <- function(panel, by, name) {
  if (!is_calendar(panel$index)) {
    abort("dates", "`{name}` needs calendar dates to be split by {by}. Give it a column of dates.")
  }
  time <- as.POSIXlt(panel$index)
  days <- local_days(panel$index)
  switch(by,
    day = days,
    week = (days + 3) %/% 7,
    month = 12 * time$year + time$mon,
    quarter = 4 * time$year + time$mon %/% 3,
    year = time$year
  )
}
