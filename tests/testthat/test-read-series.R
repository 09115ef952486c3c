prices <- data.frame(
  date = as.Date("2020-01-10") + c(0, 3, 4), A = c(1234.5, 1240.75, 1251), B = c(20.25, NA, -0.5)
)

table_lines <- function(dates = format(prices$date), a = prices$A, b = c("20.25", "", "-0.5"),
                        sep = ",", header = c("date", "A", "B")) {
  c(paste(header, collapse = sep), paste(dates, a, b, sep = sep))
}

test_that("encodings, line ends and separators give the same result", {
  expected <- setNames(prices, c("date", "A", "Nestl\u00e9"))
  for (sep in c(",", ";", "\t", "|")) {
    lines <- table_lines(sep = sep, header = names(expected))
    for (eol in c("\n", "\r\n", "\r")) {
      expect_equal(read_path(text_file(lines, eol = eol)), expected)
    }
  }
  for (encoding in c("UTF-8", "UTF-16LE", "UTF-16BE")) {
    for (mark in c("", "\ufeff")) {
      expect_equal(read_path(text_file(lines, encoding = encoding, mark = mark)), expected)
    }
  }
  expect_equal(read_path(text_file(lines, "prices.tsv.gz")), expected)
  expect_message(western <- read_series(text_file(lines, encoding = "windows-1252")), "encoding")
  expect_equal(western, expected)
  cyrillic <- text_file(table_lines(header = c("date", "A", "\u0416")), encoding = "windows-1251")
  expect_equal(names(read_path(cyrillic, encoding = "windows-1251"))[3], "\u0416")
})

test_that("every spelling of a date gives the same result", {
  for (form in c(
    "%Y/%m/%d", "%d.%m.%Y", "%m/%d/%y", "%Y%m%d", "%F 00:00:00", "%FT23:30:00-05:00",
    "%FT00:00:00.000Z"
  )) {
    expect_equal(read_text(table_lines(format(prices$date, form))), prices)
  }
  for (form in c(
    "%d-JAN-20", "\"Jan %d, 2020\"", "%d. Januar 2020", "\"Mon, %dth January 2020\"",
    "%d janv. 2020"
  )) {
    expect_equal(read_text(table_lines(sprintf(form, c(10, 13, 14)))), prices)
  }
  expect_equal(read_text(table_lines(c(43840, 43843, 43844))), prices)
  times <- read_text(
    c("time,A", "2020-03-02T09:30:00-05:00,1", "2020-03-02 15:31:00+01:00,2", "3/2/2020 2:32 PM,3"),
    date_order = "mdy"
  )
  expect_equal(times$date, as.POSIXct("2020-03-02 14:30", "UTC") + 60 * 0:2)
})

test_that("every spelling of a number gives the same result", {
  expect_equal(
    read_text(
      table_lines(a = c("1.234,5", "1.240,75", "1.251"), b = c("20,25", "-", "-0,5"), sep = ";")
    ),
    prices
  )
  expect_equal(
    read_text(
      table_lines(a = c("\"$1,234.50\"", "1'240.75", "1 251 USD"), b = c("20.25%", "#N/A", "(0.5)"))
    ),
    prices
  )
  expect_equal(
    read_text(
      table_lines(
        a = c("1\u00a0234,5 \u20ac", "1240,75", "1,251E3"), b = c("+20,25", "n/a", "\u22120,5"),
        sep = "\t"
      )
    ),
    prices
  )
})

test_that("titles, notes, empty rows and the order of the rows make no difference", {
  lines <- table_lines(header = c("DATE", "A", "B"))
  expect_equal(
    read_text(
      c(
        "Prices, 6\" wide", "Exported,2021-01-01", "", lines[c(1, 4, 3)], ",,", lines[2], "",
        "Source: made up"
      )
    ),
    prices
  )
  expect_equal(read_text(c(lines[1], "-,USD,USD", lines[2:3], lines[c(1, 4)])), prices)
  expect_message(expect_equal(read_lines(c(lines, "Total,3,2")), prices), "left out")
  expect_message(expect_equal(read_lines(c(lines, lines[2])), prices), "line 5")
  expect_message(
    expect_equal(read_lines(paste0(lines, c(",Remark", ",ok", ",", ",late"))), prices), "Remark"
  )
})

test_that("long tables and vendors' layouts are read", {
  long <- c(
    "Symbol,Date,Close,Volume",
    paste(rep(c("A", "B"), each = 3), prices$date, c(prices$A, prices$B), 7, sep = ",")
  )
  expect_equal(read_text(long), prices)
  yahoo <- text_file(
    c(
      "Date,Open,High,Low,Close,Adj Close,Volume",
      paste(prices$date, 1, 2, 1, 2, c(20.25, "null", -0.5), 9, sep = ",")
    ),
    "B.csv"
  )
  stooq <- c(
    "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>",
    paste("A,D", format(prices$date, "%Y%m%d"), "000000,1,2,1", prices$A, 9, sep = ",")
  )
  expect_equal(read_path(c(text_file(stooq), yahoo)), prices)
  expect_named(read_path(yahoo, columns = c("high", "LOW")), c("date", "High", "Low"))
  expect_equal(
    read_text(table_lines(b = c(20.25, ".", -0.5), header = c("observation_date", "A", "B"))),
    prices
  )
  yfinance <- c(
    "Price,Close,Close,Open,Open", "Ticker,A,B,A,B", "Date,,,,", paste0(table_lines()[-1], ",1,1")
  )
  expect_equal(read_text(yfinance), prices)
  french <- table_lines(
    format(prices$date, "%Y%m%d"), b = c(20.25, -99.99, -0.5), sep = ",   ",
    header = c("", "A", "B")
  )
  expect_message(
    both <- read_lines(
      c("Made up, in 2020.", "", french, "", "Equal weights", french, "", "Copyright 2020")
    ),
    "ends at line 6"
  )
  expect_equal(both, prices)
})

test_that("files merge by date, across series and across spans", {
  lines <- table_lines()
  expect_equal(read_path(c(text_file(lines[1:3]), text_file(lines[c(1, 3:4)]))), prices)
  single <- function(rows, values) {
    text_file(c("date,price", paste(prices$date, values, sep = ",")[rows]))
  }
  expect_equal(read_path(c(A = single(1:3, prices$A), B = single(-2, prices$B))), prices)
})

test_that("a workbook is read", {
  expect_equal(read_path(test_path("fixtures", "prices.xlsx")), prices)
  expect_failure_of(
    read_series(test_path("fixtures", "prices.xlsx"), sheet = "none"), "file", "sheet"
  )
})

test_that("what cannot be told apart is an error that names the argument", {
  early <- table_lines(c("01/02/2020", "02/02/2020", "03/02/2020"))
  expect_failure_of(read_lines(early), "ambiguous_dates", "date_order")
  expect_equal(read_text(early, date_order = "dmy")$date, as.Date("2020-02-01") + 0:2)
  marks <- table_lines(a = "1,234", b = "2", sep = ";")
  expect_failure_of(read_lines(marks), "ambiguous_numbers", "decimal")
  expect_equal(
    c(read_text(marks, decimal = ",")$A[1], read_text(marks, decimal = ".")$A[1]), c(1.234, 1234)
  )
})

test_that("a bad cell is reported with its line", {
  expect_failure_of(
    read_lines(c("Title", "", table_lines(b = c(1, "12x", 3)))), "file_number", "line 5", "12x",
    "column B"
  )
  expect_equal(read_text(table_lines(b = c(20.25, "closed", -0.5)), na = "closed"), prices)
  for (row in 1:3) {
    for (bad in c("2020-02-30", "2020-01-1O")) {
      expect_failure_of(
        read_lines(table_lines(replace(format(prices$date), row, bad))), "file_date",
        paste("line", row + 1)
      )
    }
  }
  expect_failure_of(
    read_lines(table_lines(a = c("1,234.5", 2, 3))), "file_layout", "line 2", "more cells"
  )
  expect_failure_of(
    read_lines(table_lines(rep("2020-01-10", 3))), "duplicate_date", "line 3", "line 2"
  )
  expect_failure_of(read_lines(character()), "file_layout", "empty")
  expect_failure_of(read_series("no/such/file.csv"), "file", "no/such/file.csv")
})

test_that("times are read on the right clock", {
  expected <- as.POSIXct("2020-03-02 14:30", "UTC") + c(0, 60)
  expect_equal(read_text(c("Date,Time,A", "20200302,1430,1", "20200302,1431,2"))$date, expected)
  for (zone in c("EST", "America/New_York")) {
    expect_equal(
      read_text(c("time,A", paste0("2020-03-02 09:3", 0:1, ":00 ", zone, ",1")))$date, expected
    )
  }
  expect_equal(
    read_text(c("date,A", "2020-03-29T23:00:00Z,1"), tz = "Europe/London")$date,
    as.Date("2020-03-30")
  )
  skipped <- c("time,A", "2020-03-08 01:59,1", "2020-03-08 02:30,2")
  expect_failure_of(
    read_lines(skipped, tz = "America/New_York"), "file_date", "line 3", "no such time"
  )
  expect_message(
    trades <- read_lines(c("time,A", paste0("2020-03-02 14:3", c(0, 1, 1), ",", 1:3))), "line 4"
  )
  expect_equal(trades$A, c(1, 3))
  days <- as.Date("2020-01-01") + 0:400
  expect_equal(read_text(c("date,A", paste0(format(days, "%y/%m/%d"), ",1")))$date, days)
  months <- paste0(format(seq(days[1], by = "month", length.out = 36), "%d/%m/%y"), ",1")
  expect_failure_of(read_lines(c("date,A", months)), "ambiguous_dates", "date_order")
  expect_equal(
    read_text(c("date,A", "Jan-20,1", "Feb-20,2"))$date, as.Date(c("2020-01-01", "2020-02-01"))
  )
})

test_that("no series is dropped or invented", {
  expect_equal(read_text(paste0(c("", 1:3), ",", table_lines())), prices)
  blocks <- c("Date,Open,Close,Open,Close", paste(prices$date, 1, prices$A, 1, prices$B, sep = ","))
  expect_equal(read_text(c(",A,,B,", blocks)), prices)
  expect_failure_of(
    read_lines(sub("Open", "High", sub("Open", "Low", blocks))), "duplicate_column", "Close"
  )
  expect_equal(
    read_text(c(",A,B", table_lines(header = c("Dates", "PX_LAST", "PX_LAST")))), prices
  )
  expect_failure_of(
    read_lines(c("Date,A,Date,B", "43840,1,43840,2", "43843,1,43844,2")), "file_layout", "line 3"
  )
  long <- paste(prices$date, rep(c("3M", "7203"), each = 3), c(prices$A, prices$B), sep = ",")
  expected <- setNames(prices, c("date", "3M", "7203"))
  expect_equal(read_text(c("date,name,close", long)), expected)
  expect_equal(read_text(c("date,firm,close", long), symbol = "firm"), expected)
})
