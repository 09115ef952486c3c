test_that("each class gives the same numbers and gets itself back", {
  for (package in c("xts", "zoo", "tibble", "data.table")) skip_if_not_installed(package)
  times <- as.POSIXct("2021-03-01 09:30", tz = "America/New_York") + 3600 * seq_len(nrow(X))
  wrappers <- list(
    function(x) xts::xts(x, dates), function(x) xts::xts(x, times), function(x) zoo::zoo(x, dates),
    function(x) zoo::zoo(x, zoo::as.yearmon(1900 + seq_len(nrow(x)) / 12)),
    function(x) tibble::as_tibble(dated(x)), function(x) data.table::as.data.table(dated(x)),
    function(x) data.frame(when = times, x), as.data.frame,
    function(x) data.frame(x, row.names = format(dates)),
    function(x) `rownames<-`(x, format(dates)), function(x) `rownames<-`(x, paste0("r", 1:1000))
  )
  expected <- sigma(advance(fit(cor_ccc(), X[1:900, ]), X[901:1000, ]))
  for (wrap in wrappers) {
    m <- advance(fit(cor_ccc(), wrap(X)[1:900, ]), wrap(X)[901:1000, ])
    expect_equal(sigma(m), wrap(expected), tolerance = 1e-14)
  }
})

test_that("a single series stays a single series", {
  expected <- sigma(fit(vol_garch(), X[, "A"]))
  expect_null(attributes(expected))
  expect_equal(sigma(fit(vol_garch(), ts(X[, "A"], start = 5))), ts(expected, start = 5))
  expect_named(sigma(fit(vol_garch(), setNames(X[, "A"], dates))), format(dates))
})

test_that("dates may be text or compact numbers, and other text is refused", {
  expected <- sigma(fit(vol_garch(), dated(X)))
  for (date in list(format(dates), factor(dates), as.integer(format(dates, "%Y%m%d")))) {
    expect_identical(sigma(fit(vol_garch(), data.frame(date, X))), expected)
  }
  expect_failure_of(fit(vol_garch(), data.frame(X, ticker = "x")), "not_numeric", "ticker")
  wrong <- data.frame(date = replace(format(dates), 3, "2020-02-31"), X)
  expect_failure_of(fit(vol_garch(), wrong), "missing_date", "Row 3")
  expect_failure_of(fit(vol_garch(), data.frame(dates)), "no_series")
  for (data in list(NULL, letters, list(1, 2), array(0, c(40, 2, 2)), sum)) {
    expect_failure_of(fit(vol_garch(), data), "argument", "`data`")
  }
})

test_that("a ts keeps its times around an empty row", {
  x <- ts(replace(X[, "A"], 400, NA), start = 1950, frequency = 12)
  volatility <- sigma(fit(vol_garch(), x))
  expect_equal(tsp(volatility), tsp(x))
  expect_identical(which(is.na(volatility)), 400L)
})

test_that("log returns keep the class, and the move across a gap", {
  expect_equal(log_returns(EuStockMarkets, percent = TRUE), 100 * diff(log(EuStockMarkets)))
  prices <- data.frame(date = dates[4:1], a = c(8, NA, 2, 1), b = c(3, 1, NA, NA))
  expected <- data.frame(date = dates[2:4], a = log(c(2, NA, 4)), b = c(NA, NA, log(3)))
  expect_equal(log_returns(prices), expected)
  expect_failure_of(log_returns(5), "too_few_rows")
})

test_that("new rows are matched by name, and must come later", {
  m <- fit(cor_ccc(), dated(X)[1:900, ])
  rows <- dated(X)[901:910, ]
  expect_identical(advance(m, rows[4:1]), advance(m, rows))
  expect_identical(advance(m, rows[0, ]), m)
  expect_failure_of(advance(m, rows[1:3]), "columns", "A, B and C")
  expect_identical(advance(m, dated(X)[900:910, ]), advance(m, dated(X)[901:910, ]))
  expect_failure_of(advance(m, X[901:910, ]), "dates", "absent")
  expect_failure_of(advance(cor_ccc(), rows), "argument", "fit()")
  series <- fit(vol_garch(), window(eu, end = 1998))
  expect_equal(tsp(sigma(advance(series, eu[-seq_len(nobs(series)), ]))), tsp(eu))
})

test_that("ISO dates are read as R reads them", {
  text <- c(format(as.Date("1899-01-01") + seq(0, 75000, 7)), "2000-02-29", "1900-02-29", NA)
  expect_identical(parse_dates(text), as.Date(text))
  expect_null(parse_dates(c("2020-01-01", "2020-01-0x")))
})
