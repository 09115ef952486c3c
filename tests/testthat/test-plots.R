# Draws into a device that records, and gives the text that was drawn.
drawn_text <- function(code) {
  file <- withr::local_tempfile()
  withr::with_pdf(file, code, compress = FALSE, useKerning = FALSE)
  paste(
    sub(".* Tm ", "", grep("Tj$", readLines(file, warn = FALSE), value = TRUE, useBytes = TRUE)),
    collapse = ""
  )
}

test_that("every plot of every family draws its series", {
  for (name in c("garch", "novas", "dcc", "frsdc", "kernel", "rm2006", "bekk", "copula")) {
    m <- fit(
      contract_models[[name]],
      dated(dcc_returns(300, fixed = c(a = 0.05, b = 0.9, nu = 5), dist = "t"))
    )
    plots <- names(model_plots(m$model))
    if (is.null(m$dependence)) plots <- setdiff(plots, c("correlation", "heatmap"))
    for (which in plots) {
      expect_match(
        drawn_text(plot(m, which)), "\\bB\\b|low|sided|this model", label = paste(name, which)
      )
    }
  }
})

test_that("measures and responses draw", {
  expect_match(drawn_text(plot(dependence(X, window = 50))), "A-B")
  expect_match(drawn_text(plot(exceedance_cor(X[, 1:2], B = 5))), "normal law")
  expect_match(drawn_text(plot(realized_from_daily(dated(X)))), "Realized correlation")
  expect_match(drawn_text(plot(impulse_response(fit(cov_bekk(), X)))), "covariances")
})

test_that("arrays of matrices draw, whatever labels their dates", {
  for (data in list(X, dated(X))) {
    run <- backtest(cov_ewma(), data, 900, Inf)
    m <- fit(cov_ewma(), data)
    for (source in list(run, m, predict(m, 5))) {
      expect_match(drawn_text(plot(cond_cor(source))), "Correlation.*A-B")
    }
  }
  expect_failure_of(plot(m, "residuals", given = "all"), "argument", "Drop `given`")
})
