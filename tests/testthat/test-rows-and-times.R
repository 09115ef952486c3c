# Row numbers, dates, times and long tables.

days <- weekdays_from_1991(1859)
new_york <- function(text) as.POSIXct(text, tz = "America/New_York")

test_that("row numbers are the user's, and results line up with the input", {
  padded <- rbind(NA, indices[1:900, ], NA, indices[901:1859, ], NA)
  empty <- c(1L, 902L, 1862L)
  reference <- fit(cor_rsdc(), indices)
  for (x in list(padded, on_weekdays(padded), ts(padded))) {
    m <- fit(cor_rsdc(), x)
    for (result in list(sigma(m), residuals(m), fitted(m), pit(m))) {
      expect_identical(which(is.na(result[, "DAX"])), empty)
    }
    expect_identical(nrow(regimes(m)), 1862L)
    expect_identical(unname(which(is.na(cond_cov(m)[1, 1, ]))), empty)
    expect_identical(bare(cond_cov(m, at = 1400)), bare(cond_cov(reference, at = 1398)))
    bt <- backtest(cov_ewma(), x, 1400, Inf)
    expect_equal(portfolio_returns(bt, c(DAX = 1))[[1]], padded[[1400, "DAX"]])
    expect_identical(bare(cond_cov(bt, at = 1400)), bare(cond_cov(bt))[, , 1, drop = FALSE])
  }
  bt <- backtest(cov_ewma(), padded, 902, Inf)
  expect_identical(c(rownames(losses(bt))[1], format(bt$refits$origin)), c("903", "901"))
  expect_identical(losses(bt, realized = padded^2 + 0.1), losses(bt, realized = indices^2 + 0.1))
  m <- advance(advance(fit(cor_ccc(), padded[1:901, ]), padded[902, ]), padded[903:1862, ])
  expect_identical(which(is.na(sigma(m)[, 1])), empty)
  expect_identical(predict(m)$origin, 1861L)
  expect_identical(range(augment(m)$row), c(2L, 1861L))
  expect_identical(nrow(log_returns(rbind(1:2, NA, 2:3, 3:4))), 3L)
})

test_that("an empty row needs no date, and gives way to a later value for its date", {
  x <- on_weekdays(indices)
  expect_identical(sigma(fit(cor_ccc(), rbind(NA, x)))$DAX, c(NA, sigma(fit(cor_ccc(), x))$DAX))
  m <- fit(cor_ccc(), with_missing(x[1:1001, ], 1001, -1))
  expect_identical(sigma(advance(m, x[1001:1002, ]))$date, days[1:1002])
})

test_that("row names that look like dates are read as dates", {
  expected <- sigma(predict(fit(vol_garch(), indices)))
  for (spelling in c("%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%Y/%m/%d", "%m/%d/%y", "%Y-%m-%d 16:00")) {
    x <- `rownames<-`(indices, format(days, spelling))
    m <- fit(vol_garch(), x[1859:1, ])
    expect_identical(sigma(predict(m)), expected)
    expect_identical(rownames(sigma(m)), rownames(x))
    expect_identical(cond_cov(m, at = rownames(x)[3]), cond_cov(m, at = days[3]))
    moved <- advance(fit(vol_garch(), x[1:1850, ]), x[1852:1851, ])
    expect_identical(sigma(moved)[1851, ], sigma(predict(fit(vol_garch(), x[1:1850, ])))[1, ])
  }
  labelled <- function(labels) setNames(indices[1:200, 1], labels)
  months <- format(seq(as.Date("1990-01-01"), by = "month", length.out = 200), "%d/%m/%Y")
  expect_named(sigma(fit(vol_garch(), labelled(months))), months)
  expect_failure_of(fit(vol_garch(), rev(labelled(months))), "ambiguous_dates", "as.Date")
  quarters <- paste0(rep(1950:1999, each = 4), " Q", 1:4)
  expect_named(sigma(fit(vol_garch(), rev(labelled(quarters)))), quarters)
})

test_that("daily stamps match dates by their own day", {
  for (zone in c("America/New_York", "Asia/Tokyo")) {
    x <- data.frame(
      time = as.POSIXct(paste(days, if (zone == "Asia/Tokyo") "06:00" else "21:00"), zone), indices
    )
    m <- fit(cor_ccc(), x)
    for (at in list(days[c(9, 5)], format(days[c(9, 5)]))) {
      expect_identical(cond_cov(m, at = at), cond_cov(m, at = c(9, 5)))
    }
    proxy <- on_weekdays(indices^2 + 0.1)
    scores <- function(x) c(losses(backtest(cov_ewma(), x, days[1800], Inf), realized = proxy))
    expect_identical(scores(x), scores(on_weekdays(indices)))
    bt <- backtest(cov_ewma(), x, 1000, Inf)
    limits <- value_at_risk(bt, c(DAX = 1))
    expect_identical(
      var_test(on_weekdays(indices[, 1]), limits)$tests,
      var_test(portfolio_returns(bt, c(DAX = 1)), limits)$tests
    )
  }
})

test_that("times are read in the data's zone, and match by instant as the clocks go back", {
  times <- new_york("2020-10-01") + 1800 * seq_len(1859)
  x <- data.frame(time = times, indices)
  models <- list(slow = cov_ewma(0.97), fast = cov_ewma())
  for (start in list(
    "2020-10-20 09:00:00", "2020-10-20 09:00", "2020-10-20T13:00Z", "2020-10-20 08:45"
  )) {
    bt <- backtest(models, x, start, Inf)
    expect_identical(times[bt$start], new_york("2020-10-20 09:00"))
  }
  loss <- losses(bt)
  expect_false(anyDuplicated(rownames(loss)) > 0)
  expected <- dm_test(as.vector(loss[, 1]), as.vector(loss[, 2]))$statistic
  expect_identical(dm_test(loss[, 1], loss[, 2])$statistic, expected)
  expect_identical(dm_test(c(loss[, 1]), c(loss[, 2]))$statistic, expected)
  limits <- value_at_risk(bt, c(DAX = 1), model = "slow")
  in_tokyo <- data.frame(time = `attr<-`(times, "tzone", "Asia/Tokyo"), indices[, 1])
  by_position <- var_test(indices[bt$start:1859, 1], c(limits))$tests
  expect_identical(var_test(in_tokyo, limits)$tests, by_position)
  expect_identical(var_test(portfolio_returns(bt, c(DAX = 1)), limits)$tests, by_position)
  evening <- new_york(paste(days[1500], "21:00"))
  expect_identical(backtest(cov_ewma(), on_weekdays(indices), evening, Inf)$start, 1500L)
})

test_that("a long table gives what the wide one does", {
  lengthen <- function(wide) {
    long <- data.frame(
      symbol = rep(names(wide)[-1], each = nrow(wide)), date = wide$date,
      value = unlist(wide[-1], use.names = FALSE)
    )
    long[!is.na(long$value), ]
  }
  wide <- on_weekdays(with_missing(indices, c(1:300, 1001), "SMI"))
  long <- lengthen(wide)
  expect_identical(sigma(fit(cor_dcc(), long)), sigma(fit(cor_dcc(), wide)))
  expect_identical(
    losses(backtest(cor_dcc(), long, 1800, Inf)), losses(backtest(cor_dcc(), wide, 1800, Inf))
  )
  m <- fit(cor_dcc(), wide[1:1000, ])
  expect_identical(advance(m, lengthen(wide[1001, ])), advance(m, wide[1001, ]))
  prices <- on_weekdays(as_prices(indices))
  bars <- transform(
    lengthen(prices), close = 2 * value + 1, volume = 5, adjusted = value, value = NULL
  )
  expect_message(returns <- log_returns(bars), "adjusted")
  expect_identical(returns, log_returns(prices))
  expect_failure_of(fit(cor_dcc(), bars), "columns", "returns")
  expect_failure_of(fit(cor_dcc(), long[c(1:100, 7), ]), "duplicate_date", "DAX", format(days[7]))
})
