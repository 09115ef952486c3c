test_that("pooled margins maximise the sum of the likelihoods, with targeted variances", {
  x <- with_missing(indices[1:500, 2:4], 1:100, "CAC") * rep(c(1, 100, 0.01), each = 500)
  samples <- lapply(1:3, function(j) observed(x[, j]))
  whole <- function(shared, y) {
    persistence <- shared[["alpha"]] + shared[["gamma"]] / 2 + shared[["beta"]]
    c(mu = mean(y), omega = mean((y - mean(y))^2) * (1 - persistence), shared)
  }
  total <- function(shared) {
    sum(sapply(samples, function(y) sum(twin_garch(whole(shared, y), y)$terms)))
  }
  m <- fit(vol_gjr(dist = "t", pooled = TRUE), x)
  shared <- m$margins$SMI$coefficients[-(1:2)]
  expect_equal(unname(coef(m)), unname(unlist(lapply(samples, whole, shared = shared))))
  expect_equal(c(logLik(m)), total(shared))
  expect_identical(attr(logLik(m), "df"), 10)
  expect_lt(max(abs(jacobian(total, shared) * shared)), 1e-3)
  expect_match(printed(m), "Pooled GJR")
})

test_that("pooling recovers shared dynamics where sample variances are accurate", {
  p <- c(omega = 0.05, alpha = 0.05, gamma = 0.08, beta = 0.82, nu = 10, skew = 0.85)
  x <- simulate(vol_gjr("zero", "skew_t", p), 50, seed = 1, h = 3000)[, 1, ]
  m <- fit(vol_gjr("zero", "skew_t", pooled = TRUE), x)
  expect_close(m$margins[[1]]$coefficients[-1], p[-1], 0.15)
  expect_failure_of(vol_garch(mean_arma(1), pooled = TRUE), "argument", "constant or zero")
})
