# Returns that cover several rows, because prices are missing.

truth <- dcc_returns(6000, seed = 4)
holidays <- withr::with_seed(2, sample(10:5990, 500))
returns <- log_returns(with_missing(as_prices(truth, 1), holidays, "B"))

test_that("the first return after a holiday keeps the value at risk's level", {
  after <- (!is.na(returns[, "B"]) & c(FALSE, is.na(returns[-6000, "B"])))[-(1:1000)]
  rate <- function(model, ...) {
    bt <- backtest(model, returns, 1001, refit_every = 2500, ...)
    mean((portfolio_returns(bt, c(B = 1)) < value_at_risk(bt, c(B = 1), 0.1)[, 1])[after])
  }
  for (model in list(vol_garch(), cor_dcc(), cov_ewma(0.97), vol_novas(target = "uniform"))) {
    expect_lt(abs(rate(model) - 0.1), 0.04)
    expect_gt(rate(model, gaps = "skip"), 0.15)
  }
})

test_that("the variance grows with the rows spanned, and a covariance with the rows shared", {
  x <- with_missing(indices, 1858:1859, "SMI")
  x[1859, "CAC"] <- NA
  spans <- c(1, 3, 2, 1)
  for (model in list(cor_dcc(), cor_ccc(), cov_ewma())) {
    m <- fit(model, x)
    f <- predict(m, 2)
    one_row <- cond_cov(predict(fit(model, x, gaps = "skip"), 2))
    covariance <- as.matrix(cond_cov(f, at = 1))
    expect_equal(covariance, one_row[, , 1] * outer(spans, spans, pmin))
    expect_equal(cond_cov(f)[, , 2], one_row[, , 2])
    expect_equal(as.matrix(cond_cov(advance(m, c(1, 1, 1, 1)), at = 1860)), covariance)
    expect_match(printed(f), "SMI (3 times) and CAC (2 times)", fixed = TRUE)
    w <- c(1, -1, 0.5, 0.2)
    expect_close(
      value_at_risk(f, w)[1], sum(w * fitted(f)[1, ]) + qnorm(0.01) * sqrt(w %*% covariance %*% w),
      1e-10
    )
    paths <- simulate(m, 40000, seed = 1, h = 2)
    for (step in 1:2) expect_close(cov(t(paths[step, , ])), cond_cov(f)[, , step], 0.06)
  }
})

test_that("a margin sees each return as one of a single row", {
  m <- fit(vol_garch("zero"), returns)
  seen <- which(!is.na(returns[, "B"]))
  roots <- sqrt(diff(c(0, seen)))
  alone <- fit(vol_garch("zero"), returns[seen, "B"] / roots)
  expect_equal(unname(coef(m)[4:6]), unname(coef(alone)))
  expect_equal(sigma(m)[seen, "B"], sigma(alone) * roots)
  expect_equal(c(logLik(m)), sum(dnorm(returns, sd = sigma(m), log = TRUE), na.rm = TRUE))
  errors <- function(x) tidy(fit(cor_dcc(), x))$std.error
  expect_close(errors(returns), errors(truth), 0.3)
})

test_that("the weight of a missed row comes from the data", {
  lost <- with_missing(truth, holidays, "B")
  m <- fit(cor_dcc(), lost)
  expect_identical(coef(m), coef(fit(cor_dcc(), lost, gaps = "skip")))
  expect_match(printed(m), "adds 0%")
  expect_match(printed(fit(cor_dcc(), returns)), "adds 100%")
  # As on real holidays, when less news arrives.
  quiet <- truth
  quiet[holidays, "B"] <- sqrt(0.4) * quiet[holidays, "B"]
  partial <- fit(vol_garch(), log_returns(with_missing(as_prices(quiet, 1), holidays + 1, "B")))
  expect_lt(abs(partial$data$gaps - 0.4), 0.2)
})

test_that("a series that trades at weekends is flagged, and adds no variance to the others", {
  prices <- dated(as_prices(normal_matrix(999, 2) %*% chol(equicorrelation(2, 0.8))))
  prices[as.POSIXlt(prices$date)$wday %in% c(0, 6), "B"] <- NA
  mixed <- expect_one_warning(log_returns(prices), "unequal_spans", "B (20%)", "align =")
  m <- expect_one_warning(fit(cor_ccc(), mixed), "unequal_spans", "align =")
  expect_one_warning(backtest(cor_ccc(), mixed, 900, Inf), "unequal_spans")
  expect_one_warning(fit_pairs(cor_ccc(), mixed, "A"), "unequal_spans")
  expect_equal(
    sigma(m)$B[!is.na(mixed$B)], sigma(fit(vol_garch(), na.omit(mixed[c("date", "B")])))$B
  )
  aligned <- expect_no_warning(fit(cor_ccc(), log_returns(prices, align = "common")))
  expect_lt(abs(cond_cor(aligned, at = 1)[2] - 0.8), 0.04)
})

test_that("a sum that lacks a return is not compared with the forecast of the whole", {
  x <- with_missing(indices, 1850, "SMI")
  observed <- function(gaps) {
    table <- tidy(backtest(cor_ccc(), x, 1845, Inf, h = 3, cumulative = TRUE, gaps = gaps))
    table$target[is.na(table$observed)]
  }
  expect_identical(observed("span"), 1850L)
  expect_identical(observed("skip"), 1850:1852)
})
