# Warnings about bad prices, in fits and in new rows.

with_split <- function(ratio, row = 900) {
  prices <- as_prices(indices)
  prices[-seq_len(row), "SMI"] <- prices[-seq_len(row), "SMI"] / ratio
  prices
}

test_that("a split is named with its date, in any units and for simple returns", {
  for (ratio in c(2, 3, 1.5, 10, 0.2)) {
    prices <- with_split(ratio)
    simple <- prices[-1, ] / prices[-1860, ] - 1
    for (x in list(
      log_returns(prices), log_returns(prices, TRUE), if (ratio != 1.5) 100 * simple
    )) {
      if (is.null(x)) next
      expect_one_warning(fit(cov_ewma(), on_weekdays(x)), "split", "SMI at 1994-12-09", "split")
    }
  }
  for (row in c(1, 1859)) {
    expect_one_warning(fit(cov_ewma(), log_returns(with_split(2, row))), "split", "(2:1)")
  }
})

test_that("an overnight move among minutes in percent is not taken for a split", {
  minutes <- as.POSIXct("2024-01-02 10:00", "UTC") + 60 * 1:1859
  x <- replace(indices[, "FTSE"] / 40, 900, -0.69)
  expect_no_warning(fit(cov_ewma(), data.frame(minutes, x)))
  expect_one_warning(fit(cov_ewma(), data.frame(minutes, x = replace(x, 900, -69))), "split")
})

test_that("a crash is not taken for a split", {
  expect_no_warning(fit(vol_garch(), replace(indices, 900, -23)))
  expect_no_warning(fit(vol_garch(), replace(indices, cbind(900, 1:4), -c(69, 60, 75, 50))))
})

test_that("new rows get the checks of a fit, in one warning", {
  m <- fit(cor_dcc(), indices[1:1500, ])
  stale <- replace(indices, cbind(1601:1640, 3), 0)
  decimals <- rbind(indices[1:1500, ], indices[1501:1859, ] / 100)
  larger <- replace(indices, cbind(1601:1859, 1), 100 * indices[1601:1859, 1])
  both <- replace(log_returns(with_split(2, 1700), TRUE), cbind(1601:1640, 3), 0)
  cases <- list(
    list(stale, "zeros", "CAC at row 1601"), list(decimals, "scale_change", "DAX at row 150"),
    list(larger, "scale_change", "DAX at row 160"),
    list(both, "split", c("SMI at row 1700", "CAC")),
    list(rbind(indices[1:1500, ], as_prices(indices)[1501:1859, ]), "prices", "DAX")
  )
  for (case in cases) {
    expect_one_warning(advance(m, case[[1]][1501:1859, ]), case[[2]], case[[3]])
    expect_one_warning(backtest(cor_dcc(), case[[1]], 1501, Inf), case[[2]], case[[3]])
    expect_one_warning(backtest(cov_ewma(), case[[1]], 1501, 50), case[[2]], case[[3]])
  }
})

test_that("rows that arrive one at a time are checked too", {
  m <- fit(cor_dcc(), X[1:900, ])
  stale <- replace(X, cbind(901:920, 3), 0)
  expect_no_warning(for (row in 901:919) m <- advance(m, stale[row, ]))
  expect_one_warning(advance(m, stale[920, ]), "zeros", "C at row 901")
  for (factor in c(100, 0.01)) expect_one_warning(advance(m, factor * X[920, ]), "scale_change")
})

test_that("a peg is reported, with the rows that dominate NoVaS's scale", {
  pegged <- function(by) replace(indices[, "DAX"], 600:800, indices[600:800, "DAX"] / by)
  expect_one_warning(fit(vol_garch(), pegged(300)), "scale_change", "row 600", "row 801")
  warnings <- capture_warnings(fit(vol_novas(), pegged(300)))
  expect_match(warnings, "dominate the scale.*row 801", all = FALSE)
})

test_that("clean data raise no warning", {
  heavy <- dcc_returns(3000, 10, fixed = c(a = 0.03, b = 0.95, nu = 4), dist = "t")
  for (x in list(indices, indices / 100, heavy, 100 * heavy, normal_matrix(1000, 50))) {
    expect_no_warning({
      m <- fit(cor_ccc(), x[1:500, ])
      for (row in 501:700) m <- advance(m, x[row, ])
      advance(m, x[-(1:700), ])
      backtest(cor_ccc(), x, 501, Inf)
    })
  }
  expect_no_warning(fit(vol_novas("absolute"), indices))
})
