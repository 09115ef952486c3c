truth <- matrix(c(1, 0.6, 0.6, 2), 2) * 1e-4

# Two assets' efficient prices at even steps of each day, from 09:30 to 16:00.
efficient <- function(days, step = 60, first = "2024-03-07", zone = "America/New_York") {
  opens <- as.POSIXct(paste(as.Date(first) + seq_len(days) - 1, "09:30"), zone)
  times <- rep(opens, each = 23400 / step + 1) + seq(0, 23400, step)
  levels <- apply(normal_matrix(length(times), 2) %*% chol(truth * step / 23400), 2, cumsum)
  data.frame(time = times, A = 100 * exp(levels[, 1]), B = 50 * exp(levels[, 2]))
}

bars <- efficient(5)
day_levels <- function(day) log(as.matrix(bars[391 * (day - 1) + 1:391, -1]))
first_day <- function(...) unname(suppressMessages(realized_cov(...))$values[, , 1])

test_that("each estimator follows its formula", {
  levels <- unname(day_levels(1))
  expect_equal(first_day(bars), crossprod(diff(levels[seq(1, 391, 5), ])))
  expect_equal(first_day(bars, "7 ticks"), crossprod(diff(levels[c(seq(1, 391, 7), 391), ])))
  expect_equal(first_day(bars, method = "subsampled"), 390 / (5 * 386) * crossprod(diff(levels, 5)))
  u <- abs(outer(1:390, 1:390, "-")) / 7
  parzen <- ifelse(u <= 0.5, 1 - 6 * u^2 + 6 * u^3, 2 * pmax(1 - u, 0)^3)
  on_both_paths(
    expect_equal(
      first_day(bars, "1 min", method = "kernel", bandwidth = 6),
      t(diff(levels)) %*% parzen %*% diff(levels)
    )
  )
  rc <- realized_cov(bars)
  expect_equal(unname(realized_beta(rc, "A")[, "B"]), rc$values[1, 2, ] / rc$values[1, 1, ])
  expect_equal(unname(sigma(rc)[, 2]^2), rc$values[2, 2, ])
  expect_equal(cond_cor(rc, at = "2024-03-08")[2], cov2cor(rc$values[, , 2])[2])
})

trades <- function(prices, counts, noise = 0) {
  withr::with_seed(2, Map(function(name, count) {
    rows <- sort(sample(nrow(prices), count))
    data.frame(
      time = prices$time[rows], price = prices[[name]][rows] * exp(rnorm(count, sd = noise))
    )
  }, c(A = "A", B = "B"), counts))
}

test_that("Hayashi-Yoshida and refresh times follow their definitions", {
  ticks <- trades(bars[1:391, ], c(120, 70))
  a <- ticks$A$time
  b <- ticks$B$time
  overlap <- outer(a[-120], b[-1], "<") & outer(a[-1], b[-70], ">")
  expect_equal(
    first_day(ticks, method = "hayashi_yoshida")[2],
    c(diff(log(ticks$A$price)) %*% overlap %*% diff(log(ticks$B$price)))
  )
  times <- max(a[1], b[1])
  while (!is.na(following <- max(a[a > max(times)][1], b[b > max(times)][1]))) {
    times <- c(times, following)
  }
  levels <- sapply(ticks, function(each) log(each$price[findInterval(times, each$time)]))
  expect_equal(first_day(ticks, "refresh"), unname(crossprod(diff(levels))))
})

test_that("a known covariance is recovered from noisy, unsynchronised ticks", {
  ticks <- trades(efficient(60, 2), 60 * c(3000, 1500), noise = 2e-4)
  average <- function(...) rowMeans(realized_cov(ticks, ...)$values, dims = 2)
  expect_close(average("refresh", method = "kernel"), truth, 0.06)
  expect_close(average("10 min", method = "subsampled"), truth, 0.1)
  expect_close(average(method = "hayashi_yoshida")[2], truth[2], 0.05)
  signature <- realized_signature(ticks, c("2 sec", "10 min"), "10 min")
  expect_lt(signature$correlation[1], 0.15)
  expect_close(signature$correlation[2], cov2cor(truth)[2], 0.1)
})

test_that("the estimators agree with highfrequency", {
  skip_if_not_installed("highfrequency")
  prices <- xts::xts(efficient(1, zone = "UTC")[-1], efficient(1, zone = "UTC")$time)
  theirs <- function(f, ...) {
    c(suppressWarnings(f(prices, alignBy = "minutes", makeReturns = TRUE, ...)))
  }
  expect_equal(c(first_day(prices)), theirs(highfrequency::rCov, alignPeriod = 5))
  ticks <- lapply(trades(efficient(1, zone = "UTC"), c(200, 150)), function(each) {
    xts::xts(each$price, each$time)
  })
  refreshed <- highfrequency::refreshTime(ticks)
  expect_equal(first_day(ticks, "refresh"), unname(crossprod(diff(log(zoo::coredata(refreshed))))))
  # Its Hayashi-Yoshida estimator first fills the prices to a grid of seconds.
  filled <- merge(do.call(merge, ticks), zoo::index(prices))
  filled <- zoo::na.locf(zoo::na.locf(filled, na.rm = FALSE), fromLast = TRUE)
  expect_equal(
    first_day(filled, method = "hayashi_yoshida")[2],
    highfrequency::rHYCov(filled, makeReturns = TRUE, makePsd = FALSE)[2]
  )
})

test_that("every layout gives the same result", {
  expected <- realized_cov(bars)
  long <- data.frame(
    time = bars$time, symbol = rep(c("A", "B"), each = nrow(bars)), price = c(bars$A, bars$B),
    size = 1
  )
  expect_equal(realized_cov(long[order(long$time), ]), expected)
  expect_equal(
    realized_cov(transform(long, symbol = match(symbol, c("A", "B"))))$values, expected$values
  )
  expect_equal(realized_cov(setNames(bars, c("time", "price", "B")))$values, expected$values)
  expect_equal(realized_cov(list(bars[1:2], bars[c(1, 3)])), expected)
  skip_if_not_installed("xts")
  expect_equal(realized_cov(xts::xts(bars[-1], bars$time)), expected)
})

test_that("days follow the data's zone, and nights count only on request", {
  rc <- realized_cov(bars)
  expect_equal(rc$index, as.Date("2024-03-07") + 0:4) # the clocks change on the 10th
  expect_equal(c(rc$counts), rep(391, 10))
  expect_equal(realized_cov(efficient(5, zone = "Australia/Sydney"))$values, rc$values)
  expect_equal(
    realized_cov(efficient(5, first = "2018-11-02", zone = "America/Sao_Paulo"))$values, rc$values
  )
  night <- day_levels(2)[1, ] - day_levels(1)[391, ]
  expect_equal(
    realized_cov(bars, overnight = TRUE)$values[, , 2], rc$values[, , 2] + tcrossprod(night)
  )
  expect_equal(realized_cov(bars, by = "week")$values[, , 1], rowSums(rc$values[, , 1:4], dims = 2))
})

test_that("untidy ticks have their stated results", {
  expect_equal(first_day(bars[1:211, ]), unname(crossprod(diff(day_levels(1)[seq(1, 211, 5), ]))))
  expect_message(reversed <- realized_cov(bars[rev(seq_len(nrow(bars))), ]), "sorted")
  expect_equal(reversed$values, realized_cov(bars)$values)
  expect_message(
    repeated <- realized_cov(rbind(transform(bars[c(1, 6), ], A = 1), bars)), "repeated"
  )
  expect_equal(repeated$values, reversed$values)
  expect_equal(
    first_day(transform(bars, A = replace(A, 6, NA))),
    first_day(transform(bars, A = replace(A, 6, A[5])))
  )
  expect_warning(
    first_day(transform(bars, B = replace(B, 1:200, NA)), "refresh"),
    class = "dyncov_warning_short_day"
  )
  idle <- transform(bars, B = replace(B, 392:782, NA))
  expect_warning(
    rc <- suppressMessages(realized_cov(idle)), "B on 2024-03-08",
    class = "dyncov_warning_no_trades"
  )
  expect_equal(c(rc$values[, , 2]), c(reversed$values[1, 1, 2], NA, NA, NA))
  expect_output(print(rc), "391 missing prices")
  expect_failure_of(realized_cov(transform(bars, B = replace(B, 3, 0))), "price", "B", "09:32")
  expect_failure_of(realized_cov(bars, "5 parsecs"), "argument", "every")
  expect_failure_of(realized_cov(dated(exp(X))), "dates", "realized_from_daily")
})

test_that("the default kernel is positive semi-definite on returns that alternate", {
  bounce <- transform(bars, A = 100 + rep_len(0:1, nrow(bars)), B = 50 - rep_len(0:1, nrow(bars)))
  for (every in c("1 min", "5 min", "refresh")) {
    expect_gt(min(eigen(first_day(bounce, every, method = "kernel"))$values), -1e-15)
  }
})

test_that("losses take a realized measure, by date", {
  rc <- realized_cov(efficient(110))
  m <- fit(cov_ewma(mean = "zero"), rc$returns)
  expect_equal(
    losses(m, "frobenius", realized = rc)[50], sum((cond_cov(m, at = 50) - cond_cov(rc, at = 50))^2)
  )
  monthly <- realized_from_daily(dated(X))
  expect_equal(cond_cov(monthly, at = "2020-02-29")[, , 1], crossprod(X[32:60, ]))
  expect_equal(parkinson(c(2, 4), c(1, 1)), log(c(2, 4))^2 / (4 * log(2)))
})
