# An index labels the rows: with dates or times (of any class that sorts), with row names
# (character), or not at all (NULL).

is_dated <- function(index) !is.null(index) && !is.character(index)

# ISO dates or times, or NULL if the text is anything else.
parse_dates <- function(text) {
  known <- text[!is.na(text)]
  day <- "^[0-9]{4}-[0-9]{2}-[0-9]{2}"
  if (length(known) == 0 || !grepl(day, known[1])) {
    return(NULL)
  }
  days <- cpp_iso_days(text)
  if (!is.null(days)) {
    return(.Date(days))
  }
  if (all(grepl(paste0(day, "[ T][0-9]{2}:[0-9]{2}:[0-9.]+Z?$"), known))) {
    as.POSIXct(sub("T", " ", text), tz = "UTC", format = "%Y-%m-%d %H:%M:%OS")
  }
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
    return(parse_dates(as.character(column)))
  }
  if (is.numeric(column) && tolower(name) %in% c("date", "time")) {
    compact <- all(grepl("^[12][0-9]{7}$", column))
    if (compact) as.Date(as.character(column), "%Y%m%d") else column
  }
}

format_index <- function(index) {
  if (inherits(index, c("yearmon", "yearqtr"))) need_package("zoo")
  if (is.object(index)) {
    return(format(index))
  }
  if (!is.numeric(index)) {
    return(index)
  }
  # The times of a ts: enough decimals to tell neighbours apart.
  gap <- min(abs(diff(index)), 1)
  digits <- if (all(index == round(index))) 0 else max(3, ceiling(-log10(max(gap, 1e-9))))
  formatC(index, digits = digits, format = "f")
}

# Rows from row numbers, a logical mask, dates or their labels.
check_rows <- function(at, index, count, name = "at") {
  if (is.null(at)) {
    return(seq_len(count))
  }
  rows <- if (is.logical(at) && length(at) == count) {
    seq_len(count)[at]
  } else if (is.numeric(at) && !is.object(at)) {
    match(at, seq_len(count))
  } else if (is.atomic(at) && !is.null(index)) {
    same_class <- is.object(at) && inherits(index, class(at)[1])
    if (same_class) match(at, index) else match(as.character(at), format_index(index))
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
  if (!inherits(panel$index, c("Date", "POSIXct"))) {
    abort("dates", "`{name}` needs calendar dates to be split by {by}. Give it a column of dates.")
  }
  time <- as.POSIXlt(panel$index)
  days <- as.numeric(as.Date(time))
  switch(by,
    day = days,
    week = (days + 3) %/% 7,
    month = 12 * time$year + time$mon,
    quarter = 4 * time$year + time$mon %/% 3,
    year = time$year
  )
}
