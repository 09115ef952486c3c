# Tests of true forecasts on overlapping horizons hold their size.

ten_day_sums <- function(x) rowSums(embed(x, 10))

# At most 5%, within two and a half standard errors and `slack`.
expect_at_most_nominal <- function(times, p_values, slack = 0) {
  rates <- rejections(times, p_values)
  testthat::expect_lt(max(rates), 0.05 + slack + 2.5 * sqrt(0.0475 / times))
  invisible(rates)
}

test_that("the statistics of a value at risk agree with plain R", {
  withr::local_seed(1)
  for (lags in c(0, 1, 4)) {
    limits <- -1.2 + rnorm(400) / 5
    returns <- c(-3, rnorm(398), -3)
    hits <- returns < limits
    fitted <- function(x, p = mean(x)) sum(dbinom(x, 1, p, log = TRUE))
    coverage <- 2 * (fitted(hits) - fitted(hits, 0.1))
    chain <- 2 * (sum(tapply(hits[-1], hits[-400], fitted)) - fitted(hits[-1]))
    past <- embed(hits - 0.1, lags + 1)
    regression <- lm.fit(cbind(1, past[, -1], tail(limits, nrow(past))), past[, 1])
    tests <- var_test(returns, limits, 0.1, lags = lags)$tests
    expect_equal(
      tests$statistic, c(coverage, chain, coverage + chain, sum(regression$fitted^2) / 0.09)
    )
    expect_equal(tests$df, c(1, 1, 2, lags + 2))
  }
})

test_that("the tests of a value at risk hold their size, and have power", {
  skip_on_cran()
  for (level in c(0.01, 0.05)) {
    limits <- rep(sqrt(10) * qnorm(level), 1000)
    test <- function(spread) var_test(ten_day_sums(spread * rnorm(1009)), limits, level, h = 10)
    rates <- expect_at_most_nominal(200, function() test(1)$tests$p.value)
    expect_gt(max(rates), 0.01)
    expect_gt(rejections(30, function() test(1.6)$p.value), 0.8)
  }
})

test_that("so do they on a backtest of the true model", {
  skip_on_cran()
  truth <- vol_garch("zero", "t", fixed = c(omega = 0.03, alpha = 0.08, beta = 0.89, nu = 6))
  expect_at_most_nominal(40, function() {
    bt <- backtest(truth, one_path(truth, 700, NULL), 101, Inf, h = 5, cumulative = TRUE)
    limits <- value_at_risk(bt, level = 0.05, nsim = 300)
    c(var_test(portfolio_returns(bt), limits)$tests$p.value, pit_test(pit(bt, nsim = 100))$p.value)
  })
})

test_that("the tests of a shortfall and of transforms hold their size, and have power", {
  limits <- rep(sqrt(10) * qnorm(0.025), 2000)
  shortfalls <- rep(-sqrt(10) * dnorm(qnorm(0.025)) / 0.025, 2000)
  p_values <- function(spread) {
    sums <- ten_day_sums(spread * rnorm(2009))
    transforms <- pit_test(pnorm(sums / sqrt(10)), h = 10)
    c(es_test(sums, limits, shortfalls, h = 10)$p.value, transforms$p.value)
  }
  expect_gt(min(expect_at_most_nominal(300, function() p_values(1), 0.01)), 0.005)
  expect_gt(min(rejections(30, function() p_values(1.6))[1:4]), 0.8)
})

test_that("comparisons of losses hold their size, and have power", {
  p_values <- function(gap) {
    values <- replicate(3, ten_day_sums(rnorm(1009))) + rep(c(0, gap, 0), each = 1000)
    c(
      dm_test(values[, 1], values[, 2], h = 10)$p.value,
      mcs(values, B = 300, h = 10)$table$p.value[1]
    )
  }
  expect_gt(min(expect_at_most_nominal(500, function() p_values(0), 0.01)), 0.02)
  expect_gt(min(rejections(30, function() p_values(2))), 0.8)
})
