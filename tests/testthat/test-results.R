# Results carry their meaning, and the next verb uses it.

w <- rep(0.25, 4)
models <- list(dcc = cor_dcc(dist = "t"), ewma = cov_ewma())
bt <- backtest(models, on_weekdays(indices), 1001, refit_every = Inf)
m <- fit(cor_dcc(), on_weekdays(indices))
ten_days <- function(verb, ...) verb(bt, ..., h = 10, cumulative = TRUE)

test_that("a ten-day figure says whether it is a sum", {
  expect_snapshot({
    value_at_risk(predict(m, 2), w, c(0.01, 0.05), "normal")
    head(value_at_risk(bt, w, h = 10, method = "normal"), 2)
    head(ten_days(expected_shortfall, c(DAX = 1), 0.025, "normal", model = "dcc"), 2)
    head(value_at_risk(bt, w), 2)
    head(ten_days(losses), 2)
  })
  f <- predict(m, 10)
  for (verb in list(sigma, fitted, cond_cov, cond_cor, min_variance)) {
    expect_match(printed(verb(f, cumulative = TRUE)), "cumulative")
  }
  for (verb in list(sigma, cond_cov, min_variance)) {
    expect_match(printed(ten_days(verb, model = "dcc")), "10 steps, cumulative")
    expect_match(printed(verb(bt, model = "dcc", h = 10)), "step 10 alone")
  }
})

test_that("results work as the plain numbers that they hold", {
  limits <- value_at_risk(bt, w, c(0.01, 0.05))
  plain <- array(c(limits), dim(limits), dimnames(limits))
  x <- limits[, "dcc", 1]
  y <- plain[, "dcc", 1]
  expect_true(is.matrix(limits[, , 1]) && is.numeric(x) && isTRUE(all.equal(limits, plain)))
  for (f in list(mean, sd, summary, range, diff, cumsum, sort, unname, is.na, as.matrix)) {
    expect_identical(f(x), f(y))
  }
  expect_identical(quantile(x, 0.1, names = FALSE), quantile(y, 0.1, names = FALSE))
  for (f in list(t, colMeans, as.data.frame, unname, cor, rbind)) {
    expect_identical(f(limits[, , 1]), f(plain[, , 1]))
  }
  expect_identical(data.frame(x), data.frame(x = y))
  expect_identical(limits[3, , ], plain[3, , ])
  expect_identical(limits[limits < -3], plain[plain < -3])
  expect_identical(x < -2, y < -2)
  expect_identical(colnames(cbind(x, other = x)), c("x", "other"))
  expect_match(printed(head(-1e6 * limits[, , "5%"])), "^Value at risk at 5%,")
  expect_no_match(printed(head(x - limits[, "ewma", 1])), "Value at risk|Law")
})

test_that("tests take the level and the horizon from their input", {
  limits <- ten_days(value_at_risk, w, c(0.01, 0.05), "normal")[, "dcc", "5%"]
  returns <- ten_days(portfolio_returns, w)
  stated <- var_test(as.vector(returns), as.vector(limits), 0.05, h = 10)
  expect_identical(var_test(returns, limits)$tests, stated$tests)
  expect_identical(var_test(100 * returns, na.omit(100 * limits))$level, 0.05)
  expect_one_warning(var_test(as.vector(returns), as.vector(limits), 0.05), "horizon", "`h`")
  every_tenth <- seq(1, 850, 10)
  expect_identical(
    var_test(returns[every_tenth], limits)$tests,
    var_test(unname(returns[every_tenth]), unname(limits[every_tenth]), 0.05)$tests
  )
  shortfalls <- ten_days(expected_shortfall, w, 0.05, "normal", model = "dcc")
  expect_match(es_test(returns, limits, shortfalls)$method, "overlap of 10")
  transforms <- ten_days(pit, w, method = "normal", model = "dcc")
  expect_identical(pit_test(transforms)$p.value, pit_test(c(transforms), h = 10)$p.value)
  loss <- ten_days(losses)
  expect_identical(dm_test(loss[, 1], loss[, 2])$parameter[["h"]], 10L)
  expect_identical(
    mcs(cbind(a = loss[, 1], b = loss[, 2]), seed = 1)$table$p.value,
    mcs(unname(loss), seed = 1, h = 10)$table$p.value
  )
})

test_that("results that do not belong together are refused", {
  returns <- portfolio_returns(bt, w)
  limits <- value_at_risk(bt, w, 0.05, model = "dcc")
  sums <- ten_days(value_at_risk, w, method = "normal", model = "dcc")
  expect_failure_of(var_test(returns, sums), "horizon", "10 steps, cumulative")
  expect_failure_of(var_test(returns, limits, 0.01), "level", "0.05")
  expect_failure_of(es_test(returns, limits, expected_shortfall(bt, w, model = "dcc")), "level")
  expect_failure_of(dm_test(ten_days(losses)[, 1], losses(bt, h = 5)[, 2]), "horizon")
  expect_one_warning(dm_test(ten_days(losses)[, 1], losses(bt)[, 2]), "horizon")
})

test_that("rows are matched by their labels even without dates", {
  undated <- backtest(cov_ewma(), indices, 1001, Inf)
  returns <- portfolio_returns(undated, w)
  limits <- value_at_risk(undated, w)[, 1]
  expect_identical(var_test(returns, rev(limits))$tests, var_test(returns, limits)$tests)
  expect_identical(var_test(returns, limits[-(1:9)])$tests, var_test(returns[-(1:9)], limits)$tests)
})

test_that("names decide which side of a matrix of weights holds the series", {
  f <- predict(m)
  rows <- rbind(w, c(1, 0, 0, 0), c(0.5, 0.5, 0, 0), c(0.1, 0.2, 0.3, 0.4), deparse.level = 0)
  colnames(rows) <- colnames(indices)
  each <- apply(rows, 1, function(weights) c(value_at_risk(f, weights)))
  expect_equal(c(value_at_risk(f, rows)), each)
  expect_equal(c(value_at_risk(f, rows[, 4:1])), each)
  expect_equal(c(value_at_risk(f, t(rows))), each)
  expect_equal(c(value_at_risk(f, rows[2:3, 1:2])), each[2:3])
})

test_that("a confidence level in place of a tail probability gets a warning", {
  f <- predict(m)
  limit <- expect_one_warning(value_at_risk(f, w, 0.99), "level", "level = 0.01")
  expect_equal(c(limit), 2 * sum(w * fitted(f)) - c(value_at_risk(f, w)))
  expect_one_warning(expected_shortfall(bt, w, 0.975), "level", "0.025")
  expect_one_warning(losses(bt, "quantile", weights = w, level = 0.95), "level", "0.05")
  expect_one_warning(var_test(X[, 1], -0.02, 0.99), "level", "0.01")
})

test_that("a realized measure in other units, or a volatility, gets a warning", {
  noise <- withr::with_seed(1, exp(rnorm(length(indices), sd = 0.1)))
  variances <- on_weekdays(sigma(fit(vol_gjr(), indices))^2 * noise)
  scored <- function(f) losses(bt, realized = cbind(variances[1], f(variances[-1])))
  expect_no_warning(scored(identity))
  expect_no_warning(scored(function(x) x / 2))
  expect_one_warning(scored(function(x) x / 1e4), "realized_scale", "1e-04 for DAX")
  expect_one_warning(scored(sqrt), "realized_scale", "volatility")
})

test_that("a realized window with a day missing is NA", {
  variances <- on_weekdays(indices^2 + 0.1)
  whole <- ten_days(losses, realized = variances)
  cut <- expect_one_warning(
    ten_days(losses, realized = variances[-c(1500, 1857:1859), ]), "no_target"
  )
  lacking <- c(1500:1509, 1857:1859) - 1009
  expect_equal(unname(which(is.na(cut[, 1]))), lacking)
  expect_identical(cut[-lacking, ], whole[-lacking, ])
})

test_that("margins' tails that the joint law does not use are pointed out", {
  said <- function(code) expect_message(code, "cor_copula", class = "dyncov_message_joint_law")
  said(mixed <- fit(cor_dcc(vol_garch(dist = "t")), indices))
  said(limit <- value_at_risk(predict(mixed), w))
  expect_match(printed(mixed), "joint law, which is normal")
  expect_match(printed(limit), "Law: normal")
  said(backtest(cor_ccc(vol_garch(dist = "t")), indices, 1850, Inf))
  expect_no_message(fit(cor_dcc(vol_garch(dist = "t"), dist = "t"), indices))
})
