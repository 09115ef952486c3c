x <- 100 * X[1:600, ]
members <- list(dcc = cor_dcc(vol_garch("zero")), fast = cov_ewma(0.9, mean = "zero"),
                slow = cov_ewma(0.99, mean = "zero"))

normal_log_likelihood <- function(matrices, x) {
  sum(vapply(seq_len(nrow(x)), function(t) {
    -(determinant(matrices[, , t])$modulus + sum(x[t, ] * solve(matrices[, , t], x[t, ]))) / 2
  }, 0))
}

mix <- function(matrices, weights) Reduce(`+`, Map(`*`, lapply(matrices, bare), weights))

# The points of the simplex that lie a step from `weights`, towards each of its corners.
neighbours <- function(weights, step = 1e-3) {
  lapply(seq_along(weights), function(i) (1 - step) * weights + step * (seq_along(weights) == i))
}

test_that("the forecast is the weighted mean of the models' own", {
  m <- fit(cov_combine(members, mean = "zero"), x)
  expect_equal(sum(coef(m)), 1)
  fits <- lapply(members, fit, x)
  expect_close(cond_cov(m), mix(lapply(fits, cond_cov), coef(m)), 1e-12)
  ahead <- function(m) cond_cov(predict(m, 5))
  expect_close(ahead(m), mix(lapply(fits, ahead), coef(m)), 1e-12)
  expect_identical(summary(m)$models$dcc, coef(fits$dcc))
})

test_that("the weights maximise the likelihood of forecasts out of sample", {
  for (holdout in c(0.5, 0)) {
    weights <- coef(fit(cov_combine(members, holdout = holdout, mean = "zero"), x))
    rows <- if (holdout > 0) 301:600 else 1:600
    matrices <- lapply(members, function(model) {
      m <- if (holdout > 0) advance(fit(model, x[1:300, ]), x[rows, ]) else fit(model, x)
      cond_cov(m, at = rows)
    })
    value <- function(weights) normal_log_likelihood(mix(matrices, weights), x[rows, ])
    expect_lt(max(vapply(neighbours(weights), value, 0)), value(weights) + 1e-9)
  }
})

test_that("the weights' likelihood has its gradient, with gaps and under the t law", {
  ragged <- with_missing(x[1:203, ], c(5, 90:95), 2)
  processes <- lapply(c(0.9, 0.97, 0.995), cpp_ewma_process, 0L, cov(x), NULL)
  pointer <- cpp_sum_likelihood(processes, TRUE, ragged)
  at <- c(0.2, 0.5, 7)
  slopes <- vapply(1:3, function(i) {
    step <- replace(numeric(3), i, 1e-5)
    (evaluate(pointer, at + step, 0L)$value - evaluate(pointer, at - step, 0L)$value) / 2e-5
  }, 0)
  expect_close(evaluate(pointer, at, 1L)$gradient, slopes, 1e-6)
})

test_that("weights may be held", {
  held <- function(...) coef(fit(cov_combine(members, mean = "zero", fixed = c(...)), x))
  expect_equal(held(dcc = 0.5, fast = 0.2), c(dcc = 0.5, fast = 0.2, slow = 0.3))
  expect_equal(held(dcc = 0.5, fast = 0.2, slow = 0.3), c(dcc = 0.5, fast = 0.2, slow = 0.3))
  expect_equal(c(held(slow = 0.4)[["slow"]], sum(held(slow = 0.4))), c(0.4, 1))
  expect_failure_of(held(dcc = 0.5, fast = 0.2, slow = 0.1), "fixed", "sum to one")
  expect_failure_of(held(dcc = 0.9, fast = 0.2), "fixed", "sum to one")
})

test_that("iterated averages follow their equations", {
  wild <- replace(x, 400, 15)
  m <- fit(cov_iewma(10, 40, ridge = 0.05, mean = "zero"), wild)
  variances <- colMeans(wild^2)
  q <- cov2cor(crossprod(wild))
  for (t in 1:600) {
    z <- pmin(pmax(wild[t, ] / sqrt(variances), -4.2), 4.2)
    variances <- variances + (1 - 0.5^(1 / 10)) * (wild[t, ]^2 - variances)
    q <- q + (1 - 0.5^(1 / 40)) * (tcrossprod(z) - q)
  }
  expect_close(
    cond_cov(predict(m)), (cov2cor(q) + diag(0.05, 3)) * tcrossprod(sqrt(variances)), 1e-10
  )
})

test_that("the Cholesky combination's weights maximise the likelihood of its window", {
  averages <- lapply(c(5, 20, 100), function(life) cov_iewma(life, 2 * life, mean = "zero"))
  for (last in c(300, 450, 600)) {
    m <- fit(cov_combine(averages, method = "cholesky", window = 15, mean = "zero"), x[1:last, ])
    order <- order(colMeans(x[1:last, ]^2))
    rows <- last - 14:0
    whiteners <- lapply(averages, function(model) {
      own <- advance(fit(model, x[1:last, ]), x[1, ])
      apply(cond_cov(own, at = c(rows, last + 1), assets = order), 3, function(h) solve(t(chol(h))))
    })
    matrices <- function(weights) {
      covariance <- function(whitener) solve(crossprod(matrix(whitener, 3)))
      array(apply(mix(whiteners, weights), 2, covariance), c(3, 3, 16))
    }
    value <- function(weights) normal_log_likelihood(matrices(weights), x[rows, order])
    weights <- summary(m)$weights
    expect_equal(sum(weights), 1)
    expect_lt(max(vapply(neighbours(weights), value, 0)), value(weights) + 1e-9)
    expect_close(cond_cov(predict(m), assets = order), matrices(weights)[, , 16], 1e-10)
  }
})

test_that("paths have one law however they are drawn", {
  expect_same_paths(fit(cov_combine(members, dist = "t", fixed = c(dcc = 0.4, fast = 0.4)), x))
})

test_that("it takes missing cells if its models do, and series that list in the holdout", {
  ragged <- with_missing(with_missing(x, 1:450, 1), 200, 2)
  m <- suppressMessages(fit(cov_combine(members), ragged))
  expect_true(is_definite(cond_cov(predict(m))[, , 1]))
  expect_failure_of(fit(cov_combine(list(cor_dcc(), cov_window(50))), ragged), "missing_value")
})

test_that("bad combinations are refused", {
  expect_failure_of(cov_combine(list(cor_dcc())), "argument", "at least two")
  expect_failure_of(cov_combine(list(cor_dcc(), fit(cor_ccc(), x))), "argument", "unfitted")
  expect_failure_of(cov_combine(members, method = "cholesky", dist = "t"), "argument", "normal")
  expect_failure_of(fit(cov_combine(list(cor_ccc(), cov_window(500))), x), "holdout", "cov_window")
  expect_named(cov_combine(list(cov_ewma(), cov_ewma(0.99)))$models, c("cov_ewma_1", "cov_ewma_2"))
})

test_that("a search that gives one model all the weight has converged", {
  noise <- normal_matrix(1000, 20)
  for (others in list(list(cov_ewma()), list(cov_ewma(), cov_window(40)))) {
    m <- fit(cov_combine(c(list(cor_ccc(NULL)), others), holdout = 0), noise)
    expect_true(m$dependence$converged)
    expect_equal(coef(m)[["cor_ccc"]], 1)
  }
})
