z <- 100 * dcc_returns(160, 6)

# Each row's matrix from the `n` rows before it, by `estimate(window)`, and then the forecast.
twin_window <- function(x, n, estimate) {
  k <- ncol(x)
  vapply(seq_len(nrow(x) + 1), function(t) {
    if (t <= n) matrix(NA_real_, k, k) else unname(estimate(x[t - seq_len(n), , drop = FALSE]))
  }, diag(k))
}

twin_ewma <- function(x, lambda) {
  update <- function(h, t) lambda * h + (1 - lambda) * tcrossprod(x[t, ])
  unname(
    simplify2array(Reduce(update, seq_len(nrow(x)), crossprod(x) / nrow(x), accumulate = TRUE))
  )
}

expect_path <- function(model, x, expected) {
  on_both_paths({
    m <- fit(model, x)
    testthat::expect_equal(c(cond_cov(m), cond_cov(predict(m))), c(expected), tolerance = 1e-11)
    testthat::expect_equal(
      c(cond_cov(m, given = "present")), c(expected[, , -1]), tolerance = 1e-11
    )
  })
}

second <- function(x) crossprod(x) / nrow(x)

test_that("the exponential averages agree with their twins", {
  expect_path(cov_ewma(0.9), z, twin_ewma(sweep(z, 2, colMeans(z)), 0.9))
  weights <- 0.9^(0:29) / sum(0.9^(0:29))
  expect_path(
    cov_ewma(0.9, 30, "zero"), z, twin_window(z, 30, function(x) crossprod(x, weights * x))
  )
  times <- 4 * sqrt(2)^(0:13)
  shares <- (1 - log(times) / log(1560)) / sum(1 - log(times) / log(1560))
  parts <- Map(function(time, share) share * twin_ewma(z, exp(-1 / time)), times, shares)
  expect_path(cov_rm2006(mean = "zero"), z, Reduce(`+`, parts))
  lasts <- Map(function(part, time) part[, , 161] * exp(-1 / time), parts, times)
  first <- Reduce(`+`, parts)[, , 161]
  expected <- Reduce(`+`, lasts) + sum(shares * (1 - exp(-1 / times))) * first
  expect_equal(c(cond_cov(predict(fit(cov_rm2006(mean = "zero"), z), 2), at = 2)), c(expected))
})

test_that("an estimated lambda maximises the likelihood", {
  m <- fit(cov_ewma(NULL), eu4)
  best <- optimize(
    function(lambda) logLik(fit(cov_ewma(lambda), eu4)), c(0.9, 0.999), maximum = TRUE, tol = 1e-8
  )
  expect_close(c(coef(m)[["lambda"]], logLik(m)), unlist(best), 1e-6)
  expect_true(all(tidy(m)$std.error > 0))
})

test_that("the windows agree with their twins", {
  expect_path(cov_window(20, "zero"), z, twin_window(z, 20, second))
  expect_path(cov_pca(20, 6, mean = "zero"), z, twin_window(z, 20, second))
  plus_residuals <- function(x, fitted) second(fitted) + diag(colMeans((x - fitted)^2))
  components <- function(x) plus_residuals(x, x %*% tcrossprod(svd(x)$v[, 1:2]))
  expect_path(cov_pca(5, 2, mean = "zero"), z, twin_window(z, 5, components))
  expect_path(cov_pca(20, 2, TRUE, "zero"), z, twin_window(z, 20, function(x) {
    spreads <- sqrt(colMeans(x^2))
    components(sweep(x, 2, spreads, "/")) * tcrossprod(spreads)
  }))
  expect_path(cov_factor(5, c("E", "B"), "zero"), z, twin_window(z, 5, function(x) {
    plus_residuals(x, lm.fit(x[, c("E", "B")], x)$fitted.values)
  }))
  expect_path(cov_equi(20, mean = "zero"), z, twin_window(z, 20, function(x) {
    spreads <- sqrt(colMeans(x^2))
    rho <- (mean(rowSums(x)^2) - sum(spreads^2)) / (sum(spreads)^2 - sum(spreads^2))
    equicorrelation(6, rho) * tcrossprod(spreads)
  }))
  last <- sweep(z[141:160, ], 2, sqrt(colMeans(z[141:160, ]^2)), "/")
  fits <- function(rho) sum(apply(last, 1, twin_log_density, equicorrelation(6, rho)))
  best <- optimize(fits, c(0, 0.9), maximum = TRUE, tol = 1e-9)$maximum
  expect_close(cond_cor(predict(fit(cov_equi(20, "likelihood", "zero"), z)))[1, 2, 1], best, 1e-6)
})

test_that("a window does not drift, even after a huge value has left it", {
  x <- replace(normal_matrix(50000, 2), 49900, 1e9)
  m <- fit(cov_window(50, "zero"), x)
  path <- cond_cov(m)
  for (t in c(49899, 49951, 50000)) expect_close(path[, , t], second(x[t - 1:50, ]), 1e-12)
})

test_that("factor windows take more series than rows, and the plain window points to them", {
  wide <- normal_matrix(120, 200) + normal_matrix(120, 1, 2)[, 1]
  for (model in list(cov_pca(50, 3), cov_factor(50, "S1"), cov_equi(50))) {
    m <- fit(model, wide)
    expect_true(is_definite(cond_cov(predict(m))[, , 1]))
    expect_lt(length(serialize(m, NULL)), 8 * 5 * length(wide))
  }
  expect_failure_of(fit(cov_window(50), wide), "short_window", "200 rows", "cov_pca()")
  expect_failure_of(fit(cov_window(), z), "too_few_rows", "252")
  expect_failure_of(fit(cov_factor(50, "market"), z), "argument", "`factors`")
})

test_that("Bai and Ng's criteria find planted factors", {
  x <- normal_matrix(300, 3, 2) %*% t(normal_matrix(80, 3, 3)) + normal_matrix(300, 80)
  found <- pca_factors(x, scale = FALSE)
  expect_equal(unname(found$chosen), rep(3, 3))
  reference <- prcomp(x)
  expect_equal(found$explained$partial, (reference$sdev^2 / sum(reference$sdev^2))[1:10])
  expect_equal(abs(found$loadings), abs(reference$rotation[, 1:10]))
  expect_output(print(summary(fit(cov_pca(100, "auto"), x))), "3 principal components")
})
