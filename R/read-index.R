# A table's column of dates: finding it, reading it, and naming its form (see read-table.R).

date_names <- "^(.*date.*|time|timestamp|day|month|period|datum|fecha)$"

# Returns the position of the column of dates (`date`) and, if it holds Unix times, how many of them
# make a second (`ticks`). In a wide table the columns at the edges are tried first.
find_date_column <- function(grid) {
  width <- grid$extent
  rows <- sample_rows(length(grid$rows))
  edges <- unique(c(seq_len(min(width, 8)), max(width - 1, 1):width))
  found <- best_date_column(grid_cells(grid, rows, edges))
  found$date <- edges[found$date]
  if (found$score < length(rows) && width > length(edges)) {
    found <- best_date_column(grid_cells(grid, rows))
  }
  if (found$score == 0 || width < 2) abort_no_dates(grid)
  found[c("date", "ticks")]
}

abort_no_dates <- function(grid) {
  abort(
    "file_layout",
    "{basename(grid$file)} has no column of dates beside a column of values. It needs a row",
    "for each date; `?read_series` lists the forms of date.{sheet_remedy(grid)}"
  )
}

# A number such as 20200131 could also be a price, so a column of numbers qualifies only if it comes
# first or has a name like "date".
best_date_column <- function(sample) {
  words <- grep("^[^0-9-]", sample, perl = TRUE)
  titles <- words[grepl(date_names, plain_name(sample[words])) | is_date_name(sample[words])]
  titles <- titles[plain_name(sample[titles]) != "index" | col(sample)[titles] == 1]
  named <- seq_len(ncol(sample)) %in% col(sample)[titles]
  first <- seq_along(named) == which.max(colSums(sample != "") > nrow(sample) / 3)
  fields <- col(sample)[words[name_roles(sample[words]) %in% field_roles]]
  first <- first & !seq_along(first) %in% fields & may_be_days(sample[, first])
  sample[, named] <- whole_digits(sample[, named])
  likeness <- date_likeness(sample)
  # Without a header, eight digits after a column of symbols are dates too.
  if (!any(named) && ncol(sample) > 2 && mean(grepl("^[[:alpha:]]", sample[, 1])) > 0.9) {
    first[2] <- mean(grepl("^(19|20)\\d{6}$", sample[, 2], perl = TRUE)) > 0.8
  }
  ticks <- lapply(seq_along(named), function(j) if (named[j] || first[j]) unix_ticks(sample[, j]))
  for (j in which(lengths(ticks) > 0)) likeness[, j] <- is_whole(sample[, j])
  scores <- (2 * colSums(likeness == 2) + colSums(likeness == 1) * (named | first)) *
    (1 + 2 * named)
  list(date = which.max(scores), ticks = ticks[[which.max(scores)]], score = max(scores))
}

# Whether a column with no name of a date could hold days as numbers. Prices have fractions, and go
# both up and down.
may_be_days <- function(text) {
  numbers <- observed(suppressWarnings(as.double(chartr(",", ".", text))))
  all(numbers == round(numbers)) || !is.unsorted(numbers) || !is.unsorted(-numbers)
}

is_whole <- function(text) grepl("^-?\\d+$", text, perl = TRUE)

# Takes off what a spreadsheet's number format adds to a whole number: 20,200,131 or 20200131.0.
whole_digits <- function(text) {
  odd <- grep("^(?!\\d{4}[-/]|\\d*$)", text, perl = TRUE)
  plain <- sub("^(?|[(]([\\d,. ]+)[)]|(\\d+)-)$", "-\\1", text[odd], perl = TRUE)
  grouped <- grep("^-?[1-9]\\d{0,2}([,. ])\\d{3}(\\1\\d{3})*$", plain, perl = TRUE)
  plain[grouped] <- gsub("[,. ]", "", plain[grouped])
  replace(text, odd, sub("^(-?\\d{5,}|0)[.,]0+$", "\\1", plain, perl = TRUE))
}

# Returns the ticks in a second if the cells are Unix times, and else NULL. Short ones could be any
# numbers, so they must be whole minutes that lie hours apart, and not all dates of another form.
unix_ticks <- function(text) {
  text <- text[is_whole(text) & nchar(text) <= 20]
  numbers <- as.double(text)
  fits <- function(shape) mean(grepl(date_shapes[[shape]], text, perl = TRUE)) > 0.9
  if (length(unique(numbers)) < 2 || fits("compact") || fits("serial")) {
    return(NULL)
  }
  size <- stats::median(abs(numbers))
  step <- min(diff(sort(unique(numbers))))
  ticks <- 1000^sum(size > c(1e11, 1e14, 1e17))
  if (ticks == 1 && step >= 8e7 && all(numbers %% 6e4 == 0)) ticks <- 1000
  modern <- size / ticks >= 1e8 && size / ticks < 1e10 && all(numbers > size / 20)
  if (modern || (step >= 3600 * ticks && all(numbers %% (60 * ticks) == 0))) ticks
}

# Whether each text of the grid's column of dates has the form of one.
is_dated_text <- function(text, grid) {
  if (is.null(grid$ticks)) date_likeness(text) > 0 else is_whole(text)
}

# The table's distinct dates in order (`index`), or its times if some day has more than one, and the
# `positions` of its rows among them.
read_dates <- function(table, options) {
  text <- date_time_text(table)
  used <- which(tabulate(text$codes, length(text$texts)) > 0)
  row_of <- function(failed) match(used[which.max(failed)], text$codes)
  dates <- parse_stamps(text$texts[used], table, options, row_of)
  index <- sort(unique(dates))
  if (as.POSIXlt(index[1])$year > as.POSIXlt(Sys.Date())$year + 50) {
    warn(
      "future_dates", "The dates in {basename(table$file)} are read as starting on",
      "{format(index[1])}. If they count years from another era, or lack the century, rewrite them."
    )
  }
  positions <- replace(integer(length(text$texts)), used, match(as.double(dates), as.double(index)))
  list(index = index, positions = positions[text$codes])
}

# The dates or times that `distinct` texts spell. `row_of` finds the first row with one that failed.
parse_stamps <- function(distinct, table, options, row_of) {
  days <- cpp_iso_days(distinct)
  if (!is.null(days) && !anyNA(days)) {
    return(.Date(days))
  }
  seconds <- cpp_iso_seconds(distinct)
  stamps <- if (!is.null(seconds)) {
    list(local = seconds, marked = endsWith(distinct, "Z"), offset = 0)
  } else if (is.null(table$ticks)) {
    read_stamps(distinct, table$file, options$date_order)
  } else {
    seconds <- as.double(distinct) / table$ticks
    seconds[abs(seconds) > 1e10] <- NA # over three centuries from 1970
    list(local = seconds, marked = rep(TRUE, length(seconds)), offset = 0)
  }
  if (anyNA(stamps$local)) {
    abort_date(table, row_of(is.na(stamps$local)), "Correct it, or set `date_order`")
  }
  daily <- !anyDuplicated(unique(stamps$local) %/% 86400)
  if (daily && (is.null(options$tz) || !any(stamps$marked))) {
    return(.Date(stamps$local %/% 86400))
  }
  times <- stamp_instants(stamps, options$tz %||% "UTC")
  if (anyNA(times)) {
    abort_date(table, row_of(is.na(times)), "Its zone has no such time: correct it, or `tz`")
  }
  if (daily) as.Date(as.POSIXlt(times)) else times
}

# Each row's date, followed by its time if that has a column of its own, as coded text.
date_time_text <- function(table) {
  text <- table$stamps$texts
  if (isTRUE(table$from_1904)) {
    serial <- grep(date_shapes[["serial"]], text, perl = TRUE)
    text[serial] <- sprintf("%.15g", as.double(chartr(",", ".", text[serial])) + 1462)
  }
  if (is.na(table$time) || !is.null(table$ticks)) {
    return(with_texts(table$stamps, text))
  }
  clocks <- grid_codes(table, table$time)[[1]]
  clock <- sub(workbook_day, "", clocks$texts)
  compact <- grepl("^[0-9]+$", clock)
  digits <- as.double(clock[compact]) * if (all(nchar(clock) <= 4)) 100 else 1 # HHMM or HHMMSS
  clock[compact] <- sub("(..)(..)$", ":\\1:\\2", sprintf("%06.0f", digits))
  pairs <- as_coded(table$stamps$codes + length(text) * (clocks$codes - 1))
  day <- sub(" 00:00:00.000$", "", text)[(pairs$texts - 1) %% length(text) + 1]
  with_texts(pairs, trimws(paste(day, clock[(pairs$texts - 1) %/% length(text) + 1])))
}

# The day that a workbook gives to a time without a date.
workbook_day <- "^(1899-12-3.|1903-12-31|1904-01-0.) "

# Names the form of the table's dates, which were read as `dates`.
date_form <- function(table, dates) {
  if (!is.null(table$ticks)) {
    return("Unix times")
  }
  rows <- sample_rows(length(table$rows), 1, 20)
  words <- date_words(coded_text(table$stamps, rows))
  shape <- names(date_shapes)[vapply(date_shapes, grepl, NA, words[1], perl = TRUE)][1]
  if (!identical(shape, "parts")) {
    forms <- c(
      month = "months", compact = "digits, year first", serial = "spreadsheet day numbers",
      unix = "Unix times"
    )
    return(unname(forms[shape]))
  }
  parts <- matrix(as.double(sub("m", "", capture(words, date_shapes[["parts"]]))), ncol = 3)
  read <- as.POSIXlt(dates$index[dates$positions[rows]])
  fields <- cbind(year = read$year, month = read$mon + 1, day = read$mday) %% 100
  orders <- list(1:3, 3:1, c(2, 3, 1))
  misses <- vapply(orders, function(order) sum(parts %% 100 != fields[, order], na.rm = TRUE), 0)
  paste(colnames(fields)[orders[[which.min(misses)]]], collapse = "-")
}

abort_date <- function(grid, row, remedy = "Correct or remove the row") {
  text <- grid_column(grid, grid$date, row)
  abort_at(grid, row, "file_date", "\"{text}\" is not a date. {remedy}.")
}
