# Regressors through every verb.

xreg <- two_regressors(700)
truth <- c(mu = 0.05, ar1 = 0.2, m = 0.5, omega = 0.03, alpha = 0.08, beta = 0.8, v = 0.1)
margin <- vol_garch(mean_arma(1, 0, "m"), regressors = "v")
joint <- cor_dcc(
  with_fixed(margin, truth), target = equicorrelation(3), fixed = c(a = 0.05, b = 0.9)
)
y <- simulate(joint, seed = 1, h = 700, xreg = xreg)[, , 1]
old <- 1:660

models <- list(
  margin, cor_dcc(margin), cor_rsdc(margin), cor_copula(margin),
  cor_ccc(list(margin, vol_gjr(), margin))
)
for (model in models) {
  test_that(paste("regressors have one recursion under", class(model)[1]), {
    m <- fit(model, y[old, ], xreg = xreg[old, ])
    moved <- advance(m, y[-old, ], xreg = xreg[-old, ])
    f <- predict(m, 2, xreg = xreg[661:662, ])
    expect_equal(bare(cond_cov(f, at = 1)), bare(cond_cov(moved, at = 661)))
    expect_equal(fitted(f)[1, ], fitted(moved)[661, ])
    singly <- Reduce(function(fit, t) advance(fit, y[t, ], xreg = xreg[t, ]), 661:700, m)
    expect_equal(singly, moved)
    expect_false(anyNA(tidy(m)$std.error[grep("A.m$|A.v$", tidy(m)$term)]))
    expect_identical(tidy(moved), tidy(m))
    expect_identical(coef(update(m)), coef(m))

    bt <- backtest(model, y, 661, refit_every = 20, xreg = xreg)
    expect_equal(bare(sigma(bt)[1:20, ]), bare(sigma(moved)[661:680, ]))
    expect_equal(value_at_risk(bt, c(A = 1))[1], value_at_risk(f, c(A = 1))[1])
    expect_message(two <- cond_cov(bt, at = 662, h = 2, cumulative = TRUE), "known in advance")
    expect_equal(bare(two), bare(cond_cov(f, at = 2, cumulative = TRUE)))
    changed <- backtest(model, y, 661, refit_every = 20, xreg = xreg * (1 + (row(xreg) > 690)))
    expect_identical(sigma(changed)[1:30, ], sigma(bt)[1:30, ])
    expect_true(all(is.finite(stress_scenarios(f, c(A = 1), 2, nsim = 100)$portfolio)))
  })
}

test_that("regressors are matched by date, in any class and order", {
  expected <- coef(m <- fit(margin, y[old, 1], xreg = xreg[old, ]))
  table <- cbind(dated(xreg), note = "text")
  d <- fit(margin, dated(y[old, 1]), xreg = table[700:1, ])
  expect_identical(coef(d), expected)
  expect_identical(coef(fit(margin, dated(y[old, 1])[660:1, ], xreg = xreg[660:1, ])), expected)
  expect_identical(coef(fit(margin, ts(y[old, 1], 5), xreg = ts(rbind(NA, xreg), 4))), expected)
  expect_identical(coef(fit(margin, y[old, 1], xreg = unname(xreg[old, ]))), expected)
  ahead <- bare(sigma(predict(m, 3, xreg = xreg[661:663, ])))
  expect_identical(bare(sigma(predict(d, 3, xreg = table))), ahead)
  expect_identical(bare(sigma(predict(m, 3, xreg = xreg))), ahead)
  expect_identical(sigma(advance(d, dated(y[, 1])[-old, ], xreg = table))[661, 2], ahead[1])
})

test_that("regressors follow a series' own rows over gaps and empty rows", {
  ragged <- with_missing(with_missing(y, c(1:50, 300, 400), "A"), 500, 1:3)
  m <- fit(cor_dcc(margin), ragged, xreg = with_missing(xreg, 500, 1:2), gaps = "skip")
  seen <- !is.na(ragged[, "A"])
  alone <- fit(margin, y[seen, "A"], xreg = xreg[seen, ])
  expect_identical(unname(coef(m)[1:7]), unname(coef(alone)))
  expect_equal(fitted(m)[seen, "A"], fitted(alone))
  expect_false(anyNA(tidy(m)$std.error))
  # A return that spans two rows weighs less, and keeps its whole regressor.
  level <- vol_garch(mean_arma(regressors = "m"))
  spanned <- fit(level, ragged, xreg = xreg + 50, gaps = "span")
  expect_equal(
    fitted(spanned), fitted(fit(level, ragged, xreg = xreg, gaps = "span")), tolerance = 1e-4
  )
})

test_that("a missing or misaligned regressor is an error that names the column and date", {
  x <- dated(y[old, 1])
  table <- dated(xreg)
  expect_failure_of(fit(margin, x), "xreg", "m and v")
  expect_failure_of(fit(vol_garch(), x, xreg = table), "xreg", "no regressors")
  expect_failure_of(fit(margin, x, xreg = table[1:2]), "xreg", "named v")
  expect_failure_of(fit(margin, x, xreg = table[-5, ]), "xreg", "m and v", "2020-01-05")
  expect_failure_of(
    fit(margin, x, xreg = with_missing(table, 9, "v")), "xreg", "for v at 2020-01-09"
  )
  expect_failure_of(fit(margin, x, xreg = table[c(1:700, 3), ]), "xreg", "2020-01-03")
  expect_failure_of(fit(margin, x, xreg = xreg[-1, ]), "xreg", "699 rows", "660")
  expect_failure_of(
    fit(margin, x, xreg = replace(table, "v", 2)), "xreg", "v in `xreg` is constant"
  )
  expect_failure_of(backtest(margin, x, 600, xreg = table[1:650, ]), "xreg", format(dates[651]))
  m <- fit(margin, x, xreg = table)
  last <- format(dates[660])
  expect_failure_of(predict(m), "xreg", "m and v", last)
  expect_failure_of(predict(m, 3, xreg = table[1:662, ]), "xreg", "m and v", last, "gives 2")
  expect_failure_of(predict(m, 3, xreg = xreg[old, ]), "xreg", "gives 0")
  expect_failure_of(predict(m, xreg = table[680:700, ]), "xreg", last, format(dates[680]))
  expect_failure_of(
    simulate(m, h = 2, xreg = with_missing(table, 662, "m")), "xreg", format(dates[662])
  )
  expect_failure_of(advance(m, dated(y[, 1])[661, ]), "xreg", "m and v")
  expect_failure_of(
    advance(m, dated(y[, 1])[661, ], xreg = table[old, ]), "xreg", format(dates[661])
  )
  expect_failure_of(predict(m, 2, xreg = cbind(m = 0, v = c(1, -100))), "negative_variance", "xreg")
})

test_that("a regressor may be a flag, and may be in both equations", {
  flags <- data.frame(high = xreg[, "v"] > 1)
  m <- fit(vol_egarch(mean_arma(regressors = "high"), regressors = "high"), y[, 1], xreg = flags)
  expect_named(coef(m), c("mu", "high", "omega", "alpha", "gamma", "beta", "high_variance"))
  expect_gt(sigma(predict(m, xreg = TRUE)), sigma(predict(m, xreg = FALSE)))
})

test_that("a checkpoint belongs to its regressors", {
  path <- withr::local_tempfile()
  backtest(margin, y[, 1], 699, xreg = xreg, checkpoint = path)
  expect_failure_of(backtest(margin, y[, 1], 699, xreg = 2 * xreg, checkpoint = path), "checkpoint")
})
