# Vendors' layouts, and the same layouts as editors and spreadsheets save them again.

layout_file <- function(name) test_path("fixtures", "layouts", name)
layouts <- utils::read.csv(layout_file("expected.csv"))
layout_arguments <- function(i) eval(str2lang(paste0("list(", layouts$arguments[i], ")")))

set.seed(1)
days <- as.Date("2021-03-01") + which(0:41 %% 7 < 5) - 1
walk <- function(start) round(start * exp(cumsum(rnorm(30, 0, 0.01))), 2)
close <- walk(100)
other <- walk(50)
open <- round(c(100, close[-30]) + rnorm(30, 0, 0.2), 2)
high <- pmax(open, close) + round(runif(30), 2)
low <- pmin(open, close) - round(runif(30), 2)
volume <- sample(1e5:9e6, 30)
rows <- function(..., sep = ",") paste(..., sep = sep)

expect_series <- function(lines, ..., arguments = list()) {
  expected <- list(date = days, ...)
  found <- as.list(do.call(read_text, c(list(lines), arguments)))
  if (all(nzchar(names(expected)))) {
    expect_equal(found, expected)
  } else {
    expect_equal(unname(found), unname(expected))
  }
}

test_that("each vendor's file gives its series", {
  for (i in seq_len(nrow(layouts))) {
    x <- do.call(read_path, c(layout_file(layouts$file[i]), layout_arguments(i)))
    x <- x[rowSums(!is.na(x[-1])) > 0, ]
    expect_equal(
      list(ncol(x) - 1, nrow(x), format(x$date[1]), x[1, 2], x[nrow(x), ncol(x)]),
      unname(as.list(layouts[i, 3:7])),
      info = layouts$file[i]
    )
  }
  expect_named(
    read_path(layout_file("terminal_two_header_rows.csv"))[-1], c("ABC US Equity", "XYZ US Equity")
  )
  expect_named(read_path(layout_file("central_bank.csv"))[-1], "BBX.D.USD.EUR")
  expect_named(read_path(layout_file("write_table.txt"))[-1], c("A", "B"))
})

test_that("a file that is saved again gives the same numbers", {
  changes <- list(
    toupper,
    function(lines) c("Report of prices", "", lines[1:8], "", lines[-(1:8)], ""),
    function(lines) if (any(grepl(";", lines))) lines else chartr(",", "\t", lines),
    function(lines) gsub("2021[-/.]03[-/.](\\d\\d)", "\\1.03.2021", lines)
  )
  for (i in seq_len(nrow(layouts))) {
    arguments <- layout_arguments(i)
    file <- layout_file(layouts$file[i])
    clean <- unname(do.call(read_path, c(file, arguments)))
    lines <- iconv(readLines(file), arguments$encoding %||% "UTF-8", "UTF-8")
    for (change in changes) {
      saved <- text_file(change(sub("^\ufeff", "", lines)), encoding = "UTF-16LE", mark = "\ufeff")
      expect_equal(unname(do.call(read_path, c(saved, arguments))), clean, info = layouts$file[i])
    }
  }
  expect_series(c("\"A \"\"B\"\"\"", rows(days, close, other, sep = " ")), A = close, B = other)
  expect_series(paste0("\"", c("date,A", rows(days, close)), "\""), A = close)
})

test_that("bars are known by their numbers, in any order", {
  bars <- list(open, high, low, close, volume)
  for (order in list(1:5, 5:1, c(4, 1, 2, 3), c(2, 3, 5, 1, 4), c(3, 4, 2, 1))) {
    lines <- do.call(rows, c(list(days), bars[order]))
    expect_series(lines, close)
    expect_series(c(paste(c("Nap", letters[order]), collapse = ","), rev(lines)), close)
  }
  expect_series(rows(days, open, high, low, close), V2 = high, arguments = list(columns = "V2"))
  expect_series(rows(days, open, high, low, close, 0.9 * close, volume), 0.9 * close)
  sizes <- rows(volume, volume / 7, volume / 9, 99 * volume)
  expect_series(rows(days, open, high, low, close, sizes), close)
  expect_series(c("Date,High,Low,Final", rows(days, high, low, close)), close)
  expect_series(rows("A", format(days, "%Y%m%d"), open, high, low, close), close)
  twice <- rows(days, open, high, low, close, 3 * open, 3 * high, 3 * low, 3 * close)
  expect_failure_of(read_text(twice), "ambiguous_columns", "`columns`")
  unclear <- c("date,a,b,c,d", rows(days, high, low, close + c(-0.001, 0.001), close))
  expect_failure_of(read_text(unclear), "ambiguous_columns", "`columns`")
})

test_that("series that only resemble bars or volumes are all kept", {
  yields <- c("date,Y1,Y2,Y5,Y10", rows(days, close, close + 10, close + 20, close + 30))
  expect_named(read_text(yields)[-1], c("Y1", "Y2", "Y5", "Y10"))
  tickers <- c("date,LOW,OPEN,VOL,MAX", rows(days, close, other, round(close * 100), other + 1))
  expect_named(read_text(tickers)[-1], c("LOW", "OPEN", "VOL", "MAX"))
  panel <- c("LOW", "OPEN", "LAST", "A", "B", "C", "D")
  stocks <- do.call(rows, c(list(days), lapply(1:7 * 20, walk)))
  expect_named(read_text(c(toString(c("date", panel)), stocks))[-1], panel)
  similar <- rows(days, open, high, low, close, close + 5, close + 6, close - 5)[1:6]
  expect_length(read_text(similar), 8)
  measures <- c("date,open,close,rv5", rows(days, open, close, volume / 1e10))
  expect_named(read_text(measures)[-1], c("open", "close", "rv5"))
})

test_that("volumes, market values and flags are not series", {
  expect_series(c("date,A,x,y", rows(days, close, volume, close * 1e7)), A = close)
  expect_series(c("date,A,A_status", rows(days, close, 0:1)), A = close)
  expect_series(
    c("Date,Price,Vol.,Change %", rows(days, close, "1.2M", "0.5%")), Price = close
  )
  expect_series(
    c("date,A.Close,A.Volume,close_B,volume_B", rows(days, close, volume, other, volume)),
    A = close, B = other
  )
})

test_that("the header is found among other rows", {
  data <- rows(days, close, other)
  bank <- c("Series Description,Euro,Yen", "Unit:,Currency,Currency", "Multiplier:,1,1")
  expect_series(c(bank, "Time Period,A,B", data), A = close, B = other)
  expect_series(c("Title,Euro,Yen", "Series ID,A,B", "Units,x,y", data), A = close, B = other)
  expect_series(c("Date,7203,6758", data), `7203` = close, `6758` = other)
  expect_series(c("Exported,2021-05-01", data), V1 = close, V2 = other)
  expect_series(c("date A", rows(1:30, days, close, sep = " ")), A = close)
  expect_series(c("Index A", rows(days, "16:00:00", close, sep = " ")), A = close)
  expect_series(c("Nap,A,B", "Penznem,EUR,USD", "Tizedes,2,2", data), A = close, B = other)
  expect_series(c("Start,A,B", data), A = close, B = other)
  expect_series(c("Date Close Adj Close", rows(days, close, other, sep = " ")), other)
  expect_series(c("TIME_PERIOD,OBS_VALUE,DECIMALS", rows(days, close, 2)), OBS_VALUE = close)
  long <- c(rows("D", "A", days, close), rows("D", "B", days, other))
  expect_series(c("FREQ,CURRENCY,TIME_PERIOD,OBS_VALUE", long), A = close, B = other)
  fields <- c("Ticker,A,A,B,B", "Price,Open,Close,Open,Close", "Date,,,,")
  lines <- c(fields, rows(days, open, close, high, other))
  expect_series(lines, A = close, B = other)
  expect_series(lines, B = other, arguments = list(columns = "B"))
  expect_series(lines, A = open, B = high, arguments = list(columns = "open"))
  split <- c("Stichtag,A", rows(days, chartr(".", ",", sprintf("%.2f", close))))
  expect_failure_of(read_text(split), "file_layout", "more cells")
})

test_that("a row that may have lost a cell or its date is reported", {
  lines <- c("date,A,B", rows(days, close, other))
  for (row in c(rows(days[4], other[4]), rows(days[4], "1,234.5,"))) {
    expect_warning(
      read_text(replace(lines, 5, row)), "line 5", class = "dyncov_warning_ragged_rows"
    )
  }
  expect_warning(
    read_text(replace(lines, 2, rows("first", close[1], other[1]))), "line 2",
    class = "dyncov_warning_skipped_rows"
  )
  undated <- c("A,B", rows(300 * close + 0.5, other))
  expect_failure_of(read_text(undated), "file_layout", "no column of dates")
})

test_that("more forms of date are read", {
  seconds <- 86400 * as.double(days)
  for (ticks in 1000^(0:3)) {
    expect_series(c("time,A", rows(sprintf("%.0f", seconds * ticks), close)), A = close)
  }
  expect_equal(
    read_text(c("time,A", rows(c("-86400000", "0", "86400000"), 1:3)))$date, .Date(-1:1)
  )
  asian <- paste0("2021\u5e74", format(days, "%m"), "\u6708", format(days, "%d"), "\u65e5")
  expect_series(c("date,A", rows(asian, close)), A = close)
  expect_equal(
    read_text(c("date,A", "2020Q4,1", "2021-Q1,2"))$date, as.Date(c("2020-10-01", "2021-01-01"))
  )
  vast <- c("time,A", rows(c(seconds[1:29], strrep("9", 25)), close))
  expect_no_warning(expect_failure_of(read_text(vast), "file_date", "line 31"))
  for (bad in c("2021-02-30 09:00", "2021-03-10T09:60:00")) {
    expect_failure_of(read_text(rows(c("2021-02-10 09:00", bad), 1:2)), "file_date", "line 2")
  }
  timed <- read_text(rows("2021.03.10", c("09:00", "09:05"), 1:2))
  expect_equal(timed$date, as.POSIXct("2021-03-10 09:00", "UTC") + c(0, 300))
  expect_failure_of(read_text(c("date,A", rows(210310:210319, 1))), "file_date", "210313")
})

test_that("a two-digit year is not in the future, and a series is not split at today", {
  old <- as.double(as.Date("1926-03-01")) + which(0:41 %% 7 < 5) - 1
  recent <- old + 36525
  expect_equal(choose_century(recent, old, today = recent[30]), recent)
  expect_equal(choose_century(recent, old, today = recent[1] - 500), old)
  expect_equal(choose_century(recent, old, today = recent[10]), old)
  expect_equal(choose_century(recent + 1, old + 1, today = recent[10]), recent + 1)
})

test_that("one message says what was decided, unless it is silenced", {
  file <- layout_file("central_bank.csv")
  said <- capture_messages(read_series(file))
  expect_length(said, 1)
  expect_match(said, "took BBX.*left out BBX.*FLAGS.*year-month-day.*decimal comma.*lines 2, 3")
  expect_message(read_series(file), class = "dyncov_message_read")
  expect_silent(read_series(file, quiet = TRUE))
  long <- layout_file("research_database_long.csv")
  expect_message(read_series(long, "RET"), "1 letter code", class = "dyncov_message_missing_codes")
  expect_warning(read_path(long, "PRC"), class = "dyncov_warning_negative_prices")
})

test_that("a workbook's errors, percentages and date system are read", {
  dates <- as.Date("2020-01-10") + c(0, 3, 4)
  for (name in c("from-1904.xlsx", "from-1904-true.xlsx")) {
    file <- test_path("fixtures", name)
    expect_message(x <- read_series(file, sheet = "Cells"), "2 error cells.*2 percent cells")
    expect_equal(x, data.frame(date = dates, A = c(NA, 10.5, NA), B = c(0.015, 0.025, -0.005)))
    expect_equal(read_path(file, sheet = 3)$date, dates)
    expect_failure_of(read_series(file), "file_layout", "`sheet`")
  }
  unnamed <- withr::local_tempfile()
  file.copy(file, unnamed)
  expect_equal(read_path(unnamed, sheet = "Cells"), x)
  expect_equal(
    read_path(test_path("fixtures", "prices.zip")), read_path(test_path("fixtures", "prices.xlsx"))
  )
})

test_that("each name in `columns` must be in at least one file", {
  files <- vapply(c("date,A,B", "date,C,D", "date,E,F"), function(header) {
    text_file(c(header, rows(days, close, other)))
  }, "", USE.NAMES = FALSE)
  expect_equal(read_path(files, c("A", "D")), data.frame(date = days, A = close, D = other))
  expect_failure_of(read_series(files, c("A", "Z")), "file_layout", "Z")
})

test_that("a symbol in two Unicode forms is one series", {
  forms <- list(
    c("Nestl\u00e9", "Nestle\u0301"), c("\u30ac", "\u30ab\u3099"), c("AB", "\uff21\uff22"),
    c("\ud55c", "\u1112\u1161\u11ab"), c("\u1ec7", "e\u0323\u0302")
  )
  for (form in forms) {
    x <- read_text(c("date,symbol,close", rows(days, form, close)))
    expect_equal(x, setNames(data.frame(days, close), c("date", form[1])))
  }
  file <- text_file(c("date,symbol,close", rows(days[-30], "\u00e9", close[-30])))
  stray <- c(charToRaw(rows(days[30], "")), as.raw(233), charToRaw(",1\n"))
  writeBin(c(readBin(file, "raw", 1e4), stray), file)
  expect_named(read_path(file), c("date", "\u00e9"))
})

test_that("names in another script's code page are an error that asks for the encoding", {
  names <- c(
    "windows-1251" = "\u0421\u0431\u0435\u0440", "windows-1250" = "Z\u0142oty", GBK = "\u4e2d",
    CP932 = "\u30c8\u30e8\u30bf", CP949 = "\uc0bc\uc131", "windows-1253" = "\u0394\u0395\u0397",
    CP850 = "Nestl\u00e9"
  )
  long <- function(name) c("date,symbol,close", rows(days, name, close), rows(days, "B", other))
  for (encoding in names(names)) {
    file <- text_file(long(names[[encoding]]), encoding = encoding)
    expect_failure_of(read_path(file), "encoding", "`encoding`")
    expect_named(read_path(file, encoding = encoding)[-1], c(names[[encoding]], "B"))
  }
  western <- c(
    "P\u00e4\u00e4oma", "A\u00e7\u00f5es (\u20ac)", "Caf\u00e9 \u00d6\u00e4x", "\u00a3/\u00a5",
    "Soci\u00e9t\u00e9 G\u00e9n\u00e9rale", "\u00d8rsted A/S", "N\u00ba 1"
  )
  for (name in western) {
    expect_named(read_path(text_file(long(name), encoding = "windows-1252"))[-1], c(name, "B"))
  }
  # Bars are named after their file, so their header does not matter.
  header <- rows("date", strrep("\u0436", 3), strrep("\u0437", 3), strrep("\u0438", 3), "x")
  bars <- text_file(c(header, rows(days, open, high, low, close)), encoding = "windows-1251")
  expect_equal(read_path(bars)$prices, close)
})

test_that("a long table's series are told apart whatever their symbols do", {
  second <- rows(days, "XYZ", other)
  for (slip in c("abc", "ABC.")) {
    lines <- c("date,ticker,close", rows(days, c(slip, rep("ABC", 29)), close), second)
    expect_series(lines, ABC = close, XYZ = other)
    expect_message(read_lines(lines), paste(slip, "read as ABC"), fixed = TRUE)
  }
  both <- c("date,ticker,close", rows(days, "xyz", close), second)
  expect_warning(
    expect_series(both, xyz = close, XYZ = other), class = "dyncov_warning_similar_symbols"
  )
  # The second firm takes over the ticker that the first gives up.
  renamed <- c(
    "PERMNO,date,TICKER,RET", rows(10001, days, rep(c("OLD", "NEW", ""), c(10, 19, 1)), close),
    rows(10002, days, rep(c("XYZ", "OLD"), c(10, 20)), other)
  )
  expect_series(renamed, NEW = close, OLD = other)
  expect_series(sub("NEW", "OLD", renamed), OLD.10001 = close, OLD.10002 = other)
  numbered <- c("Datum,WKN,Kurs", rows(days, 710000, close), rows(days, 723610, other))
  expect_series(numbered, `710000` = close, `723610` = other)
})

test_that("row numbers, codes and parts of the date are not series", {
  expect_series(c("No.,Date,Code,A", rows(1:30, days, 7203, close)), A = close)
  expect_series(c("date,year,month,A", rows(days, 2021, format(days, "%m"), close)), A = close)
  expect_series(c("date,ID,DAY", rows(days, close, other)), ID = close, DAY = other)
  lacking <- function(x) replace(x, 1:12, 0)
  expect_series(rows(days, lacking(open), lacking(high), lacking(low), close), close)
})

test_that("what may be a missing value or another calendar does not pass in silence", {
  with_third <- function(text) c("date,A", rows(days, replace(close, 3, text)))
  for (code in c("n.v.", "***", "Bank holiday")) {
    expect_series(with_third(code), A = replace(close, 3, NA))
  }
  expect_warning(read_text(with_third(-9999)), "line 4", class = "dyncov_warning_missing_codes")
  expect_series(with_third(-9999), A = replace(close, 3, NA), arguments = list(na = "-9999"))
  buddhist <- c("date,A", rows(format(days, "%d/%m/2564"), close))
  expect_warning(read_text(buddhist), "2564", class = "dyncov_warning_future_dates")
  expect_series(c("date;A", rows(format(days, "Mi., %d.%m.%Y"), close, sep = ";")), A = close)
  months <- c("\u043c\u0430\u0440\u0442\u0430", "\u0430\u043f\u0440.")[as.POSIXlt(days)$mon - 1]
  expect_series(c("date,A", rows(paste(format(days, "%d"), months, 2021), close)), A = close)
  bank <- c(",A,A_FLAGS", ",Reference rate,", "Time format code,P1D,", "unit,USD,")
  expect_series(c(bank, rows(days, close, c("", "Estimate"))), A = close)
})
