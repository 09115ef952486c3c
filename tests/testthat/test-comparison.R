# Within three standard errors of 5%, and `slack` for the approximation in a finite sample.
expect_size <- function(times, p_values, slack = 0.01) {
  testthat::expect_lt(
    max(abs(rejections(times, p_values) - 0.05)), slack + 3 * sqrt(0.0475 / times)
  )
}

expect_power <- function(p_values) testthat::expect_gt(min(rejections(40, p_values)), 0.8)

autoregressive <- function(n, phi) c(stats::filter(rnorm(n), phi, "recursive"))

test_that("the Diebold-Mariano test holds its size and has power", {
  expect_size(1000, function() dm_test(rexp(300), rexp(300))$p.value)
  overlapping <- function() rowSums(embed(rnorm(1004), 5))
  expect_size(500, function() dm_test(overlapping(), overlapping(), h = 5)$p.value, 0.025)
  expect_power(function() dm_test(rnorm(300), rnorm(300, 0.35), alternative = "less")$p.value)
  x <- X[, 1]
  expect_equal(
    unname(dm_test(x, 0 * x, lags = 0)$statistic), unname(t.test(x)$statistic) * sqrt(1000 / 999)
  )
})

test_that("alternating differences leave the variance and the horizon alone", {
  result <- dm_test(rep(c(1, -0.9), 50), numeric(100), h = 2)
  expect_gt(result$variance, 0)
  expect_equal(result$parameter[["h"]], 2)
  expect_equal(dm_test(X[, 1], X[, 1])$p.value, 1)
  expect_failure_of(dm_test(1:10, 1:11), "argument", "10 and 11")
  expect_warning(dm_test(c(NA, X[-1, 1]), X[, 2]), "1 row")
  expect_identical(
    dm_test(dated(X[, 1]), dated(X[, 2])[11:1000, ])$statistic,
    dm_test(X[-(1:10), 1], X[-(1:10), 2])$statistic
  )
})

test_that("the tests of a value at risk hold their size and have power", {
  p_values <- function(volatility, forecast) {
    var_test(volatility * rnorm(1500), forecast * qnorm(0.1), 0.1)$tests$p.value
  }
  moving <- function() exp(autoregressive(1500, 0.98) / 6)
  expect_size(600, function() do.call(p_values, rep(list(moving()), 2)))
  expect_power(function() p_values(1.2, 1)[-2])
  expect_power(function() p_values(moving(), 1.1)[-1])
})

test_that("no breach, one, or all give finite statistics", {
  for (returns in list(rep(0, 250), c(-2, numeric(249)), c(numeric(249), -2), rep(-2, 250))) {
    expect_true(all(is.finite(unlist(var_test(returns, rep(-1, 250), 0.01)$tests[-1]))))
  }
  expect_equal(
    unname(var_test(rep(0, 250), rep(-1, 250), 0.01)$statistic), 5.0252, tolerance = 1e-5
  )
  expect_warning(var_test(X[, 1], 0.02), class = "dyncov_warning_sign")
})

test_that("the test of an expected shortfall holds its size and has power", {
  limit <- rep(qnorm(0.025), 2000)
  shortfall <- -dnorm(limit) / 0.025
  expect_size(1000, function() es_test(rnorm(2000), limit, shortfall)$p.value)
  expect_power(function() es_test(rt(2000, 4) * limit / qt(0.025, 4), limit, shortfall)$p.value)
  expect_failure_of(es_test(numeric(2000), limit, shortfall), "too_few_rows", "0 breaches")
})

test_that("the tests of transforms hold their size and have power", {
  expect_size(600, function() pit_test(runif(400))$p.value)
  expect_power(function() pit_test(pnorm(1.4 * autoregressive(600, 0.3)))$p.value)
  expect_failure_of(pit_test(X), "argument", "probabilities")
})

test_that("the test of constant correlation holds its size and has power", {
  test <- function(z) constant_cor_test(fit(cor_ccc(NULL), z))$p.value
  expect_size(500, function() test(matrix(rnorm(2400), 800) %*% chol(equicorrelation(3))))
  moving <- cor_dcc(NULL, target = equicorrelation(3), fixed = c(a = 0.06, b = 0.9))
  expect_power(function() test(one_path(moving, 1500, NULL)))
})

test_that("the residual tests hold their size and have power", {
  skip_on_cran()
  expect_size(300, function() tidy(diagnose(matrix(rnorm(1000), 500), lags = 5))$p.value, 0.02)
  z <- normal_matrix(1001, 2)
  checks <- diagnose(cbind(lead = z[-1, 1], follow = z[-1001, 1] * sign(z[-1, 2])))
  expect_lt(checks$ljung_box_abs["follow", "lead"], 1e-10)
  expect_gt(min(checks$ljung_box_abs["lead", "follow"], checks$ljung_box["follow", "lead"]), 0.01)
  expect_equal(checks$ljung_box[1, 1], Box.test(z[-1, 1], 25, "Ljung-Box")$p.value)
  expect_equal(diagnose(z)$kendall[1, 2], cor.test(z[, 1], z[, 2], method = "kendall")$p.value)
  drifting <- diagnose(z * seq(0.2, 2, length.out = 1001))
  expect_lt(max(drifting$thirds_abs, drifting$law[, "normal AD"], diag(drifting$covariance)), 0.01)
})

test_that("the confidence set holds its size and has power", {
  for (statistic in c("range", "max", "semi_quadratic")) {
    for (bootstrap in c("block", "stationary")) {
      first <- function(means) {
        values <- replicate(4, autoregressive(400, 0.2)) + rep(means, each = 400)
        set <- mcs(values, B = 200, statistic = statistic, bootstrap = bootstrap)
        set$table$p.value[set$table$model == "V4" | means[4] == 0][1]
      }
      expect_size(300, function() first(numeric(4)), 0.025)
      expect_power(function() first(c(0, 0, 0, 0.4)))
    }
  }
})

test_that("identical losses share a p-value, and averages are refused", {
  values <- normal_matrix(300, 3) + rep(c(0, 0.15, 0.1), each = 300)
  table <- tidy(mcs(cbind(values, copy = values[, 2]), seed = 1))
  expect_identical(table$p.value[table$model == "copy"], table$p.value[table$model == "S2"])
  expect_identical(tidy(mcs(cbind(a = X[, 1], b = X[, 1])))$p.value, c(1, 1))
  expect_identical(mcs(cbind(a = X[, 1], b = X[, 1] + 1))$included, "a")
  expect_failure_of(mcs(colMeans(values)), "too_few_rows", "each date")
  expect_failure_of(mcs(t(colMeans(values))), "too_few_rows", "each date")
  with_threads <- function(n) withr::with_options(list(dyncov.threads = n), mcs(values, seed = 2))
  expect_identical(with_threads(1), with_threads(2))
})
