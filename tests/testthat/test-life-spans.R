# Series that end or start late.

ended <- with_missing(indices, 1001:1859, "FTSE")
equal <- rep(0.25, 4)
gap_models <- list(cor_dcc(), cor_ccc(), cov_ewma(), cor_novas(vol_novas("absolute")))

test_that("a series that has ended has no forecast and no weight", {
  for (model in gap_models) {
    m <- fit(model, on_weekdays(ended))
    f <- predict(m, 2)
    weights <- min_variance(f, at = 1)
    expect_equal(weights[1, 1:3], min_variance(cond_cov(f, at = 1, assets = 1:3)[, , 1]))
    expect_close(weights[1:3], min_variance(predict(fit(model, indices[, 1:3]))), 0.1, floor = 1)
    paths <- simulate(m, 2, 1, h = 3)
    expect_true(all(is.na(c(weights[4], sigma(f)[, 4], fitted(f)[, 4], paths[, 4, ]))))
    expect_false(anyNA(paths[, 1:3, ]))
    expect_identical(unname(is.na(value_at_risk(f, nsim = 100)[2, ])), c(FALSE, FALSE, FALSE, TRUE))
    expect_match(printed(f), "FTSE (last value at 1995-04-28)", fixed = TRUE)
    expect_identical(min_variance(drop(cond_cov(f, at = 1))), weights[1, ])
    expect_identical(c(value_at_risk(f, weights)), c(value_at_risk(f, weights[1, 1:3])))
  }
})

test_that("holding it is an error with its last date", {
  m <- fit(cor_dcc(), on_weekdays(ended))
  bt <- backtest(cor_dcc(), on_weekdays(ended), 900, refit_every = 500)
  refused <- function(code) expect_failure_of(code, "ended", "FTSE", "1995-04-28")
  for (object in list(predict(m), m, bt)) {
    refused(value_at_risk(object, equal))
    refused(expected_shortfall(object, c(FTSE = 1), method = "historical"))
  }
  refused(stress_scenarios(predict(m), equal))
  refused(pit(bt, equal))
  refused(portfolio_returns(bt, equal))
  refused(losses(bt, "quantile", weights = equal))
  refused(losses(bt, weights = equal))
  withr::local_pdf(NULL)
  for (which in c("volatility", "var")) expect_no_warning(plot(bt, which))
})

test_that("a series ends after ten rows or two weeks, judged from the past alone", {
  for (x in list(ended, on_weekdays(ended))) {
    weights <- min_variance(backtest(cor_dcc(), x, 991, refit_every = 400))
    expect_identical(unname(which(!is.na(weights[, "FTSE"]))), 1:21)
    expect_equal(unname(rowSums(weights, na.rm = TRUE)), rep(1, 869))
    m <- advance(fit(cor_dcc(), x[1:990, ]), x[991:1859, ])
    expect_identical(which(!is.na(sigma(m)[, "FTSE"])), 1:1011)
  }
  months <- data.frame(
    date = seq(as.Date("1900-01-01"), by = "month", length.out = 1002), ended[1:1002, ]
  )
  expect_false(anyNA(sigma(predict(fit(cor_ccc(), months[1:1001, ])))))
  expect_true(anyNA(sigma(predict(fit(cor_ccc(), months)))))
})

test_that("a series that resumes is alive again", {
  halted <- with_missing(indices, 1001:1100, "FTSE")
  bt <- backtest(cor_dcc(), halted, 991, refit_every = Inf)
  limits <- expect_one_warning(value_at_risk(bt, equal), "no_forecast", "FTSE")
  expect_identical(rownames(limits)[is.na(limits)], as.character(1012:1101))
  moved <- advance(fit(cor_dcc(), halted[1:990, ]), halted[991:1859, ])
  expect_equal(bare(cond_cov(bt, at = 1102:1859)), bare(cond_cov(moved, at = 1102:1859)))
})

test_that("a late series has no weight before a fit has seen enough of it", {
  late <- with_missing(indices, 1:1500, "FTSE")
  bt <- suppressWarnings(backtest(cor_dcc(), late, 1401, refit_every = 100))
  expect_identical(unname(which(is.na(min_variance(bt)[, "FTSE"]))), 1:200)
  expect_one_warning(value_at_risk(bt, equal), "no_forecast", "FTSE")
  expect_no_warning(value_at_risk(bt, c(DAX = 1)))
})

test_that("historical simulation loses no rows to a series that is not held", {
  risk <- function(x, measure, level, h = 1) {
    f <- predict(suppressWarnings(fit(cor_dcc(), x)), h)
    measure(f, c(DAX = 1), level, "historical")[h]
  }
  late <- with_missing(indices, 1:1759, "FTSE")
  early <- with_missing(indices, 121:1859, "FTSE")
  expect_close(risk(late, expected_shortfall, 0.002), -9.34, 0.003)
  expect_close(risk(early, value_at_risk, 0.01), -3.96, 0.003)
  expect_close(risk(early, expected_shortfall, 0.01), -5.43, 0.003)
  expect_close(
    risk(early, value_at_risk, 0.01, 5), risk(indices[, 1:3], value_at_risk, 0.01, 5), 0.01
  )
  f <- predict(fit(cor_dcc(), late))
  expect_one_warning(value_at_risk(f, equal, 0.002, "historical"), "short_history", "100 rows")
})

test_that("historical simulation uses the rows that the holdings share", {
  x <- with_missing(with_missing(indices, 1:600, "SMI"), 1:900, "FTSE")
  m <- fit(cor_ccc(), x)
  f <- predict(m)
  held <- c("DAX", "SMI")
  # With constant correlations, whitening and colouring cancel.
  scenarios <- t(fitted(f)[, held] + sigma(f)[, held] * t(residuals(m)[601:1859, held]))
  limits <- value_at_risk(f, cbind(c(DAX = 2, SMI = -1, FTSE = 0), c(0, 0, 1)), 0.05, "historical")
  expect_close(limits[1], quantile(scenarios %*% c(2, -1), 0.05), 1e-10)
  alone <- fitted(f)[4] + sigma(f)[4] * residuals(m)[901:1859, "FTSE"]
  expect_close(limits[2], quantile(alone, 0.05), 1e-10)
})

test_that("pairs that disagree, or that never meet, are reported", {
  z <- normal_matrix(600, 2)
  x <- cbind(A = z[, 1], B = z[, 1] + 0.05 * z[, 2], C = z[, 1] - 0.05 * z[, 2])
  x[401:600, "C"] <- -x[401:600, "C"]
  x[cbind(1:600, rep(3:1, each = 200))] <- NA
  expect_message(m <- fit(cor_ccc(NULL), x), "repaired", class = "dyncov_message_repaired")
  expect_match(printed(m), "repaired")
  apart <- with_missing(with_missing(indices, 1:900, "SMI"), 901:1859, "FTSE")
  expect_message(fit(cov_ewma(), apart), "SMI-FTSE", class = "dyncov_message_repaired")
})
