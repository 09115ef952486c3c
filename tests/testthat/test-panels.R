# Ragged histories and many series.

punch <- function(x, share, seed = 1) {
  withr::with_seed(seed, replace(x, runif(length(x)) < share, NA))
}

# The mean of x x' given the cells observed, under a normal law with this covariance.
expected_outer <- function(x, reference) {
  gap <- is.na(x)
  slopes <- reference[gap, !gap, drop = FALSE] %*% solve(reference[!gap, !gap, drop = FALSE])
  x[gap] <- slopes %*% x[!gap]
  result <- tcrossprod(x)
  result[gap, gap] <- result[gap, gap] + reference[gap, gap] -
    slopes %*% reference[!gap, gap, drop = FALSE]
  result
}

test_that("DCC on missing cells agrees with its twin", {
  z <- scale(eu4[1:200, ])[, ]
  z[, -1] <- punch(z[, -1], 0.2)
  model <- cor_dcc(NULL, dist = "t")
  target <- constants(model, z)$target
  expect_likelihood(model, z, c(a = 0.05, b = 0.9, nu = 7), function(p) {
    q <- target
    vapply(1:200, function(t) {
      seen <- !is.na(z[t, ])
      term <- twin_log_density(z[t, seen], cov2cor(q)[seen, seen, drop = FALSE], p[["nu"]])
      q <<- (1 - p[["a"]] - p[["b"]]) * target + p[["a"]] *
        expected_outer(z[t, ], target) + p[["b"]] * q
      term
    }, 0)
  })
})

test_that("estimates stay close with a tenth of the cells removed", {
  x <- dcc_returns(4000, 6, fixed = c(a = 0.03, b = 0.94))
  holed <- punch(x, 0.1)
  for (model in list(
    cor_dcc(), cor_dcc(corrected = TRUE), cor_ccc(), cor_novas(vol_novas(target = "uniform")),
    cov_ewma(NULL)
  )) {
    whole <- fit(model, x)
    m <- fit(model, holed)
    expect_lt(max(abs(m$dependence$coefficients - whole$dependence$coefficients), 0), 0.02)
    expect_lt(mean(abs(cond_cor(m) - cond_cor(whole)), na.rm = TRUE), 0.04)
  }
})

ragged <- punch(X, 0.03)
ragged[1:400, "B"] <- NA

test_that("a late series is NA until it lists, and no other loses a row", {
  listed <- which.min(is.na(ragged[, "B"]))
  for (model in list(
    vol_garch(), cor_ccc(), cor_dcc(), cor_novas(vol_novas(target = "uniform")), cov_ewma()
  )) {
    m <- fit(model, ragged[1:900, ])
    expect_equal(which(is.na(sigma(m)[, "B"])), seq_len(listed - 1))
    expect_true(is_definite(cond_cov(m, at = 200, assets = c("A", "C"))[, , 1]))
    expect_output(print(m), paste0("B=", sum(!is.na(ragged[1:900, "B"]))))
    moved <- advance(m, ragged[901:1000, ])
    expect_equal(bare(cond_cov(predict(m))), bare(cond_cov(moved, at = 901)))
    expect_equal(
      bare(cond_cov(backtest(model, ragged, 901, Inf))), bare(cond_cov(moved, at = 901:1000))
    )
  }
  expect_equal(
    unname(coef(fit(vol_garch(), ragged))[5:8]),
    unname(coef(fit(vol_garch(), na.omit(ragged[, "B"]))))
  )
  for (model in Filter(Negate(takes_gaps), contract_models)) {
    expect_failure_of(
      fit(model, dated(replace(X, 1005, NA))), "missing_value", "column B", "2020-01-05", "na.omit"
    )
  }
})

test_that("a return across a gap keeps the move, and prices align", {
  prices <- data.frame(
    date = as.Date("2024-01-29") + 0:7, A = 101:108, B = c(50, NA, 51, 52, NA, NA, 55, 54)
  )
  for (align in c("none", "common")) {
    expect_equal(
      colSums(log_returns(prices, align = align)[-1], na.rm = TRUE),
      c(A = log(108 / 101), B = log(54 / 50))
    )
  }
  expect_equal(log_returns(prices, align = "month")$B, log(54 / 51))
  expect_equal(log_returns(prices, align = "week")$A, log(108 / 107))
})

test_that("the composite likelihood is the sum over neighbouring pairs", {
  z <- scale(eu4[1:150, ])[, ]
  for (corrected in c(FALSE, TRUE)) {
    model <- cor_dcc(NULL, corrected, likelihood = "composite", target = "sample")
    expect_likelihood(model, z, c(a = 0.05, b = 0.9), function(p) {
      rowSums(sapply(1:3, function(j) twin_dcc(p, z[, j + 0:1], corrected, FALSE)$terms))
    })
  }
})

many <- function(rows, k) {
  target <- equicorrelation(k, 0.3, paste0("S", 1:k))
  margins <- vol_garch("zero", fixed = c(omega = 0.05, alpha = 0.08, beta = 0.88))
  one_path(cor_dcc(margins, target = target, fixed = c(a = 0.03, b = 0.94)), rows)
}

test_that("many series take the composite likelihood, and one that fails sinks no other", {
  x <- many(1500, 60)
  m <- fit(cor_dcc(vol_garch("zero")), x)
  expect_output(print(m), "shrunk target, composite likelihood")
  expect_equal(
    m$dependence$state, run_part(m$dependence, devolatilised(m))$state, tolerance = 1e-12
  )
  spectrum <- large_spectrum(cor(x))
  expect_equal(spectrum$values, eigen(cor(x))$values)
  expect_equal(from_spectrum(spectrum$values, spectrum$vectors), unname(cor(x)))
  expect_lt(max(abs(coef(m)[c("a", "b")] - c(0.03, 0.94))), 0.01)
  expect_output(print(fit(cor_nlarc(vol_garch("zero")), x)), "composite")
  x[, 7] <- 0
  expect_warning(m <- fit(cor_dcc(vol_garch("zero")), x), "S7", class = "dyncov_warning_left_out")
  forecast <- cond_cov(predict(m, 5), at = 5)[, , 1]
  expect_true(is_definite(forecast[-7, -7]) && all(is.na(forecast[7, ])))
  expect_lt(max(abs(coef(m)[c("a", "b")] - c(0.03, 0.94))), 0.01)
})

test_that("shrinkage works with more series than rows, and beats the sample", {
  x <- many(120, 150)
  for (model in list(cor_ccc(), cor_dcc(), cor_dcc(corrected = TRUE))) {
    expect_true(is_definite(cond_cov(predict(fit(model, x)))[, , 1]))
  }
  truth <- equicorrelation(80, 0.3, 1:80)
  z <- normal_matrix(160, 80) %*% chol(truth)
  risk <- function(estimate) {
    mahalanobis(solve(estimate, rep(1, 80)) / sum(solve(estimate)), FALSE, truth, inverted = TRUE)
  }
  expect_lt(risk(shrunk_correlation(z)), 0.7 * risk(cor(z)))
})
