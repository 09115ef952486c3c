value_of <- function(model, x, ...) as.numeric(logLik(fit(model, x, ...)))

test_that("`search` is checked, and changes nothing where there is one maximum", {
  expect_failure_of(fit(vol_garch(), X, search = "deep"), "argument", "`search`", "\"wide\"")
  expect_failure_of(fit(vol_garch(), X, search = 20), "argument", "`search`")
  models <- list(
    vol_garch(), vol_egarch(), vol_garch(pooled = TRUE), cor_dcc(), cov_bekk(), cov_window(),
    vol_garch(fixed = c(mu = 0, omega = 4e-6, alpha = 0.09, beta = 0.87))
  )
  for (model in models) {
    usual <- coef(fit(model, X[, 1:2]))
    expect_identical(coef(fit(model, X[, 1:2], search = "quick")), usual)
    expect_equal(coef(fit(model, X[, 1:2], search = "wide")), usual, tolerance = 1e-4)
  }
})

test_that("the usual search finds a higher maximum of full BEKK than the nested forms lead to", {
  model <- cov_bekk("full", mean = "zero")
  expect_gt(value_of(model, eu4, search = "quick"), -7929.714)
  expect_gt(value_of(model, eu4), -7911.698)
})

test_that("a search among many maxima depends on no seed, unit, order or number of threads", {
  x <- eu4[1:400, c(1, 3, 4)]
  withr::local_seed(1)
  seed <- .Random.seed
  for (model in list(cov_bekk("diagonal"), cov_bekk("full"), cov_vec())) {
    m <- withr::with_options(list(dyncov.threads = 1), fit(model, x))
    expect_gt(logLik(m), value_of(model, x, search = "quick") - 1e-6)
    expect_identical(coef(withr::with_options(list(dyncov.threads = 2), fit(model, x))), coef(m))
    other <- fit(model, x[, c(3, 1, 2)] / 100)
    expect_equal(
      1e4 * cond_cov(predict(other))[c(2, 3, 1), c(2, 3, 1), 1], cond_cov(predict(m))[, , 1],
      tolerance = 1e-4
    )
  }
  expect_identical(.Random.seed, seed)
})

test_that("reordered coefficients have the same likelihood", {
  x <- eu4[1:200, 1:3]
  sums <- replace(cov_vec("full"), "form", "sums")
  for (model in list(cov_bekk("full", TRUE, TRUE), cov_bekk("diagonal"), cov_vec(), sums)) {
    p <- 0.05 * (1.2 + sin(seq_along(parameter_space(model, x)$lower)))
    y <- x[, c(2, 3, 1)]
    moved <- reorder_series(list(model = model, coefficients = p), c(2, 3, 1), crossprod(y) / 200)
    expect_equal(
      evaluate(likelihood(model, y), moved, 0L)$value, evaluate(likelihood(model, x), p, 0L)$value,
      tolerance = 1e-7
    )
  }
})

test_that("the search keeps fixed coefficients", {
  fixed <- c("A[1,2]" = 0, "B[2,1]" = 0.02)
  m <- fit(cov_bekk("full", fixed = fixed), eu4[1:400, c(4, 1)], search = "wide")
  expect_identical(coef(m)[names(fixed)], fixed)
  expect_true(glance(m)$converged)
})

test_that("margins that are searched among cusps do not depend on their companions", {
  model <- vol_aparch(fixed = c(delta = 0.6))
  x <- eu4[1:600, 1:3]
  together <- withr::with_options(list(dyncov.threads = 2), fit(model, x))$margins
  control <- list(max_iterations = 500L)
  for (j in 1:3) {
    alone <- fit(model, x[, j])$margins[[1]]
    expect_identical(together[[j]]$coefficients, alone$coefficients)
    expect_identical(together[[j]]$iterations, alone$iterations)
    # The count includes the steps before the cusps were searched. APARCH takes those on the
    # standardised series, and other units would round differently and take other steps.
    unit <- sqrt(margin_spread(margin_pieces(model)$mean, x[, j])[1])
    first <- maximum_likelihood(model, list(x[, j] / unit), control)[[1]]
    expect_gte(alone$iterations, first$iterations)
  }
})

test_that("NLARC reaches a maximum with strongly nonlinear news and no memory", {
  # The starts that DCC has lead to -994.22.
  expect_gt(value_of(cor_nlarc(), eu4[1:400, c(1, 4)]), -993.66)
})

# The ends of a model's search with its scoring steps and without them.
with_and_without_scoring <- function(model, x, max_iterations = 500L) {
  m <- fit(model, x)
  problem <- new_problem(m$dependence$model, dependence_sample(m))
  expect_gt(problem$memory, 0)
  maximise(list(problem, replace(problem, "memory", 0L)), list(max_iterations = max_iterations))
}

test_that("scoring steps reach the same maximum of a DCC model in fewer evaluations", {
  x <- dcc_returns(800, 30, fixed = c(a = 0.02, b = 0.95))
  models <- list(
    cor_dcc(), cor_dcc(corrected = TRUE, likelihood = "composite"),
    cor_dcc(asymmetric = TRUE, dist = "t"), cor_dcc(fixed = c(b = 0.9)),
    cor_dcc(fixed = c(a = 0.01))
  )
  for (model in models) {
    ends <- with_and_without_scoring(model, x)
    expect_true(ends[[1]]$converged)
    expect_equal(ends[[1]]$parameters, ends[[2]]$parameters, tolerance = 1e-6)
  }
  ends <- with_and_without_scoring(cor_dcc(), x)
  expect_lt(ends[[1]]$iterations, ends[[2]]$iterations)
  expect_false(with_and_without_scoring(cor_dcc(), x, 1L)[[1]]$converged)
})

test_that("scoring steps lose no maximum where the correlations are constant", {
  for (seed in 1:8) {
    x <- dcc_returns(750, 10, seed, fixed = c(a = 0, b = 0))
    ends <- with_and_without_scoring(cor_dcc(), x)
    expect_true(ends[[1]]$converged)
    expect_gt(ends[[1]]$value, ends[[2]]$value - 1e-6)
  }
})
