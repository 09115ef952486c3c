# The pieces of a margin, against plain R, simulated data, published benchmarks and rugarch.

ftse <- as.vector(eu[, "FTSE"])

for (name in names(margin_cases)) {
  model <- margin_cases[[name]][[1]]
  p <- margin_cases[[name]][[2]]
  given <- function(xreg) if (!is.null(regressor_names(model))) xreg

  test_that(paste(name, "matches its twin, with its derivatives"), {
    y <- ftse[1:121]
    xreg <- two_regressors(121)
    twin <- twin_margin(model, p, y, xreg)
    m <- fit(with_fixed(model, p), y, xreg = given(xreg))
    expect_close(sigma(m), twin$sigma, 1e-9)
    expect_close(fitted(m), twin$mean, 1e-9, floor = 1)
    expect_close(logLik(m), sum(twin$terms), 1e-10)
    scores <- jacobian(function(p) twin_margin(model, p, y, xreg)$terms, p)
    size <- sqrt(colSums(scores^2)) + 1e-3
    on_both_paths({
      pointer <- likelihood(model, structure(y, xreg = given(xreg)))
      expect_close(evaluate(pointer, p, 0L)$value, sum(twin$terms), 1e-10)
      expect_close(evaluate(pointer, p, 2L)$scores, scores, 1e-6, rep(size, each = 121))
      expect_close(evaluate(pointer, p, 1L)$gradient, colSums(scores), 1e-6, size)
    })
  })

  test_that(paste(name, "recovers simulated parameters"), {
    xreg <- given(two_regressors(20000))
    y <- simulate(with_fixed(model, p), seed = 1, h = 20000, xreg = xreg)
    m <- fit(model, y, xreg = xreg)
    table <- tidy(m)
    estimated <- !is_fixed(table$note)
    expect_true(glance(m)$converged)
    expect_lt(max(abs((table$estimate - p) / table$std.error)[estimated]), 3.5)
    expect_close(tidy(m, type = "opg")$std.error[estimated], table$std.error[estimated], 0.25)
  })

  test_that(paste(name, "forecasts the moments of its own paths"), {
    xreg <- two_regressors(306)
    m <- fit(with_fixed(model, p), ftse[1:300], xreg = given(xreg[1:300, ]))
    f <- predict(m, 6, xreg = given(xreg))
    paths <- simulate(m, 1e5, seed = 1, h = 6, xreg = given(xreg))[, 1, ]
    expect_close(fitted(f), rowMeans(paths), 0.015, floor = 1)
    expect_close(sigma(f, cumulative = TRUE), apply(accumulate(paths), 1, sd), 0.02)
    alone <- value_at_risk(f, level = pnorm(-1), method = "normal", cumulative = FALSE)
    expect_close(fitted(f) - c(alone), apply(paths, 1, sd), 0.02)
  })
}

test_that("EGARCH meets its benchmark", {
  skip_if_not_installed("fGarch")
  m <- fit(vol_egarch(), fGarch::dem2gbp[, 1])
  # The benchmark's start values differ from ours.
  expect_close(coef(m), c(-0.01167873, -0.12633934, -0.03845788, 0.33305593, 0.91265374), 0.01)
  expect_equal(round(c(logLik(m)), 3), -1102.270)
})

test_that("APARCH meets Laurent's benchmark", {
  skip_if(!nzchar(system.file(package = "tsgarch")), "tsgarch is not installed")
  nikkei <- get(utils::data("nikkei", package = "tsgarch", envir = environment()))
  m <- fit(vol_aparch(), nikkei$value)
  expect_close(coef(m), c(0.04016, 0.04028, 0.15189, 0.46892, 0.84713, 1.33403), 1e-4)
  expect_equal(round(c(logLik(m)), 3), -6549.458)
})

test_that("likelihoods and forecasts agree with rugarch's", {
  # From rugarch 1.5-6: ugarchfit() on `ftse` with armaOrder = c(1, 0), and ugarchforecast().
  theirs <- utils::read.table(col.names = c("equation", "law", "value", "mean", "sigma"), text = "
    garch normal -2128.469 0.13274 1.16355
    garch t -2105.126 0.11666 1.13326
    garch skew_t -2104.999 0.11425 1.13361
    garch ged -2110.710 0.10838 1.14538
    garch skew_ged -2110.704 0.10897 1.14506
    gjr normal -2116.974 0.11851 1.32347
    gjr t -2093.256 0.10212 1.32069
    gjr skew_t -2093.087 0.09967 1.32077
    gjr ged -2099.614 0.09490 1.33134
    gjr skew_ged -2099.599 0.09412 1.33172
    egarch normal -2113.505 0.11419 1.30365
    egarch t -2091.770 0.10198 1.31047
    egarch skew_t -2091.722 0.10088 1.31039
    egarch ged -2097.260 0.09338 1.31735
    egarch skew_ged -2097.259 0.09363 1.31724
    aparch normal -2113.268 0.11495 1.33722
    aparch t -2091.150 0.10248 1.33649
    aparch skew_t -2091.074 0.10096 1.33653
    aparch ged -2096.998 0.09438 1.34788
    aparch skew_ged -2096.998 0.09434 1.34791
  ")
  for (row in split(theirs, seq_len(nrow(theirs)))) {
    m <- fit(get(paste0("vol_", row$equation))(mean_arma(1), row$law), ftse)
    # rugarch starts APARCH from another value.
    power <- row$equation == "aparch"
    expect_lt(abs(logLik(m) - row$value), if (power) 0.7 else 0.005)
    expect_lt(abs(fitted(predict(m)) - row$mean), 0.001)
    expect_close(sigma(predict(m)), row$sigma, if (power) 0.01 else 0.001)
  }
})

test_that("an EGARCH forecast is the expected variance", {
  p <- c(omega = 0.01, alpha = -0.1, gamma = 0.3, beta = 0.9)
  h <- c(sigma(predict(fit(vol_egarch("zero", fixed = p), ftse), 3)))^2
  factor <- function(weight) {
    up <- weight * (0.3 - 0.1)
    down <- weight * (0.3 + 0.1)
    exp(-weight * 0.3 * sqrt(2 / pi)) * (exp(up^2 / 2) * pnorm(up) + exp(down^2 / 2) * pnorm(down))
  }
  expect_close(h[2], exp(0.01) * h[1]^0.9 * factor(1), 1e-9)
  expect_close(h[3], exp(0.019) * h[1]^0.81 * factor(1) * factor(0.9), 1e-9)
})

test_that("a forecast that rare shocks dominate gets a warning", {
  p <- c(omega = 0, alpha = 0, gamma = 2.5, beta = 0.5, nu = 2.5)
  m <- fit(vol_egarch("zero", "t", p), ftse[1:200] / 4)
  expect_one_warning(predict(m, 5), "runaway", "V1")
})

test_that("an APARCH forecast is the expected variance", {
  density <- twin_density("t", c(nu = 6))
  forecast <- function(delta, h) {
    p <- c(omega = 0.05, alpha = 0.08, gamma = 0.4, beta = 0.8, delta = delta, nu = 6)
    c(sigma(predict(fit(vol_aparch("zero", "t", p), ftse), h)))
  }
  growth <- function(z, delta) 0.08 * (abs(z) - 0.4 * z)^delta + 0.8
  for (delta in c(0.7, 1.4, 2, 2.6)) {
    ours <- forecast(delta, 2)
    exact <- twin_expectation(
      function(z) (0.05 + growth(z, delta) * ours[1]^delta)^(2 / delta), density
    )
    expect_close(ours[2]^2, exact, 1e-4)
  }
  # At a power of one, the first two moments of the volatility have a recursion of their own.
  ours <- forecast(1, 50)
  factors <- sapply(1:2, function(k) twin_expectation(function(z) growth(z, 1)^k, density))
  moments <- ours[1]^(1:2)
  for (step in 2:50) moments <- c(0.05, 0.05^2 + 0.1 * factors[1] * moments[1]) + factors * moments
  expect_close(ours[50]^2, moments[2], 1e-5)
})

test_that("a sum's covariance has the moving-average weights", {
  m <- fit(cor_dcc(vol_garch(mean_arma(1, 1))), indices[, 1:2])
  f <- predict(m, 8)
  weights <- sapply(c("DAX", "SMI"), function(name) {
    cumsum(c(1, ARMAtoMA(coef(m)[[paste0(name, ".ar1")]], coef(m)[[paste0(name, ".ma1")]], 7)))
  })
  steps <- cond_cov(f)
  total <- Reduce(`+`, lapply(1:8, function(j) tcrossprod(weights[9 - j, ]) * steps[, , j]))
  expect_close(cond_cov(f, at = 8, cumulative = TRUE), total, 1e-12)
  expect_close(sigma(f, cumulative = TRUE)[8, ], sqrt(diag(total)), 1e-12)
  bt <- backtest(
    m$model, rbind(indices[, 1:2], indices[1:8, 1:2]), 1860, Inf, h = 8, cumulative = TRUE
  )
  expect_close(cond_cov(bt), total, 1e-8)
})

test_that("the persistence stays under one where it is not linear", {
  y <- c(
    simulate(
      vol_garch("zero", "t", c(omega = 0.02, alpha = 0.1, nu = 4), integrated = TRUE), seed = 2,
      h = 1500
    )
  )
  y <- y * exp(seq(0, 3, length.out = 1500))
  for (model in list(vol_gjr(dist = "skew_t"), vol_aparch(dist = "t", fixed = c(delta = 1.8)))) {
    m <- fit(model, y)
    expect_true(glance(m)$converged)
    expect_equal(margin_persistence(model, coef(m))$value, 1 - 1e-6, tolerance = 6e-7)
    expect_match(printed(m), "boundary of persistence < 1")
  }
  p <- c(omega = 0.1, alpha = 0.3, gamma = 0.5, beta = 0.9, delta = 2)
  expect_failure_of(fit(vol_aparch("zero", fixed = p), y), "fixed", "persistence < 1")
  expect_failure_of(simulate(vol_aparch("zero", fixed = p)), "fixed", "persistence < 1")
})

test_that("an integrated model has a persistence of one, and one parameter fewer", {
  m <- fit(vol_garch(integrated = TRUE), ftse)
  expect_equal(sum(coef(m)[c("alpha", "beta")]), 1)
  expect_equal(attr(logLik(m), "df"), 3)
  expect_equal(diff(c(sigma(predict(m, 3)))^2), rep(coef(m)[["omega"]], 2))
  expect_equal(coef(fit(vol_egarch(integrated = TRUE), ftse))[["beta"]], 1)
  riskmetrics <- fit(vol_garch("zero", fixed = c(omega = 0, beta = 0.94), integrated = TRUE), ftse)
  expect_close(sigma(riskmetrics), sigma(fit(cov_ewma(mean = "zero"), ftse)), 1e-10)
  expect_failure_of(vol_gjr(fixed = c(beta = 0.9), integrated = TRUE), "fixed", "beta")
  expect_failure_of(vol_garch(order = c(1, 0), integrated = TRUE), "argument", "order")
})

test_that("more lags never lower the likelihood", {
  for (equation in c(vol_garch, vol_gjr, vol_egarch, vol_aparch)) {
    least <- logLik(fit(equation(), indices[, "SMI"])) - 1e-3
    for (order in list(c(2, 1), c(1, 2), c(2, 2))) {
      expect_gt(logLik(fit(equation(order = order), indices[, "SMI"])), least)
    }
  }
})

test_that("an explosive or non-invertible mean is never an estimate", {
  noise <- normal_matrix(400, 1)[, 1]
  stable <- function(coefficients) all(Mod(polyroot(c(1, coefficients))) > 1)
  for (lags in 1:3) {
    m <- suppressWarnings(
      fit(vol_garch(mean_arma(lags)), c(stats::filter(noise, 1.02, "recursive")))
    )
    expect_true(stable(-lag_values(coef(m), "ar")))
    expect_true(!glance(m)$converged || glance(m)$boundary)
    expect_true(
      stable(
        lag_values(coef(suppressWarnings(fit(vol_garch(mean_arma(0, lags)), diff(noise)))), "ma")
      )
    )
  }
  expect_failure_of(vol_garch(mean_arma(1), fixed = c(ar1 = 1.01)), "fixed", "ar1")
  cyclic <- vol_garch(mean_arma(3), fixed = c(ar1 = 0, ar2 = -1.1, ar3 = 0))
  expect_failure_of(fit(cyclic, noise), "fixed", "stationary")
})

test_that("a maximum on a kink or a cusp counts as converged, in any units", {
  models <- list(
    vol_egarch(mean_arma(1)), vol_aparch(fixed = c(delta = 0.6)),
    vol_garch(dist = "ged", fixed = c(nu = 0.9))
  )
  for (model in models) {
    m <- expect_no_warning(fit(model, indices))
    expect_close(logLik(fit(model, indices / 100)) - length(indices) * log(100), logLik(m), 1e-6)
  }
})

test_that("bad settings are refused", {
  expect_failure_of(vol_garch(order = c(0, 1)), "argument", "order")
  expect_failure_of(vol_egarch(dist = "sstd"), "argument", "skew_t")
  expect_failure_of(mean_arma(-1), "argument", "`p`")
  expect_failure_of(mean_arma(regressors = matrix(1, 3)), "argument", "`xreg`")
  expect_failure_of(vol_garch(regressors = "omega"), "argument", "Rename")
  expect_failure_of(vol_garch(mean_var()), "argument", "joint model")
  expect_failure_of(cor_dcc(mean = mean_arma(1)), "argument", "margins")
  expect_failure_of(cov_ewma(mean = mean_arma(1)), "argument", "mean_var")
  expect_identical(vol_garch(mean_arma(), order = 1:0 + 0:1), vol_garch())
})
