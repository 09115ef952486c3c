slopes <- rbind(c(0.3, 0.2), c(-0.1, 0.4))

var_returns <- function(rows, seed = 1) {
  y <- 100 * dcc_returns(rows, 2, seed)
  for (t in 2:rows) y[t, ] <- y[t, ] + slopes %*% y[t - 1, ]
  y
}

y <- var_returns(1500)

test_that("the VAR is least squares, and the rest is fitted to its residuals", {
  m <- fit(cor_dcc(mean = mean_var(2)), y)
  regression <- lm(y[3:1500, ] ~ y[2:1499, ] + y[1:1498, ])
  expect_close(coef(m)[1:10], coef(regression), 1e-9)
  expect_identical(
    names(coef(m))[c(1, 3, 9, 11)], c("A.intercept", "A.B.lag1", "B.A.lag2", "A.omega")
  )
  expect_equal(bare(fitted(m)[-(1:2), ]), bare(fitted(regression)))
  expect_close(tidy(m, type = "hessian")$std.error[1:10], sqrt(diag(vcov(regression))), 1e-8)
  rest <- fit(cor_dcc(vol_garch("zero")), residuals(m, "raw"))
  expect_equal(coef(m)[-(1:10)], coef(rest))
  expect_equal(attr(logLik(m), "df"), attr(logLik(rest), "df") + 10)
  expect_close(tidy(m)$std.error[-(1:10)], tidy(rest)$std.error, 0.1)
  expect_match(printed(m), "Mean: VAR\\(2\\).*intercept +A.lag1")
  expect_match(printed(summary(m)), "VAR mean, with robust")
})

test_that("the margins' errors allow for the VAR", {
  skip_on_cran()
  # With an asymmetric equation, an error in the intercept moves the other estimates.
  model <- cor_ccc(vol_gjr(), mean = mean_var(1))
  m <- fit(model, y)
  influence <- infer(m, "robust")$influence
  rest <- infer(fit(cor_ccc(vol_gjr("zero")), residuals(m, "raw")), "robust")$influence
  effects <- coef(
    lm((influence - cbind(matrix(0, 1500, 6), rest))[, "A.gamma"] ~ 0 + influence[, 1:3])
  )
  shifted <- function(step) coef(fit(vol_gjr("zero"), residuals(m, "raw")[, "A"] - step))[["gamma"]]
  expect_close(effects[1], (shifted(0.002) - shifted(-0.002)) / 0.004, 0.1)
})

test_that("forecasts and paths run the VAR", {
  for (model in list(cor_dcc(mean = mean_var()), cov_bekk(targeted = TRUE, mean = mean_var()))) {
    m <- fit(model, y)
    f <- predict(m, 3)
    b <- matrix(coef(m)[1:6], 3)
    a <- t(b[-1, ])
    first <- b[1, ] + a %*% y[1500, ]
    expect_close(t(fitted(f)[1:2, ]), c(first, b[1, ] + a %*% first), 1e-12)
    weights <- list(diag(2) + a + a %*% a, diag(2) + a, diag(2))
    total <- Reduce(
      `+`, lapply(1:3, function(j) weights[[j]] %*% cond_cov(f)[, , j] %*% t(weights[[j]]))
    )
    expect_close(cond_cov(f, at = 3, cumulative = TRUE), total, 1e-12)
    expect_close(sigma(f, cumulative = TRUE)[3, ], sqrt(diag(total)), 1e-12)
    expect_close(cov(t(colSums(simulate(m, 40000, 1, 3)))), total, 0.04)
    limits <- sapply(c("normal", "historical"), function(method) {
      value_at_risk(f, c(A = 1), 0.1, method)[3]
    })
    expect_close(limits[1], limits[2], 0.08)
  }
})

test_that("every joint model takes a VAR", {
  required <- list(
    cov_factor = list(factors = "A"), cov_combine = list(models = list(cor_ccc(), cov_ewma()))
  )
  for (name in grep("^(cor|cov)_", getNamespaceExports("dyncov"), value = TRUE)) {
    model <- do.call(name, c(list(mean = mean_var()), required[[name]]))
    m <- suppressWarnings(fit(model, y[1:500, ]))
    expect_close(coef(m)[2:3], slopes[1, ], 0.15, floor = 1)
    expect_false(anyNA(tidy(m)$std.error[1:6]))
    expect_true(
      is.finite(value_at_risk(predict(advance(m, y[501:505, ]), 2), c(1, 1), nsim = 100)[2])
    )
  }
})

test_that("a VAR takes gaps, and series that end or are too short", {
  ragged <- cbind(with_missing(y, c(100, 700), "A"), C = c(y[1000:1, 1], rep(NA, 500)), D = NA)
  m <- suppressWarnings(fit(cor_dcc(mean = mean_var()), ragged))
  expect_close(coef(m)[c("A.A.lag1", "A.B.lag1")], slopes[1, ], 0.06, floor = 1)
  limits <- value_at_risk(predict(m, 3), c(A = 1, B = 1), 0.05, "normal")
  expect_close(limits, value_at_risk(predict(fit(m$model, y), 3), c(1, 1), 0.05, "normal"), 0.05)
  expect_false(anyNA(tidy(m)$std.error[1:4]))
})

test_that("an explosive VAR has not converged", {
  growing <- apply(normal_matrix(300, 2), 2, stats::filter, 1.03, "recursive")
  suppressWarnings(classes = c("dyncov_warning_prices", "dyncov_warning_scale_change"), {
    expect_warning(m <- fit(cov_ewma(mean = mean_var()), growing), "explosive")
  })
  expect_false(glance(m)$converged)
  expect_failure_of(cor_dcc(vol_garch(mean_arma(1)), mean = mean_var()), "margins", "ARMA")
  expect_failure_of(fit(cov_ewma(mean = mean_var(30)), y[1:120, ]), "too_many_parameters", "fewer")
})
