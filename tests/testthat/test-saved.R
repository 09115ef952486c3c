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
