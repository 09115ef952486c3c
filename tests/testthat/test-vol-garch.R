test_that("the likelihood, scores and gradient agree with the twin", {
  all <- c(mu = 0.05, omega = 0.04, alpha = 0.06, gamma = 0.05, beta = 0.88, nu = 6)
  forms <- expand.grid(make = c("vol_garch", "vol_gjr"), mean = c("constant", "zero"),
    dist = c("normal", "t"), stringsAsFactors = FALSE
  )
  for (i in seq_len(nrow(forms))) {
    model <- get(forms$make[i])(forms$mean[i], forms$dist[i])
    p <- all[names(parameter_space(model, NULL)$lower)]
    x <- eu4[seq_len(300 + i), "DAX"] # every remainder after whole lanes
    expect_likelihood(model, x, p, function(p) twin_garch(p, x)$terms)
  }
})

test_that("the likelihood is right when variances span many powers of ten", {
  x <- eu4[, "DAX"] * rep(c(1e-3, 1e3), c(1500, 359))
  p <- c(mu = 1e-4, omega = 1e-7, alpha = 0.1, beta = 0.85)
  value <- evaluate(likelihood(vol_garch(), x), p, 0L)$value
  expect_close(value, sum(twin_garch(p, x)$terms), 1e-12)
})

test_that("the filter agrees with the twin", {
  m <- fit(vol_gjr(dist = "t"), eu[, "CAC"])
  twin <- twin_garch(coef(m), eu[, "CAC"])
  expect_close(sigma(m), twin$sigma, 1e-12)
  expect_close(logLik(m), sum(twin$terms), 1e-12)
})

# Fiorentini, Calzolari and Panattoni (1996).
test_that("the DEM/GBP benchmark is met", {
  skip_if_not_installed("fGarch")
  utils::data("dem2gbp", package = "fGarch", envir = environment())
  m <- fit(vol_garch(), dem2gbp)
  expect_named(coef(m), c("mu", "omega", "alpha", "beta"))
  expect_close(coef(m), c(-0.00619041, 0.0107613, 0.153134, 0.805974), 1e-5)
  expect_close(logLik(m), -1106.607881, 1e-9)
  errors <- function(type) sqrt(diag(vcov(m, type = type)))
  expect_close(errors("hessian"), c(0.00846212, 0.00285271, 0.0265228, 0.0335527), 2e-5)
  expect_close(errors("opg"), c(0.00843359, 0.00132298, 0.0139737, 0.0165604), 2e-5)
  expect_close(errors("robust"), c(0.00918935, 0.00649319, 0.0535317, 0.0724614), 2e-5)
})

test_that("simulated parameters are recovered", {
  truth <- c(mu = 0.03, omega = 0.04, alpha = 0.04, gamma = 0.1, beta = 0.87, nu = 7)
  table <- tidy(fit(vol_gjr(dist = "t"), one_path(vol_gjr(dist = "t", fixed = truth), 40000)))
  expect_lt(max(abs(table$estimate - truth) / table$std.error), 3.5)
  expect_lt(max(table$std.error / truth), 0.2)
})

test_that("forecasts decay to the long-run variance at the rate of persistence", {
  p <- c(mu = 0, omega = 0.05, alpha = 0.03, gamma = 0.1, beta = 0.87)
  variances <- sigma(predict(fit(vol_gjr(fixed = p), eu4[, 1]), h = 50))^2
  expect_close(variances, 1 + 0.95^(0:49) * (variances[1] - 1), 1e-12)
})

test_that("fixed parameters are held, in the data's units, and the rest are estimated", {
  free <- fit(vol_garch(), X[, "A"])
  held <- fit(vol_garch(fixed = coef(free)["omega"]), X[, "A"])
  expect_close(coef(held), coef(free), 1e-5)
  expect_equal(attr(logLik(held), "df"), 3)
  expect_identical(tidy(held)$note, c(NA, "fixed", NA, NA))
  tight <- fit(vol_gjr(fixed = c(gamma = -0.3)), X[, "A"])
  expect_gte(coef(tight)[["alpha"]], 0.3 - 1e-8)
  expect_identical(coef(fit(vol_garch(fixed = c(beta = 0.998)), X[, "A"]))[["beta"]], 0.998)
})

test_that("impossible fixed values are refused", {
  expect_failure_of(vol_garch(fixed = c(alpha = 0.4, beta = 0.7)), "fixed", "alpha + beta < 1")
  expect_failure_of(vol_garch(fixed = c(omega = 0)), "fixed", "above 0")
  expect_failure_of(vol_garch(dist = "t", fixed = c(nu = 2)), "fixed", "at least 2.01")
  expect_failure_of(vol_garch(fixed = c(gamma = 0.1)), "fixed", "gamma")
  expect_failure_of(vol_garch(fixed = 0.1), "argument", "names")
  expect_failure_of(vol_garch(dist = "student"), "argument", "\"normal\", \"t\"")
})

test_that("several columns are fitted each on its own", {
  m <- fit(vol_garch(), X)
  expect_identical(unname(coef(m)[5:8]), unname(coef(fit(vol_garch(), X[, "B"]))))
  expect_identical(names(coef(m))[5:6], c("B.mu", "B.omega"))
  expect_equal(c(logLik(m)), sum(apply(X, 2, function(x) logLik(fit(vol_garch(), x)))))
})

test_that("the three pieces give what the fused likelihood does", {
  x <- eu4[1:301, 1]
  p <- c(mu = 0.05, omega = 0.1, alpha = 0.06, gamma = 0.08, beta = 0.8, nu = 6)
  for (model in list(vol_garch("zero"), vol_garch(dist = "t"), vol_gjr(), vol_gjr(dist = "t"))) {
    at <- p[names(parameter_space(model, x)$lower)]
    on_both_paths({
      results <- lapply(c(TRUE, FALSE), function(fuse) {
        evaluate(cpp_margin_likelihood(margin_form(model), x, fuse), at, 2L)
      })
      expect_equal(results[[2]], results[[1]], tolerance = 1e-11)
    })
  }
})

test_that("the observed information is minus the derivative of the gradient", {
  all <- c(mu = 0.15, omega = 0.04, alpha = 0.02, gamma = 0.03, beta = 0.96, nu = 6)
  x <- eu4[1:203, "DAX"]
  for (make in c(vol_garch, vol_gjr)) for (mean in c("constant", "zero")) {
    for (model in list(make(mean), make(mean, "t"))) {
      p <- all[names(parameter_space(model, NULL)$lower)]
      pointer <- likelihood(model, x)
      hessian <- jacobian(function(p) evaluate(pointer, p, 1L)$gradient, p, 1e-6)
      on_both_paths(expect_close(cpp_information(pointer, p, TRUE, runtime()), -hessian, 1e-4))
    }
  }
})

test_that("on the law's own quantiles, the expected information is the observed", {
  p <- c(mu = 0.05, omega = 2, alpha = 0, beta = 0, nu = 8)
  levels <- stats::ppoints(1e5)
  for (dist in c("normal", "t")) {
    z <- if (dist == "t") qt(levels, 8) * sqrt(6 / 8) else qnorm(levels)
    pointer <- likelihood(vol_garch(dist = dist), 0.05 + sqrt(2) * z)
    own <- c(1, 2, if (dist == "t") 5)
    both <- lapply(c(TRUE, FALSE), function(observed) {
      cpp_information(pointer, p[seq_len(max(own, 4))], observed, runtime())[own, own]
    })
    expect_lt(max(abs(both[[1]] - both[[2]]) / sqrt(tcrossprod(diag(both[[1]])))), 0.002)
  }
})

test_that("negative variances have no likelihood, however many there are", {
  x <- replace(rep(c(0.1, 0.2), 32), c(2, 4), -5)
  p <- c(omega = 1e-9, alpha = 0.5, gamma = -0.5 - 5e-10, beta = 0)
  expect_identical(evaluate(likelihood(vol_gjr("zero"), x), p, 0L)$value, -Inf)
})

test_that("Newton steps reach what the quasi-Newton search alone does, on boundaries too", {
  samples <- list(
    eu4[, "CAC"], eu4[1:250, "DAX"], normal_matrix(300, 1)[, 1],
    normal_matrix(600, 1)[, 1] * exp(1:600 / 150), replace(eu4[501:1500, "FTSE"], 400, -25)
  )
  models <- list(
    vol_garch("zero"), vol_gjr(), vol_gjr(dist = "t"), vol_garch(fixed = c(beta = 0.9, mu = 0.1))
  )
  control <- list(max_iterations = 500L)
  for (model in models) {
    parts <- estimate(model, samples, control)
    expected <- maximum_likelihood(model, samples, control)
    for (i in seq_along(samples)) {
      expect_true(parts[[i]]$converged)
      expect_gt(parts[[i]]$log_likelihood, expected[[i]]$log_likelihood - 1e-6)
      if (parts[[i]]$log_likelihood < expected[[i]]$log_likelihood + 1e-6) {
        expect_identical(parts[[i]]$held, expected[[i]]$held)
      }
    }
    expect_equal(parts[[1]]$coefficients, expected[[1]]$coefficients, tolerance = 1e-5)
  }
})

test_that("margins that are fitted and run in one call are those of the general route", {
  for (margin in list(vol_garch("zero"), vol_gjr(dist = "t", fixed = c(gamma = 0.02)))) {
    m <- withr::with_options(list(dyncov.threads = 2), fit(cor_ccc(margin), X))
    listed <- withr::with_options(list(dyncov.threads = 1), fit(cor_ccc(rep(list(margin), 3)), X))
    m$model <- m$dependence$model <- listed$model <- listed$dependence$model <- NULL
    expect_identical(m, listed)
  }
})
