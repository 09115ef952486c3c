for (file in dir(test_path("fixtures"), "^saved-", full.names = TRUE)) {
  test_that(paste(basename(file), "opens, and gives what it gave"), {
    saved <- readRDS(file)
    for (name in names(saved$fits)) {
      expect_equal(saved_results(saved$fits[[name]]), saved$results[[name]], label = name)
      expect_output(print(summary(saved$fits[[name]])), "200 rows")
    }
    expect_equal(losses(saved$backtest), saved$losses)
    expect_equal(cond_cov(saved$forecast), cond_cov(predict(saved$fits$dcc, 3)))
    expect_equal(cond_cor(saved$realized), cond_cor(realized_from_daily(saved_returns(1:200))))
    checkpoint <- withr::local_tempfile()
    writeBin(saved$checkpoint, checkpoint)
    expect_identical(
      suppressMessages(saved_backtest(checkpoint))$estimates, saved$backtest$estimates
    )
  })
}

test_that("ragged objects from version 0.1.0 give what they gave, but for the series that ended", {
  saved <- readRDS(test_path("fixtures", "ragged-0.1.0.rds"))
  expect_equal(cond_cov(saved$fit, assets = 1:2), saved$matrices)
  expect_equal(logLik(saved$fit), saved$log_likelihood)
  expect_equal(sigma(saved$backtest)[, 1:2], saved$volatilities)
  expect_equal(c(value_at_risk(saved$forecast, c(A = 1, B = 1))[1]), saved$limit)
  moved <- advance(saved$fit, transform(saved_returns(201:202), C = NA))
  for (forecast in list(saved$forecast, predict(moved))) {
    expect_identical(is.na(min_variance(forecast)[1, ]), c(A = FALSE, B = FALSE, C = TRUE))
  }
  expect_output(print(summary(saved$fit)), "1 empty row")
  checkpoint <- withr::local_tempfile()
  writeBin(saved$checkpoint, checkpoint)
  expect_equal(sigma(saved_ragged_backtest(checkpoint))[, 1:2], saved$volatilities)
})
