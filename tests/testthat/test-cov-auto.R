stocks <- factor_returns(1500, 12)
m <- fit(cov_auto(), stocks)

test_that("the forecast is that of the equations", {
  expect_close(cond_cov(predict(m)), twin_auto(m), 1e-10)
  expect_equal(coef(m)[["factor_share"]], 11 / 42)
})

test_that("the factor is the first principal component, and leaves the others' variance", {
  form <- m$dependence$constants$form
  spreads <- sqrt(cpp_robust_levels(stocks))
  spectrum <- eigen(crossprod(pmin(pmax(t(t(stocks) / spreads), -10), 10)) / nrow(stocks))
  expect_close(form$loadings, abs(spectrum$vectors[, 1]) * sqrt(spectrum$values[1]) * spreads, 1e-9)
  expect_equal(form$remainders^2, mean(spectrum$values[-1]) / spectrum$values[1])
  moments <- cor(factor_returns(300, 130))
  found <- leading_spectrum(moments, 1)
  expect_close(abs(found$vectors), abs(eigen(moments)$vectors[, 1]), 1e-8)
})

test_that("the weights' likelihood is that of the averages, and has its gradient", {
  x <- with_missing(stocks[1:301, 1:3], c(1:40, 100), 2)
  levels <- cpp_robust_levels(x)
  weights <- c(0.2, 0.1, 0.5, 0.4)
  variances <- twin_square_averages(x, list(levels = levels, weights = matrix(weights, 4, 3)))
  relative <- variances[1:301, 2] / levels[2]
  pointer <- cpp_square_averages_likelihoods(levels, x, runtime())[[2]]
  result <- evaluate(pointer, weights, 2L)
  usual <- matrix(c(0.35, 0, 0.62, 0), 4, 3)
  reference <- twin_square_averages(x, list(levels = levels, weights = usual))
  squares <- pmin(x[, 2]^2, 16 * reference[1:301, 2]) / levels[2]
  expect_equal(result$value, -sum(log(relative) + squares / relative, na.rm = TRUE) / 2)
  slopes <- vapply(1:4, function(i) {
    step <- replace(numeric(4), i, 1e-6)
    above <- evaluate(pointer, weights + step, 0L)$value
    (above - evaluate(pointer, weights - step, 0L)$value) / 2e-6
  }, 0)
  expect_close(result$gradient, slopes, 1e-5)
  expect_equal(colSums(result$scores), result$gradient)
})

test_that("the constant for limited squares is the integral's", {
  for (nu in c(3.5, 6, 30)) {
    unit <- sqrt((nu - 2) / nu)
    limited <- integrate(function(t) pmin((unit * t)^2, 16) * dt(t, nu), -Inf, Inf, rel.tol = 1e-10)
    expect_equal(variance_for_tails(nu), 1 / limited$value, tolerance = 1e-7)
  }
})

test_that("one series has volatility and tails alone", {
  alone <- fit(cov_auto(), stocks[, 1])
  expect_named(coef(alone), "nu")
  variances <- twin_square_averages(stocks[, 1, drop = FALSE], alone$dependence$details$series)
  scale <- sqrt(variance_for_tails(coef(alone)[["nu"]]) * variances)
  expect_close(c(sigma(alone), sigma(predict(alone))), scale, 1e-12)
  nu <- coef(alone)[["nu"]]
  expect_equal(
    c(value_at_risk(predict(alone), level = 0.01)), qt(0.01, nu) * sqrt(1 - 2 / nu) * scale[1501]
  )
  expect_lt(value_at_risk(predict(alone, 5), nsim = 500)[5], 0)
})

test_that("it learns the tails and the drift from its sample", {
  calm <- coef(fit(cov_auto(), normal_matrix(1500, 12) + normal_matrix(1500, 1, 2)[, 1]))
  expect_gt(calm[["nu"]], 2 * coef(m)[["nu"]])
  expect_lt(calm[["drift"]], coef(m)[["drift"]] / 3)
})

test_that("one more series that is not held moves a value at risk by under 3%", {
  wide <- factor_returns(800, 52, seed = 2)
  limit <- function(k, held) {
    c(value_at_risk(predict(fit(cov_auto(), wide[, 1:k])), 1 * (1:k <= held), 0.01))
  }
  for (k in c(1, 2, 5, 40, 50, 51)) {
    expect_close(limit(k + 1, min(k, 10)), limit(k, min(k, 10)), 0.03)
  }
})

test_that("one wrong price does not distort the forecasts a year later", {
  wrong <- expect_one_warning(fit(cov_auto(), replace(stocks, 1250, -70)), "split")
  expect_close(sigma(predict(wrong)), sigma(predict(m)), 0.05)
})

test_that("it beats DCC and constant correlations where loadings move", {
  skip_on_cran()
  models <- list(auto = cov_auto(), dcc = cor_dcc(), ccc = cor_ccc())
  bt <- suppressWarnings(backtest(models, factor_returns(1800, 25, 3), 801, 500, 800))
  expect_identical(names(which.min(colMeans(losses(bt, "qlike")))), "auto")
})

test_that("it takes ragged panels, and more series than rows", {
  ragged <- with_missing(with_missing(stocks, 1:900, 2), 1301:1500, 3)
  ragged <- with_missing(ragged, seq(50, 1450, 37), 4:6)
  own <- fit(cov_auto(), ragged)
  forecast <- cond_cov(predict(own))[, , 1]
  expect_identical(which(is.na(diag(forecast))), c(S3 = 3L))
  expect_close(diag(forecast)[-3], diag(cond_cov(predict(m))[, , 1])[-3], 0.15)
  expect_true(is_definite(forecast[-3, -3]))
  moved <- advance(fit(cov_auto(), ragged[1:1400, ]), ragged[1401:1500, ])
  expect_equal(c(sigma(moved)[1500, ]^2), diag(cond_cov(moved, at = 1500)[, , 1]))
  absent <- expect_one_warning(fit(cov_auto(), with_missing(stocks[, 1:2], 1:1490, 1)), "left_out")
  expect_equal(sigma(predict(absent))[, 2], c(sigma(predict(fit(cov_auto(), stocks[, 2])))))
  expect_true(is_definite(cond_cov(predict(fit(cov_auto(), factor_returns(110, 130))))[, , 1]))
})

test_that("paths have one law however they are drawn, and the forecast's variance", {
  few <- fit(cov_auto(fixed = c(factor_share = 0.5, a = 0.1, drift = 0.4)), stocks[1:500, 1:3])
  expect_same_paths(few)
  totals <- apply(simulate(m, 40000, 1, 5), 3, sum)
  expect_close(var(totals), sum(cond_cov(predict(m, 5), at = 5, cumulative = TRUE)), 0.05)
})

test_that("it prints what it chose, and says when a search fails", {
  expect_match(
    printed(m), "74% series by series.*26% from one factor.*degrees of freedom.*residuals"
  )
  expect_identical(dim(summary(m)$weights), c(12L, 4L))
  expect_warning(
    fit(cov_auto(), stocks, max_iterations = 1), class = "dyncov_warning_not_converged"
  )
  expect_identical(coef(update(m, fixed = c(nu = 5)))[["nu"]], 5)
})
