test_that("the log score is minus the density under the model's own law", {
  models <- list(
    margins = vol_gjr(dist = "skew_t"), dcc = cor_dcc(dist = "t"), regimes = cor_rsdc(),
    copula = cor_copula(vol_garch(dist = "t")), ewma = cov_ewma(mean = mean_var())
  )
  bt <- backtest(models, indices, 1801, Inf)
  scores <- losses(bt, "log_score")
  for (name in names(models)) {
    m <- fit(models[[name]], indices[1:1800, ])
    expect_equal(-sum(scores[, name]), c(logLik(advance(m, indices[1801:1859, ])) - logLik(m)))
    expect_equal(-sum(losses(m, "log_score")), c(logLik(m)))
  }
  m <- fit(models$dcc, indices[1:1800, ])
  e <- indices[1801, ] - fitted(predict(m))[1, ]
  expect_equal(-scores[1, "dcc"], twin_log_density(e, cond_cov(predict(m))[, , 1], coef(m)[["nu"]]))
  expect_equal(scores[, "ewma"], (losses(bt, model = "ewma")[, 1] + 4 * log(2 * pi)) / 2)
})

test_that("the log score leaves out missing series, and refuses what has no density", {
  bt <- backtest(cov_ewma(), with_missing(indices, 1855, "SMI"), 1851, Inf, gaps = "skip")
  counts <- 4 - (1851:1859 == 1855)
  expect_equal(c(losses(bt, "log_score")), c(losses(bt) + counts * log(2 * pi)) / 2)
  expect_failure_of(losses(bt, "log_score", h = 2), "no_meaning", "h = 1")
  expect_failure_of(losses(fit(vol_novas(), indices), "log_score"), "no_meaning", "density")
})
