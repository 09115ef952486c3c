market <- factor_returns(900, 4, seed = 5)
market <- cbind(market[, 1:2], index = rowMeans(market), market[, 3:4] + normal_matrix(900, 2))

test_that("with constant loadings it is least squares, GARCH and DCC in turn", {
  m <- fit(cor_dcc(factors = "index", fixed = c(drift = 0)), market)
  x <- scale(market, scale = FALSE)
  regression <- lm(x[, -3] ~ x[, 3] - 1)
  residuals <- fit(cor_dcc(), residuals(regression))
  loadings <- append(c(coef(regression)), 1, 2)
  expected <- c(sigma(predict(fit(vol_garch(), x[, 3]), 3))[3]^2) * tcrossprod(loadings)
  expected[-3, -3] <- expected[-3, -3] + cond_cov(predict(residuals, 3), at = 3)[, , 1]
  expect_close(cond_cov(predict(m, 3), at = 3), expected, 1e-6)
  expect_equal(coef(m)[c("a", "b")], coef(residuals)[c("a", "b")], tolerance = 1e-6)
  expect_equal(c(summary(m)$loadings), loadings[-3])
})

test_that("the loadings follow their Kalman filter", {
  m <- fit(cor_dcc(vol_garch("zero"), factors = "index", fixed = c(drift = 0.1)), market)
  form <- m$dependence$constants$form
  errors <- market[, -3] - outer(market[, 3], c(form$loadings))
  deviations <- twin_drift(errors, market[, 3], form, 0.1)
  matrices <- cond_cov(m, at = c(400, 900))
  betas <- t(matrices[-3, 3, ]) / matrices[3, 3, ]
  expect_close(betas, t(t(deviations[c(400, 900), ]) + c(form$loadings)), 1e-10)
})

test_that("the drift is recovered", {
  f <- normal_matrix(4000, 1, 9)[, 1]
  steps <- sqrt(0.08 * (1 - 0.995^2)) * normal_matrix(4000, 10, 8)
  loadings <- 1 + matrix(stats::filter(steps, 0.995, "recursive"), 4000)
  drift <- function(loadings) {
    x <- cbind(f, loadings * f + normal_matrix(4000, 10))
    coef(fit(cor_dcc(NULL, factors = "f", fixed = c(a = 0, b = 0)), x))[["drift"]]
  }
  expect_close(drift(loadings), 0.08, 0.3)
  expect_lt(drift(1), 0.003)
})

test_that("components and their residuals add up to the sample's covariance", {
  x <- scale(market, scale = FALSE)[, ]
  form <- factor_form(x, 2, components = TRUE)
  paths <- cpp_factor_paths(form, 0, x)
  common <- form$loadings %*% diag(1 - form$remainders^2) %*% t(form$loadings)
  expect_close(common + crossprod(paths$residuals) / 900, crossprod(x) / 900, 1e-8)
  expect_gt(min(eigen(cor(paths$residuals))$values), 0.1)
})

test_that("paths have one law however they are drawn", {
  expect_same_paths(fit(cor_dcc(factors = "index", dist = "t"), market))
})

test_that("it takes missing cells, a list of margins, and changes", {
  ragged <- with_missing(with_missing(market, 1:300, 1), c(500, 700), 3)
  for (factors in list("index", 1)) {
    whole <- cond_cov(predict(fit(cor_dcc(factors = factors), market)))
    m <- suppressMessages(fit(cor_dcc(factors = factors), ragged))
    expect_close(cond_cov(predict(m)), whole, 0.25)
  }
  margins <- c(rep(list(vol_garch()), 2), list(vol_gjr()), rep(list(vol_garch()), 2))
  m <- fit(cor_dcc(margins, factors = "index"), market)
  expect_true("gamma" %in% names(summary(m)$factors))
  expect_identical(update(m, factors = NULL), fit(cor_dcc(margins), market))
})

test_that("bad factors are refused", {
  expect_failure_of(cor_dcc(factors = 0), "argument", "`factors`")
  expect_failure_of(cor_dcc(factors = c("a", "a")), "argument", "distinct")
  expect_failure_of(cor_dcc(factors = 1, groups = "each"), "argument", "groups")
  expect_failure_of(cor_dcc(vol_garch(mean_arma(1)), factors = 1), "margins", "mean_var")
  expect_failure_of(fit(cor_dcc(factors = "SPX"), market), "argument", "SPX")
  expect_failure_of(fit(cor_dcc(factors = 5), market), "too_few_columns", "6 series")
})
