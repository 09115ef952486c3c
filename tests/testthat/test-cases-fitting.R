# Inputs on which packages in this field are known to fail.

test_that("units change nothing but the units", {
  base <- tidy(fit(cor_dcc(), X))
  power <- c(rep(c(1, 2, 0, 0), 3), 0, 0)
  for (scales in list(rep(1e-4, 3), rep(100, 3), rep(1e4, 3), c(1, 1000, 1))) {
    table <- tidy(fit(cor_dcc(), sweep(X, 2, scales, "*")))
    expect_close(table$estimate / c(rep(scales, each = 4), 1, 1)^power, base$estimate, 1e-6)
    expect_close(table$statistic, base$statistic, 1e-6)
  }
})

test_that("the seed plays no part, at any sample length", {
  for (rows in c(100, 101, 255, 256, 999)) {
    fits <- lapply(1:2, function(seed) withr::with_seed(seed, fit(cor_dcc(), X[1:rows, ])))
    expect_identical(fits[[1]], fits[[2]])
  }
})

test_that("a day of 40 standard deviations gets the true maximum of the true likelihood", {
  x <- 100 * X[, "A"]
  x[500] <- -40 * sd(x)
  m <- suppressWarnings(fit(vol_garch("zero"), x), classes = "dyncov_warning_split")
  expect_close(logLik(m), sum(twin_garch(coef(m), x)$terms), 1e-12)
  loss <- function(u) {
    persistence <- max_persistence * plogis(u[2])
    alpha <- persistence * plogis(u[3])
    -sum(twin_garch(c(omega = exp(u[1]), alpha = alpha, beta = persistence - alpha), x)$terms)
  }
  starts <- list(c(-3, 3, -2), c(0, 0, 0), c(-6, 7, -5), c(0, 3, 3))
  best <- min(vapply(starts, function(start) optim(start, loss)$value, 0))
  expect_gte(c(logLik(m)), -best - 1e-6)
})

test_that("data without dynamics report a boundary, and no t-ratio for what is unidentified", {
  for (rho in c(0, 0.5)) {
    m <- fit(cor_dcc(), normal_matrix(1000, 3) %*% chol(equicorrelation(3, rho)))
    table <- tidy(m)
    shocks <- grep("(alpha|^a)$", table$term)
    expect_match(table$note[shocks], "boundary")
    expect_match(table$note[shocks + 1], "not identified")
    expect_true(all(is.na(table$statistic[c(shocks, shocks + 1)])))
  }
  expect_identical(coef(fit(cor_dcc(fixed = c(a = 0)), X))[["b"]], 0)
  expect_true(glance(m)$converged)
  expect_true(glance(m)$boundary)
  expect_output(print(m), "boundary")
  expect_warning(vcov(m), "not identified", class = "dyncov_warning_no_standard_error")
})

test_that("a persistence of 0.9995 is estimated", {
  truth <- c(omega = 0.001, alpha = 0.05, beta = 0.9495)
  for (seed in 1:4) {
    m <- fit(vol_garch("zero"), one_path(vol_garch("zero", fixed = truth), 5000, seed))
    expect_lt(abs(sum(coef(m)[2:3]) - 0.9995), 0.006)
    expect_true(glance(m)$converged)
    expect_identical(is.na(tidy(m)$std.error), grepl("boundary", tidy(m)$note))
  }
})

test_that("an iteration limit of 1 is flagged everywhere", {
  expect_warning(
    m <- fit(cor_dcc(), X, max_iterations = 1), "max_iterations",
    class = "dyncov_warning_not_converged"
  )
  expect_false(glance(m)$converged)
  expect_output(print(m), "NOT CONVERGED")
  expect_true(all(is.na(tidy(m)$std.error)))
})

test_that("prices get a warning, and impossible prices an error", {
  prices <- 100 * exp(apply(X, 2, cumsum))
  expect_warning(fit(vol_garch(), prices), "log_returns", class = "dyncov_warning_prices")
  for (price in c(0, -37.63)) {
    expect_failure_of(log_returns(dated(replace(prices, 1111, price))), "price", "B", "2020-04-20")
  }
})

test_that("degenerate columns are named", {
  expect_failure_of(fit(cor_dcc(), cbind(X, D = 0.01)), "constant_column", "D")
  expect_failure_of(fit(cor_dcc(), cbind(X, D = -2 * X[, "B"])), "duplicate_column", "D repeats B")
  stale <- replace(X[, "A"], seq(1, 1000, 16), 0) # constant on the rows that are looked at first
  for (twin in list(X[, "B"], stale)) {
    repeated <- cbind(X[, c("A", "C")], D = twin, E = -2 * twin)
    expect_failure_of(fit(cor_ccc(target = "shrink"), repeated), "duplicate_column", "E repeats D")
  }
  expect_failure_of(fit(cor_dcc(), cbind(X, B = 1:1000)), "duplicate_column", "named B")
  expect_failure_of(fit(cor_ccc(), cbind(X, D = X[, 1] + X[, 3])), "collinear", "A, C and D")
  wide <- normal_matrix(100, 110)
  expect_failure_of(fit(cor_dcc(target = "sample"), wide), "too_many_columns", "S1", "shrink")
  expect_true(is_definite(cond_cor(predict(fit(cor_ccc(), wide)))[, , 1]))
  expect_failure_of(fit(vol_garch(), X * 1e-200), "scale", "A, B and C")
})

test_that("many zero returns give finite output and a warning with their share", {
  x <- X
  x[c(101:160, withr::with_seed(1, sample(162:1000, 340))), "B"] <- 0
  for (model in list(cor_dcc(), cor_dcc(vol_gjr(dist = "t"), dist = "t"))) {
    warnings <- capture_warnings(m <- fit(model, x))
    expect_match(warnings[1], "B (40%, longest run 60)", fixed = TRUE)
    expect_true(all(is.finite(c(cond_cov(m), cond_cov(predict(m, 5)), logLik(m)))))
  }
})

test_that("empty rows are dropped, and counted", {
  m <- fit(cor_dcc(), rbind(NA, X[1:500, ], NA, X[501:1000, ]))
  expect_identical(coef(m), coef(fit(cor_dcc(), X)))
  expect_output(print(m), "2 empty rows dropped")
})

test_that("other missing and infinite values are located", {
  expect_failure_of(
    fit(cov_window(), dated(replace(X, 1032, NA))), "missing_value", "B", "2020-02-01"
  )
  expect_failure_of(
    fit(cov_rm2006(), dated(replace(X, 2001:2400, NA))), "missing_value", "C", "400"
  )
  expect_failure_of(fit(cor_dcc(), rbind(NA, replace(X, 9, -Inf))), "infinite_value", "A", "row 10")
})

test_that("dates are sorted, and a repeated one is named", {
  expect_identical(fit(cor_dcc(), dated(X)[1000:1, ]), fit(cor_dcc(), dated(X)))
  expect_failure_of(fit(cor_dcc(), dated(X)[c(1:500, 40), ]), "duplicate_date", "2020-02-09")
})

test_that("short samples are told the length needed", {
  for (rows in c(0, 1, 2, 10)) {
    expect_failure_of(fit(cor_dcc(), X[seq_len(rows), , drop = FALSE]), "too_few_rows", "30")
    expect_failure_of(fit(vol_garch(), dated(X)[seq_len(rows), ]), "too_few_rows", "30")
  }
  expect_warning(m <- fit(cor_dcc(), X[1:60, ]), "100", class = "dyncov_warning_few_rows")
  expect_output(print(summary(m)), "60 rows")
})

test_that("every verb names a misspelt argument", {
  m <- fit(cor_dcc(), X)
  verbs <- list(
    predict, simulate, sigma, residuals, fitted, cond_cov, cond_cor, coef, vcov, confint, logLik,
    summary, plot, tidy, glance, augment, advance, log_returns
  )
  for (verb in verbs) expect_failure_of(verb(m, n.ahead = 2), "unknown_argument", "n.ahead")
})

test_that("forecasts at any horizon are valid and reach the long-run level", {
  m <- fit(cor_dcc(asymmetric = TRUE), X)
  matrices <- cond_cov(predict(m, h = 5000), at = c(1, 22, 5000))
  expect_true(all(apply(matrices, 3, is_definite)))
  p <- matrix(coef(m)[1:12], 4)
  level <- sqrt(p[2, ] / (1 - p[3, ] - p[4, ]))
  expect_equal(matrices[, , 3], cor(residuals(m)) * tcrossprod(level))
})

test_that("a saved fit works in a new process", {
  skip_if_not_installed("callr")
  skip_on_cran()
  file <- withr::local_tempfile(fileext = ".rds")
  saveRDS(fit(cor_dcc(), dated(X)[1:900, ]), file)
  use <- function(file, rows) {
    loadNamespace("dyncov")
    m <- readRDS(file)
    list(utils::capture.output(print(m)), stats::predict(m, 5), dyncov::advance(m, rows))
  }
  rows <- dated(X)[901:1000, ]
  expect_identical(callr::r(use, list(file, rows)), use(file, rows))
  expect_failure_of(predict(replace(readRDS(file), "format", 99L)), "format", "Update")
})

test_that("the whole path of 1000 assets is refused with its size", {
  margins <- vol_garch("zero", fixed = c(omega = 0.05, alpha = 0.05, beta = 0.9))
  m <- fit(cor_ccc(margins, target = diag(1000)), normal_matrix(300, 1000))
  expect_failure_of(cond_cov(m), "too_large", "2.4 GB", "`at =`", "`assets =`")
  expect_identical(dim(cond_cov(m, assets = 1:2)), c(2L, 2L, 300L))
  expect_failure_of(simulate(m, nsim = 1e6), "too_large", "nsim")
})
