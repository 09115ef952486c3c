m <- fit(cor_dcc(dist = "t"), dated(X))

test_that("matrices are picked by row, date and asset", {
  all <- cond_cov(m)
  expect_identical(dimnames(all), list(colnames(X), colnames(X), format(dates)))
  expected <- all[c("C", "A"), c("C", "A"), c(9, 2, 9)]
  for (at in list(c(9, 2, 9), dates[c(9, 2, 9)], format(dates[c(9, 2, 9)]))) {
    expect_equal(cond_cov(m, at = at, assets = c("C", "A"))[, , ], expected)
  }
  expect_failure_of(cond_cov(m, at = "1999-01-01"), "argument", "1999-01-01", "2020-01-01")
  expect_failure_of(cond_cov(m, at = 1001), "argument", "1 to 1000")
  expect_failure_of(cond_cov(m, assets = "Z"), "argument", "A, B and C")
})

test_that("long tables line up with the arrays", {
  long <- as.data.frame(cond_cor(m, at = 5:6))
  expect_named(long, c("date", "asset1", "asset2", "value"))
  picked <- long$date == dates[6] & long$asset1 == "B" & long$asset2 == "C"
  expect_identical(long$value[picked], cond_cor(m)["B", "C", 6])
  rows <- augment(m)[augment(m)$series == "B", ]
  expect_identical(rows$date, dates)
  expect_equal(rows$.observed, rows$.fitted + rows$.sigma * rows$.std.resid)
  expect_identical(rows$.sigma, sigma(m)$B)
  expect_identical(rows$.fitted, fitted(m)$B)
})

test_that("whitened residuals use the symmetric root", {
  u <- unlist(residuals(m)[10, -1])
  expected <- matrix_power(cond_cor(m, at = 10)[, , 1], -0.5) %*% u
  expect_close(unlist(residuals(m, type = "whitened")[10, -1]), expected, 1e-10)
})

test_that("cumulative forecasts add up the steps", {
  f <- predict(m, h = 10)
  total <- apply(cond_cov(f), 1:2, sum)
  expect_equal(cond_cov(f, at = 10, cumulative = TRUE)[, , 1], total)
  expect_equal(cond_cor(f, cumulative = TRUE)[, , 10], cov2cor(total))
  expect_equal(sigma(f, cumulative = TRUE)[10, ], sqrt(diag(total)))
  expect_equal(fitted(f, cumulative = TRUE)[10, ], 10 * fitted(f)[1, ])
  expect_identical(tidy(f)$sigma, as.vector(sigma(f)))
  for (h in list(0, 1.5, NA, 1:2, "3", 1e9)) expect_failure_of(predict(m, h), "argument", "`h`")
})

test_that("simulated paths have the forecast's moments", {
  paths <- simulate(m, nsim = 40000, seed = 1, h = 5)
  expect_identical(dim(paths), c(5L, 3L, 40000L))
  f <- predict(m, h = 5)
  for (step in c(1, 5)) expect_close(cov(t(paths[step, , ])), cond_cov(f)[, , step], 0.06)
  expect_lt(max(abs(rowMeans(paths[1, , ]) - fitted(f)[1, ]) / sigma(f)[1, ]), 0.02)
})

test_that("without a seed, simulation follows R's", {
  draw <- function(seed) withr::with_seed(seed, simulate(m, h = 2))
  expect_identical(draw(1), draw(1))
  expect_false(any(draw(1) == draw(2)))
})

test_that("a description is simulated only when nothing is left to estimate", {
  expect_failure_of(simulate(vol_garch(fixed = c(mu = 0))), "not_fixed", "omega, alpha and beta")
  expect_failure_of(simulate(cor_dcc(fixed = c(a = 0.1, b = 0.8))), "not_fixed", "`target`")
})

test_that("printed output is stable", {
  small <- fit(cor_dcc(vol_gjr("zero")), eu[, 1:2])
  expect_snapshot({
    small
    summary(small)
    predict(small, h = 3)
    cond_cor(small)
    cor_dcc(list(vol_garch(), vol_gjr()), fixed = c(a = 0.02))
  })
})

test_that("every plot draws, at 2 series and at 30, and leaves the settings alone", {
  for (fitted in list(fit(cor_dcc(), dated(X[, 1:2])), fit(cor_ccc(), dcc_returns(200, 30)))) {
    folder <- withr::local_tempdir()
    withr::with_pdf(file.path(folder, "%02d.pdf"), onefile = FALSE, {
      before <- par("mar", "mfrow", "oma", "las")
      plots <- names(model_plots(fitted$model))
      for (which in plots) expect_identical(plot(fitted, which), fitted)
      for (which in c("fan", "volatility", "correlation")) plot(predict(fitted), which)
      expect_identical(par("mar", "mfrow", "oma", "las"), before)
    })
    expect_length(list.files(folder), length(plots) + 3)
  }
  withr::local_pdf(NULL)
  expect_failure_of(plot(fit(vol_garch(), X), "heatmap"), "argument", "cor_dcc()")
})

test_that("long work shows progress and can be stopped", {
  skip_on_cran()
  settings <- replace(runtime(), "progress", list(function(done, total) stop("stopped at ", total)))
  slow <- fit(cov_ewma(), X) # whose paths are drawn one by one
  request <- c(
    risk_request(as_book(risk_subject(predict(m), NULL, NULL, NULL), 1:3), 0.01, "model", 1e6, 1),
    list(steps = 500, cumulative = TRUE, check_size = identity)
  )
  request["standardised"] <- list(NULL)
  for (threads in 1:2) {
    settings$threads <- threads
    expect_error(cpp_simulate(fit_system(slow), 50L, 64000L, 1L, settings), "stopped at 1000")
    expect_error(cpp_system_risk(fit_system(m), NULL, 1L, NULL, request, settings), "stopped at")
  }
  withr::local_options(cli.progress_show_after = 0, cli.progress_handlers_only = "logger")
  expect_output(simulate(slow, nsim = 30000, h = 50), "terminated")
})

test_that("a forked process can fit", {
  skip_on_os("windows")
  withr::local_options(dyncov.threads = 2)
  expected <- coef(fit(cor_dcc(), X))
  forked <- parallel::mclapply(1:2, function(i) coef(fit(cor_dcc(), X)), mc.cores = 2)
  expect_identical(forked, list(expected, expected))
})
