# Choosing among margins, and checking one.

test_that("each series gets the model with the lowest criterion", {
  models <- list(
    plain = vol_garch(), gjr = vol_gjr(dist = "t"), egarch = vol_egarch(dist = "skew_t")
  )
  for (criterion in c("AIC", "BIC")) {
    best <- select_margins(indices, models, criterion)
    values <- sapply(colnames(indices), function(name) {
      sapply(models, function(model) get(criterion)(fit(model, indices[, name])))
    })
    expect_equal(tidy(best)[[criterion]], c(values))
    expect_identical(unname(c(unclass(best))), unname(models[apply(values, 2, which.min)]))
  }
  m <- suppressMessages(fit(cor_ccc(best), indices[, 4:1]))
  expect_identical(m$margins$DAX$model, best$DAX)
  expect_match(printed(best), "chosen by BIC, from 3 models")
  expect_failure_of(select_margins(indices, list(vol_novas())), "argument", "likelihood")
  expect_one_warning(select_margins(indices, models, max_iterations = 2), "not_converged", "plain")
})

test_that("the tests of a margin match plain R and rugarch", {
  m <- fit(vol_garch(), indices[, "FTSE"])
  checks <- diagnose(m, lags = 5)
  squares <- embed(residuals(m)^2, 6)
  expect_equal(
    c(checks$statistics$arch_lm), 1854 * summary(lm(squares[, 1] ~ squares[, -1]))$r.squared
  )
  # From rugarch 1.5-6: signbias() and nyblom() of the same model.
  expect_close(checks$sign_bias, c(0.7664121, 0.6272141, 0.9936190, 0.9707490), 0.002)
  expect_close(
    checks$statistics$stability, c(1.039498, 0.08863496, 0.16489592, 0.15257026, 0.1586878), 0.005
  )
  expect_equal(bridge_tail(0.3, 1), 1 - goftest::pCvM(0.3), tolerance = 1e-6)
  expect_true(all(c("arch_lm", "sign_bias", "stability") %in% tidy(checks)$test))
})

test_that("the tests of a margin hold their size, and find what they look for", {
  skip_on_cran()
  p <- c(omega = 0.05, alpha = 0.1, beta = 0.85)
  sizes <- rejections(200, function() {
    m <- fit(vol_garch(), simulate(vol_garch("zero", fixed = p), h = 1000))
    z <- cbind(residuals(m))
    c(
      margin_tests(z, cbind(residuals(m, "raw")), 5)$sign_bias$p.value[4],
      stability_tests(m, 1)$p.value[1]
    )
  })
  expect_lt(max(abs(sizes - 0.05)), 0.045)
  y <- c(
    simulate(
      vol_gjr("zero", fixed = c(omega = 0.2, alpha = 0, gamma = 0.5, beta = 0.6)), seed = 1,
      h = 4000
    )
  )
  expect_lt(diagnose(y)$arch_lm, 1e-6)
  expect_lt(diagnose(fit(vol_garch(), y))$sign_bias[, "joint"], 1e-3)
  expect_lt(diagnose(fit(vol_gjr(), y * rep(1:2, each = 2000)))$stability[, "joint"], 1e-3)
})

test_that("the news impact curve starts from the long-run level", {
  e <- c(-2, 0, 1)
  curve <- function(model) {
    m <- fit(model, indices[, "DAX"])
    c(as.list(coef(m)), list(ours = news_impact(m, e)$variance))
  }
  with(curve(vol_gjr()), {
    level <- omega / (1 - alpha - gamma / 2 - beta)
    expect_equal(ours, omega + (alpha + gamma * (e < 0)) * e^2 + beta * level)
  })
  with(curve(vol_egarch()), {
    z <- e / exp(omega / (1 - beta) / 2)
    expect_equal(ours, exp(omega / (1 - beta) + alpha * z + gamma * (abs(z) - sqrt(2 / pi))))
  })
  with(curve(vol_garch(integrated = TRUE)), expect_equal(diff(ours), alpha * diff(e^2)))
  curves <- news_impact(fit(cor_dcc(vol_aparch()), indices))
  expect_identical(dim(curves), c(404L, 3L))
  withr::local_pdf(NULL)
  expect_identical(plot(curves), plot_data(curves))
  expect_failure_of(news_impact(fit(cov_ewma(), indices)), "no_meaning", "impulse_response")
})
