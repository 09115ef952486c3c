w <- c(0.5, -0.2, 0.7)

test_that("one-step figures are those of the normal and t laws", {
  for (dist in c("normal", "t")) {
    m <- fit(cor_dcc(dist = dist, fixed = c(nu = 5)[dist == "t"]), X)
    f <- predict(m)
    nu <- parameter(coef(m), "nu", Inf)
    centre <- sum(w * fitted(f))
    spread <- sqrt(drop(w %*% cond_cov(f)[, , 1] %*% w) * (1 - 2 / nu))
    levels <- c(1e-6, 0.01, 0.4, 0.9)
    expect_close(value_at_risk(f, w, levels), centre + spread * qt(levels, nu), 1e-10)
    tail_mean <- integrate(function(x) x * dt(x, nu), -Inf, qt(0.01, nu), rel.tol = 1e-10)$value
    expect_close(expected_shortfall(f, w), centre + spread * tail_mean / 0.01, 1e-8)
    expect_equal(pit(m), pt(residuals(m) / sqrt(1 - 2 / nu), nu))
  }
})

test_that("filtered historical simulation colours the past innovations", {
  m <- fit(cor_dcc(), X)
  f <- predict(m)
  root <- sigma(f)[1, ] * matrix_power(cond_cor(f)[, , 1], 0.5)
  returns <- drop(residuals(m, "whitened") %*% t(root) %*% w) + sum(w * fitted(f))
  limit <- quantile(returns, 0.025, names = FALSE)
  expect_close(value_at_risk(f, w, 0.025, "historical"), limit, 1e-10)
  expect_close(
    expected_shortfall(f, w, 0.025, "historical"), mean(returns[returns <= limit]), 1e-10
  )
})

test_that("a ten-day figure is simulated, not the one-day figure rescaled", {
  m <- fit(vol_garch("zero", "t", fixed = c(nu = 3)), X[, 1])
  f <- predict(m, 10)
  limits <- value_at_risk(f, level = 0.05, nsim = 1e5)
  totals <- colSums(simulate(m, 1e5, seed = 9, h = 10))
  expect_close(limits[10], quantile(totals, 0.05), 0.02)
  expect_gt(abs(limits[10] / (limits[1] * sqrt(10)) - 1), 0.05)
  normal <- value_at_risk(f, level = 0.05, method = "normal")
  expect_close(normal, qnorm(0.05) * sigma(f, cumulative = TRUE), 1e-10)
  expect_identical(value_at_risk(f, seed = 3), value_at_risk(f, seed = 3))
  expect_false(identical(value_at_risk(f, seed = 3), value_at_risk(f, seed = 4)))
  expect_lt(abs(value_at_risk(f, cumulative = FALSE)[10]), abs(value_at_risk(f)[10]) / 2)
})

test_that("results have a dimension for whatever there are several of", {
  bt <- backtest(list(ccc = cor_ccc(), ewma = cov_ewma()), X, 991, refit_every = Inf)
  many <- cbind(first = w, second = rev(w))
  limits <- value_at_risk(bt, many, c(0.01, 0.05, 0.1))
  expect_identical(
    dimnames(limits)[-1], list(c("ccc", "ewma"), colnames(many), c("1%", "5%", "10%"))
  )
  expect_identical(limits[, , 2, 2], value_at_risk(bt, c(C = 0.5, A = 0.7, B = -0.2), 0.05))
  expect_identical(dim(pit(bt, many, model = "ccc")), c(10L, 2L))
  expect_equal(
    unname(portfolio_returns(bt, w, h = 2, cumulative = TRUE)),
    drop((X[991:999, ] + X[992:1000, ]) %*% w)
  )
  expect_equal(pit(bt, type = "whitened", model = "ccc"), pnorm(residuals(bt, "ccc")))
})

test_that("requests without a meaning are refused", {
  f <- predict(fit(vol_garch(), X))
  expect_identical(dim(value_at_risk(f)), c(1L, 3L))
  expect_failure_of(value_at_risk(f, w), "no_meaning", "cor_dcc()")
  expect_lt(value_at_risk(f, w, method = "historical"), 0)
  expect_failure_of(value_at_risk(f, 1:2), "weights", "A, B and C")
  expect_failure_of(value_at_risk(f, level = 99), "argument", "between 0 and 1")
  expect_failure_of(value_at_risk(predict(f$fit, 1e4), nsim = 1e7), "too_large", "nsim")
})

test_that("minimum-variance weights solve their problem", {
  covariance <- cov(X)
  expect_equal(min_variance(covariance), rowSums(solve(covariance)) / sum(solve(covariance)))
  direction <- solve(covariance, w)
  expect_equal(min_variance(covariance, w), direction / sum(direction * w))
  expect_failure_of(min_variance(matrix(1, 2, 2)), "argument", "positive definite")
})

test_that("each loss follows its formula", {
  bt <- backtest(cov_ewma(mean = "zero"), dated(X), 991, refit_every = Inf)
  h <- cond_cov(bt, at = 995)[, , 1]
  r <- X[995, ]
  s <- tcrossprod(r)
  loss <- function(...) losses(bt, ...)[format(dates[995]), ]
  expect_equal(loss("qlike"), log(det(h)) + sum(diag(solve(h, s))))
  expect_close(loss("frobenius"), sum((h - s)^2), 1e-10)
  expect_close(loss("mse"), mean((h - s)^2), 1e-10)
  expect_close(loss("mad"), mean(abs(h - s)), 1e-10)
  expect_close(loss("variance", expected = w), sum(min_variance(h, w) * r)^2, 1e-10)
  expect_close(min_variance(bt, w)[5, ], min_variance(h, w), 1e-10)
  expect_close(loss("mad", weights = w), abs(w %*% (h - s) %*% w), 1e-10)
  q <- qnorm(0.05) * sqrt(drop(w %*% h %*% w))
  expect_equal(
    loss("quantile", weights = w, level = 0.05), (sum(w * r) - q) * (0.05 - (sum(w * r) < q))
  )
  expect_close(
    loss(function(forecast, target) target[1, 2] / forecast[2, 3]), s[1, 2] / h[2, 3], 1e-10
  )

  m <- fit(cor_dcc(), X)
  expect_equal(-sum(losses(list(m)) + 3 * log(2 * pi)) / 2, c(logLik(m)))
})

test_that("a realized measure is matched by date and by name", {
  bt <- backtest(cov_ewma(mean = "zero"), dated(X), 991, refit_every = Inf)
  rows <- 1000:980
  products <- array(
    apply(X[rows, 3:1], 1, tcrossprod), c(3, 3, 21),
    list(LETTERS[3:1], LETTERS[3:1], format(dates[rows]))
  )
  for (loss in c("qlike", "frobenius", "variance")) {
    expect_close(losses(bt, loss, realized = products), losses(bt, loss), 1e-10)
  }
  variances <- dated(X^2)[-993, ]
  expect_warning(mad <- losses(bt, "mad", realized = variances), format(dates[993]))
  expect_close(mad[-3], rowMeans(abs(sigma(bt)^2 - X[991:1000, ]^2))[-3], 1e-10)
  expect_true(is.na(mad[3]))
  expect_failure_of(losses(bt, realized = variances[1:50, ]), "dates", "none of the dates")
  expect_failure_of(losses(bt, realized = X[1:10, ]^2), "dates", "1000")
})
