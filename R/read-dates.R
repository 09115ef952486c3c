# Dates and times as files spell them.

# In English, German, French, Spanish, Portuguese, Italian and Dutch, and then in Russian. The
# Finnish for November starts like March.
month_patterns <- paste(sep = "|", c(
  "jan|ene|gen|j\u00e4n", "f[e\u00e9][bv]", "m[a\u00e4]r(?!ras)|mrz|mrt", "a[pvb]r", "ma[yig]|mei",
  "jun|juin|giu", "jul|juil|lug", "aug|ao[u\u00fb]|ago", "se[pt]", "o[cktu]t", "nov",
  "d[e\u00e9i][cz]"
), c(
  "\u044f\u043d\u0432", "\u0444\u0435\u0432", "\u043c\u0430\u0440", "\u0430\u043f\u0440",
  "\u043c\u0430[\u0439\u044f]", "\u0438\u044e\u043d", "\u0438\u044e\u043b", "\u0430\u0432\u0433",
  "\u0441\u0435\u043d", "\u043e\u043a\u0442", "\u043d\u043e\u044f", "\u0434\u0435\u043a"
))

# Hours ahead of UTC, for the abbreviations that have one meaning in markets.
zone_hours <- c(
  z = 0, utc = 0, gmt = 0, bst = 1, cet = 1, cest = 2, hkt = 8, jst = 9, est = -5, edt = -4,
  cdt = -5, pst = -8, pdt = -7
)

clock_pattern <- paste0(
  "^(.*?)[t ,]+(\\d{1,2}):(\\d\\d)(?::(\\d\\d(?:[.,]\\d+)?))? ?([ap]m\\b)? ?",
  "(", paste(names(zone_hours), collapse = "|"), "|[a-z]+/[a-z_]+)?(?:([+-])(\\d\\d):?(\\d\\d)?)?$"
)

# Returns the capture groups of `pattern`, with a row for each text. An unused group is "", and a
# text that does not match has NA throughout.
capture <- function(text, pattern) {
  found <- regexpr(pattern, text, perl = TRUE)
  start <- attr(found, "capture.start")
  groups <- matrix(
    substring(text, start, start + attr(found, "capture.length") - 1), length(text), ncol(start)
  )
  replace(groups, found[row(groups)] < 0, NA)
}

# Returns each text's date in lower case, without its time or weekday, and with the month's name
# replaced by "m1" to "m12".
date_words <- function(text) {
  text <- sub(clock_pattern, "\\1", lower_case(text), perl = TRUE)
  asian <- which(is_beyond_ascii(text))
  if (length(asian) > 0) text[asian] <- plain_asian_dates(text[asian])
  textual <- grep("\\p{L}", text, perl = TRUE)
  if (length(textual) == 0) {
    return(trimws(text))
  }
  for (quarter in 1:4) {
    pattern <- paste0("^([12]\\d{3})[ :-]?q", quarter, "$")
    text[textual] <- sub(pattern, paste0("\\1-", 3 * quarter - 2), text[textual], perl = TRUE)
  }
  words <- gsub(
    "^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+|(?<=\\d)(st|nd|rd|th)\\b| (of|de)\\b", "",
    text[textual], perl = TRUE
  )
  # A word before a date that is whole without it is a weekday in some other language.
  words <- sub("^\\p{L}{2,}[.]?, (?=\\d+([-./])\\d+\\1\\d+$)", "", words, perl = TRUE)
  for (month in 1:12) {
    pattern <- paste0("(?<!\\p{L})(", month_patterns[month], ")\\p{L}*")
    words <- sub(pattern, paste0(" m", month, " "), words, perl = TRUE)
  }
  trimws(replace(text, textual, words))
}

# Chinese, Japanese and Korean dates have a sign after the year, the month and the day.
plain_asian_dates <- function(text) {
  text <- sub("[\u65e5\uc77c].*$|[\u6708\uc6d4]$", "", narrow_letters(text), perl = TRUE)
  gsub("[\u5e74\u6708\ub144\uc6d4] ?", "-", text, perl = TRUE)
}

date_shapes <- c(
  parts = "^(m?\\d{1,4})[-/., ]+(m?\\d{1,2})[-/., ]+(\\d{1,4})[.]?$",
  month = paste0(
    "^(?:([12]\\d{3})(?:[-/]|[-/ ]+m)(\\d\\d?)|",
    "m(\\d\\d?)(?:[-/., ]+(?=\\d{4})| ?-)(\\d\\d|[12]\\d{3}))$"
  ),
  compact = "^((?:1[89]|2[01])\\d\\d)([01]\\d)([0-3]\\d)?(?:[ t]?(\\d\\d)(\\d\\d)(\\d\\d))?$",
  serial = "^[1-7]\\d{4}([.,]\\d+)?$",
  unix = "^(\\d{9,10}|\\d{12,13})$"
)

# For each cell, 2 if it can only be a date, 1 if it is a number that may be one, and else 0.
date_likeness <- function(cells) {
  iso <- grepl("^\\d{4}-\\d\\d-\\d\\d([T ]\\d\\d:\\d\\d(:\\d\\d)?Z?)?$", cells, perl = TRUE)
  possible <- which(!iso & nchar(cells) >= 5 & nchar(cells) <= 60)
  not_price <- "^(?!-?\\d{1,4}[.]\\d+$).*[0-9\uff10-\uff19]"
  possible <- possible[grepl(not_price, cells[possible], perl = TRUE)]
  words <- date_words(cells[possible])
  fits <- function(shapes) grepl(paste(date_shapes[shapes], collapse = "|"), words, perl = TRUE)
  spelt <- fits(1:2) & !grepl("^\\d{1,3}([., ]\\d{3})+[.,]\\d+$", words)
  result <- replace(2 * iso, possible, pmax(2 * spelt, fits(3:5)))
  `dim<-`(result, dim(cells))
}

# Days since 1970, or NA for a date that does not exist.
day_numbers <- function(year, month, day) {
  in_century <- function(start) {
    year <- ifelse(year < 100, start + year, replace(year, year < 1000, NA))
    known <- !is.na(year + month + day) & month < 100 & day < 100
    text <- sprintf("%04.0f-%02.0f-%02.0f", year, month, day)
    cpp_iso_days(replace(text, !known, NA))
  }
  recent <- in_century(2000)
  if (any(year < 100, na.rm = TRUE)) choose_century(recent, in_century(1900)) else recent
}

# Chooses between two readings of dates with two-digit years, so that none lies in the future. A
# series that runs on through today is kept in one century: the one that gives fewer weekend days.
choose_century <- function(recent, old, today = as.double(Sys.Date())) {
  ahead <- recent - today
  future <- ahead > 1
  runs_on <- any(future & ahead < 100, na.rm = TRUE) && any(!future & ahead > -100, na.rm = TRUE)
  if (!runs_on) {
    return(ifelse(future, old, recent))
  }
  weekends <- function(days) sum((days[which(abs(ahead) < 3650)] %% 7) %in% 2:3)
  if (weekends(old) < weekends(recent)) old else ifelse(ahead < 3650, recent, old)
}

# Returns days since 1970 for dates in three parts, one in each column of `parts`. A four-digit year
# or a month's name determines the order of the parts. Otherwise it is `order`, or is inferred if
# that is NULL.
days_from_parts <- function(parts, file, order) {
  numbers <- matrix(as.double(sub("m", "", parts)), ncol = 3)
  read <- function(order) {
    at <- match(c("y", "m", "d"), strsplit(order, "")[[1]])
    day_numbers(numbers[, at[1]], numbers[, at[2]], numbers[, at[3]])
  }
  own <- replace(character(nrow(parts)), is.na(parts[, 1]), NA)
  own[startsWith(parts[, 2], "m")] <- if (identical(order, "ymd")) order else "dmy"
  own[startsWith(parts[, 1], "m")] <- "mdy"
  own[which(nchar(parts[, 1]) == 4)] <- "ymd"
  open <- which(own == "")
  if (length(open) > 0) {
    readings <- lapply(c(dmy = "dmy", mdy = "mdy", ymd = "ymd"), function(each) read(each)[open])
    own[open] <- order %||% infer_date_order(readings, parts[open, , drop = FALSE], file)
  }
  days <- rep(NA_real_, nrow(parts))
  for (each in unique(observed(own))) days[which(own == each)] <- read(each)[which(own == each)]
  days
}

# Chooses between the `readings` "dmy" and "mdy" by which has fewer invalid dates, and stops if that
# is ambiguous. It chooses "ymd" only if that alone puts more than 12 dates in order.
infer_date_order <- function(readings, parts, file) {
  ordered <- vapply(
    readings, function(days) !anyNA(days) && !all(is.unsorted(days), is.unsorted(-days)), NA
  )
  if (identical(unname(ordered), c(FALSE, FALSE, TRUE)) && nrow(parts) > 12) {
    return("ymd")
  }
  failures <- vapply(readings[1:2], function(days) sum(is.na(days)), 0)
  differ <- which(readings$dmy != readings$mdy)
  if (failures[1] == failures[2] && length(differ) > 0) {
    abort(
      "ambiguous_dates", "In {basename(file)}, the day and the month cannot be told apart, as in",
      "{paste(parts[differ[1], ], collapse = '/')}. Set `date_order` to \"dmy\" or \"mdy\"."
    )
  }
  names(which.min(failures))
}

# Seconds since 1970 on the file's own clock, from the date alone.
date_seconds <- function(words, file, order) {
  number <- function(groups) matrix(as.double(groups), nrow(groups))
  month <- number(capture(words, date_shapes[["month"]]))
  compact <- number(capture(words, date_shapes[["compact"]]))
  plain <- suppressWarnings(as.double(chartr(",", ".", words)))
  fits <- function(shape) grepl(date_shapes[[shape]], words, perl = TRUE)
  readings <- list(
    86400 * days_from_parts(capture(words, date_shapes[["parts"]]), file, order),
    86400 * day_numbers(
      rowSums(month[, c(1, 4), drop = FALSE], TRUE), rowSums(month[, 2:3, drop = FALSE], TRUE), 1
    ),
    86400 * day_numbers(compact[, 1], compact[, 2], replace(compact[, 3], is.na(compact[, 3]), 1)) +
      drop(na_to_zero(compact[, 4:6, drop = FALSE]) %*% c(3600, 60, 1)),
    ifelse(fits("serial"), round(86400 * (plain - 25569)), NA),
    ifelse(fits("unix"), plain / ifelse(plain > 1e11, 1000, 1), NA)
  )
  Reduce(function(x, y) ifelse(is.na(x), y, x), readings)
}

# Returns, for each text, the seconds since 1970 on its `local` clock (NA if it is not a date),
# whether it has a time of day (`timed`), whether it states a zone (`marked`), and that zone's
# `name` or `offset` from UTC in seconds.
read_stamps <- function(text, file, order) {
  words <- date_words(text)
  clock <- capture(lower_case(text), clock_pattern)
  field <- function(i) na_to_zero(as.double(chartr(",", ".", clock[, i])))
  hours <- ifelse(
    clock[, 5] %in% c("am", "pm"), field(2) %% 12 + 12 * (clock[, 5] %in% "pm"), field(2)
  )
  local <- date_seconds(unique(words), file, order)[match(words, unique(words))] +
    3600 * hours + 60 * field(3) + field(4)
  unix <- grepl(date_shapes[["unix"]], words, perl = TRUE)
  list(
    local = replace(local, hours > 24 | field(3) > 59 | field(4) >= 61, NA),
    timed = !is.na(clock[, 2]) | na_to_zero(local) %% 86400 != 0,
    marked = unix | grepl("[a-z+-]", paste0(clock[, 6], clock[, 7])), name = clock[, 6],
    offset = ifelse(clock[, 7] %in% "-", -1, 1) * (3600 * field(8) + 60 * field(9)) +
      3600 * na_to_zero(unname(zone_hours[clock[, 6]]))
  )
}

# Converts the result of `read_stamps()` to POSIXct, reading stamps that state no zone in `zone`. A
# time that the clocks skip, as at the start of summer time, becomes NA.
stamp_instants <- function(stamps, zone) {
  zones <- ifelse(stamps$marked, "UTC", zone)
  named <- grep("/", stamps$name)
  if (length(named) > 0) {
    zones[named] <- OlsonNames()[match(stamps$name[named], lower_case(OlsonNames()))]
  }
  times <- rep(NA_real_, length(zones))
  for (each in unique(observed(zones))) {
    times[zones %in% each] <- clock_times((stamps$local - stamps$offset)[zones %in% each], each)
  }
  .POSIXct(times, zone)
}

# The instants at which a zone's clocks show these times, or NA for one that they skip.
clock_times <- function(seconds, zone) {
  if (zone == "UTC") {
    return(seconds)
  }
  form <- "%Y-%m-%d %H:%M:%S"
  whole <- format(.POSIXct(floor(seconds), "UTC"), form)
  times <- as.POSIXct(whole, zone, form)
  ifelse(format(times, form) == whole, as.double(times) + seconds %% 1, NA)
}
