x3 <- eu4[1:300, 1:3]

twin_weights <- function(lags, h, kernel) {
  u <- abs(lags) / h
  if (kernel == "gaussian") dnorm(u) * (u <= 3) else exp(-u) * (u <= 7)
}

twin_kernel <- function(x, t, h, kernel, last) {
  weights <- twin_weights(seq_len(nrow(x)) - t, h, kernel) * (seq_len(nrow(x)) <= last)
  crossprod(x * sqrt(weights / sum(weights)))
}

test_that("the estimate agrees with its twin, on one side and on both", {
  for (kernel in c("gaussian", "exponential")) {
    on_both_paths({
      m <- fit(cov_kernel(8.5, kernel, mean = "zero"), x3)
      twin <- function(rows, shift, last) {
        c(sapply(rows, function(t) twin_kernel(x3, t - shift, 8.5, kernel, last(t))))
      }
      expect_equal(c(cond_cov(m, at = 11:300)), twin(11:300, 1, function(t) t - 1))
      expect_equal(c(cond_cov(m, at = 11:300, given = "present")), twin(11:300, 0, identity))
      expect_equal(c(cond_cov(m, given = "all")), twin(1:300, 0, function(t) 300))
    })
  }
  for (given in c("past", "present", "all")) {
    root <- matrix_power(cond_cov(m, at = 200, given = given)[, , 1], -0.5)
    expect_equal(c(root %*% x3[200, ]), unname(residuals(m, "whitened", given)[200, ]))
  }
})

test_that("Rice's correction takes out the bias of a trend at the ends", {
  variance <- seq(1, 4, length.out = 400)
  x <- sqrt(variance) * rep(c(1, -1), 200)
  error <- function(boundary) {
    max(
      abs(
        sigma(
          fit(cov_kernel(15, innovations = "normal", boundary = boundary, mean = "zero"), x),
          given = "all"
        )^2 - variance
      )
    )
  }
  expect_lt(error("rice"), 1e-10)
  expect_gt(error("renormalise"), 0.05)
})

test_that("cross-validation agrees with its twin, and finds its lowest point", {
  z <- x3 / rep(sqrt(colMeans(x3^2)), each = 300)
  y <- abs(z[, c(1, 1, 1, 2, 2, 3)] * z[, c(1, 2, 3, 2, 3, 3)])
  lags <- outer(1:300, 1:300, "-")
  error <- function(weights) mean((y - weights %*% y / rowSums(weights))[-1, ]^2)
  twin <- c(
    error(twin_weights(lags - 1, 9, "gaussian") * (lags > 0)),
    error(twin_weights(lags, 9, "gaussian") * (lags != 0))
  )
  expect_equal(c(cross_validate(cov_kernel(), x3, 9)), twin)
  grid <- bandwidth_grid(eu4)
  best <- grid[apply(cross_validate(cov_kernel(), eu4, grid), 2, which.min)]
  expect_equal(unname(coef(fit(cov_kernel(mean = "zero"), eu4))[1:2]), best)
})

wave <- 2 + sin(2 * pi * (1:3000) / 1000)

test_that("the plug-in bandwidth is near lokern's", {
  skip_if_not_installed("lokern")
  for (seed in 1:3) {
    x <- normal_matrix(3000, 1, seed) * sqrt(wave)
    theirs <- lokern::glkerns(1:3000, c(x^2), is.rand = FALSE, hetero = FALSE)$bandwidth
    expect_close(cpp_plug_in_width(x, runtime()), theirs, 0.03)
  }
})

test_that("the bands cover a smooth truth", {
  truth <- list(
    covariance = c(rbind(wave, 0.5 * wave, wave)), volatility = rep(sqrt(wave), each = 2),
    correlation = 0.5
  )
  covered <- sapply(1:12, function(seed) {
    x <- sqrt(wave) * normal_matrix(3000, 2, seed) %*% chol(equicorrelation(2, 0.5))
    m <- fit(cov_kernel(40, innovations = "normal", mean = "zero"), x)
    vapply(names(truth), function(parm) {
      bands <- confint(m, parm, given = "all")
      mean(bands$lower < truth[[parm]] & truth[[parm]] < bands$upper)
    }, 0)
  })
  expect_close(rowMeans(covered), rep(0.95, 3), 0.04)
})

test_that("the Pearson VII functions are those of Student's t, far into the tails", {
  x <- c(-1e8, -30, -1, 0, 0.5, 40, 1e6)
  scale <- ifelse(x < 0, 2 / sqrt(5), 3 / sqrt(11))
  nu <- ifelse(x < 0, 5, 11)
  m <- (nu + 1) / 2
  expect_close(
    dpearson7(x, 3, 2, 6, 3),
    gamma(m) / gamma(m - 0.5) / (scale * sqrt(nu * pi)) * (1 + x^2 / (scale^2 * nu))^-m, 1e-12
  )
  expect_close(ppearson7(x, 3, 2, 6, 3), pt(x / scale, nu), 1e-14)
  logs <- ppearson7(x[-(1:2)], 3, 2, 6, 3, lower.tail = FALSE, log.p = TRUE)
  expect_equal(qpearson7(logs, 3, 2, 6, 3, lower.tail = FALSE, log.p = TRUE), x[-(1:2)])
  expect_equal(qpearson7(1e-200, 3, 2, 6, 3), 2 / sqrt(5) * qt(1e-200, 5))
  moment <- function(power) {
    integrate(function(x) x^power * dpearson7(x, 3, 2, 6, 3), -Inf, Inf)$value
  }
  expect_equal(
    c(moment(0), moment(2) - moment(1)^2), c(1, pearson_variance(c(3, 2, 6, 3))), tolerance = 1e-5
  )
  expect_failure_of(dpearson7(1, 0.5, 1), "argument", "m_left")
})

test_that("the Pearson VII fit recovers its parameters, and its errors are right", {
  withr::local_seed(1)
  fits <- replicate(150, as.matrix(fit_pearson7(rpearson7(6000, 2.5, 2, 3.5, 3))[2:3]))
  truth <- c(2.5, 2, 3.5, 3, 4, 6, pearson_variance(c(2.5, 2, 3.5, 3)))
  expect_close(apply(fits[, 1, ], 1, median), truth, 0.03)
  expect_close(apply(fits[, 2, ], 1, median), apply(fits[, 1, ], 1, mad), 0.25)
  light <- fit_pearson7(runif(1000, -1, 1))
  expect_match(light$note[c(1, 3)], "tail is normal")
  expect_true(all(is.finite(light$estimate)))
})

test_that("draws and the likelihood follow the fitted law", {
  m <- fit(cov_kernel(20, mean = "zero", fixed = c(m_left = 2.5, c_right.DAX = 2)), eu4[, 1:2])
  expect_equal(unname(coef(m)[c("m_left.DAX", "m_left.SMI", "c_right.DAX")]), c(2.5, 2.5, 2))
  p <- matrix(coef(m)[-(1:2)], 4)
  z <- matrix_power(cond_cov(predict(m))[, , 1], -0.5) %*% simulate(
    m, 20000, seed = 1, h = 1
  )[1, , ]
  expect_gt(ks.test(z[2, ], pearson_law(p[, 2])$cdf)$p.value, 0.01)
  z <- na.omit(residuals(m, "whitened"))
  own <- sum(
    sapply(1:2, function(j) dpearson7(z[, j], p[1, j], p[2, j], p[3, j], p[4, j], log = TRUE))
  )
  expect_equal(as.numeric(logLik(m)), own - sum(log(apply(cond_cov(m)[, , -(1:20)], 3, det))) / 2)
  worst <- stress_scenarios(predict(m, 5), c(0.7, 0.3), n = 100)
  expect_equal(worst$portfolio, 0.7 * worst$DAX + 0.3 * worst$SMI)
  expect_close(worst$portfolio[100], value_at_risk(predict(m, 5), c(0.7, 0.3))[5], 0.08)
})

test_that("a bandwidth that is too small names the smallest that works", {
  wide <- dcc_returns(300, 10)
  expect_failure_of(fit(cov_kernel(2), wide), "short_window", "3.34")
  expect_true(is_definite(cond_cov(predict(fit(cov_kernel(3.34), wide)))[, , 1]))
})

pearson_coefficients <- function(z) {
  c(apply(z, 2, function(x) fit_pearson7(na.omit(x))$estimate[1:4]))
}

test_that("the laws are fitted to the residuals that `law_from` names", {
  x <- eu4[1:600, 1:3]
  forecasts <- lapply(15:599, function(t) twin_kernel(x, t, 15, "gaussian", t))
  standardised <- x[16:600, ] / sqrt(t(sapply(forecasts, diag)))
  whitened <- t(sapply(1:585, function(i) matrix_power(forecasts[[i]], -0.5) %*% x[15 + i, ]))
  twins <- list(
    forecast = whitened * sqrt(mean(standardised^2) / mean(whitened^2)),
    present = t(sapply(15:600, function(t) {
      matrix_power(twin_kernel(x, t, 15, "gaussian", t), -0.5) %*% x[t, ]
    })),
    smoothed = t(sapply(1:600, function(t) {
      matrix_power(twin_kernel(x, t, 15, "gaussian", 600), -0.5) %*% x[t, ]
    }))
  )
  for (from in names(twins)) {
    m <- fit(cov_kernel(15, mean = "zero", law_from = from), x)
    expect_equal(unname(coef(m)[-(1:2)]), pearson_coefficients(twins[[from]]), tolerance = 1e-5)
    errors <- c(apply(twins[[from]], 2, function(z) fit_pearson7(z)$std.error[1:4]))
    expect_equal(tidy(m, type = "hessian")$std.error[-(1:2)], errors, tolerance = 1e-3)
  }
  expect_output(print(m), "smoothed")
  expect_identical(update(m, law_from = "forecast")$model, cov_kernel(15, mean = "zero"))
  expect_failure_of(cov_kernel(law_from = "future"), "argument", "law_from")
  for (from in c("smoothed", "present")) {
    expect_failure_of(cov_kernel(innovations = "empirical", law_from = from), "argument", from)
  }
})

test_that("a fit of version 0.1.0 keeps the standard errors of its whitened residuals", {
  m <- readRDS(test_path("fixtures", "saved-1.rds"))$fits$kernel
  z <- as.matrix(residuals(m, "whitened")[-1])
  errors <- c(apply(z, 2, function(x) fit_pearson7(na.omit(x))$std.error[1:4]))
  table <- tidy(m, type = "hessian")
  laws <- sub("[.].*", "", table$term) %in% pearson_terms
  expect_equal(table$estimate[laws], pearson_coefficients(z), tolerance = 1e-4)
  expect_equal(table$std.error[laws], errors, tolerance = 0.05)
})

test_that("the log score is that of the law that is simulated, under every fit", {
  x <- eu4[1:420, 1:3]
  for (from in c("forecast", "smoothed", "present")) {
    model <- cov_kernel(15, mean = "zero", law_from = from)
    p <- matrix(coef(fit(model, x[1:400, ]))[-(1:2)], 4)
    twin <- sapply(401:420, function(t) {
      covariance <- twin_kernel(x, t - 1, 15, "gaussian", t - 1)
      z <- matrix_power(covariance, -0.5) %*% x[t, ]
      densities <- sapply(1:3, function(j) dpearson7(z[j], p[1, j], p[2, j], p[3, j], p[4, j]))
      log(det(covariance)) / 2 - sum(log(densities))
    })
    expect_equal(as.vector(losses(backtest(model, x, 401, Inf), "log_score")), twin)
  }
})

test_that("nearly singular matrices leave the laws to the standardised residuals", {
  x <- normal_matrix(1500, 10)
  m <- fit(cov_kernel(3.34, mean = "zero"), x)
  expect_equal(unname(coef(m)[-(1:2)]), pearson_coefficients(x / sigma(m)), tolerance = 1e-5)
  expect_lt(abs(mean(pit(m, rep(1, 10), nsim = 199) < 0.05, na.rm = TRUE) - 0.05), 0.015)
})
