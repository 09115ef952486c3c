kurtosis <- function(x) mean((x - mean(x))^4) / mean((x - mean(x))^2)^2
ftse <- eu4[, "FTSE"]

trimmed_weights <- function(b, n) {
  weights <- proportions(exp(-b * 0:(n %/% 4)))
  proportions(weights[weights > 0.01])
}

# The local measure that includes each return, and the one that does not.
twin_novas <- function(x, weights, power, alpha = 0) {
  g <- abs(x)^power
  p <- length(weights) - 1
  before <- drop(embed(c(rep(mean(g), p), g), p + 1)[, -1, drop = FALSE] %*% weights[-1])
  before <- before + alpha * c(mean(g), cumsum(g) / seq_along(g))[seq_along(g)]
  list(
    present = (before + weights[1] * g)^(1 / power), past = before^(1 / power), rows = -seq_len(p)
  )
}

test_that("the transform and its forecasts agree with their twin, and match the target", {
  for (power in 1:2) {
    for (target in c("normal", "uniform")) {
      on_both_paths({
        m <- fit(vol_novas(c("absolute", "squared")[power], target), ftse)
        weights <- trimmed_weights(coef(m)[["b"]], length(ftse))
        expect_equal(unname(coef(m)[c("a0", "p")]), c(weights[1], length(weights) - 1))
        twin <- twin_novas(ftse, weights, power)
        u <- (ftse / twin$past)[twin$rows]
        expect_equal(sigma(m, given = "present"), twin$present)
        expect_equal(sigma(m), sqrt(mean(u^2)) * twin$past)
        expect_equal(sigma(m, type = "median")^2, median(u^2) * twin$past^2)
        expect_lt(
          abs(kurtosis((ftse / twin$present)[twin$rows]) - c(normal = 3, uniform = 1.8)[[target]]),
          0.005
        )
      })
    }
  }
  simple <- fit(vol_novas(weights = "simple", alpha = 0.3, fixed = c(p = 9)), ftse)
  expect_equal(
    sigma(simple, given = "present")[-(1:9)],
    twin_novas(ftse, rep(0.07, 10), 2, 0.3)$present[-(1:9)]
  )
})

test_that("asymmetric and kernel weights agree with their twins", {
  lagged <- function(g, p) embed(g, p + 1)[, -1]
  m <- fit(vol_novas(asymmetric = TRUE, fixed = c(b = 0.1, c = 0.3, p = 12)), ftse)
  memory <- lagged(ftse^2, 12) %*% exp(-0.1 * 1:12) +
    lagged(pmin(ftse, 0)^2, 12) %*% exp(-0.3 * 1:12)
  total <- 1 + sum(exp(-0.1 * 1:12), exp(-0.3 * 1:12))
  expect_equal(sigma(m, given = "present")[-(1:12)]^2, (ftse[-(1:12)]^2 + c(memory)) / total)

  m <- fit(vol_novas(weights = "kernel", fixed = c(a0 = 0.1, p = 12, h = 2)), ftse)
  g <- lagged(ftse^2, 12)
  shares <- proportions(dnorm(g, rowMeans(g), 2 * rowMeans(g)), 1)
  expect_equal(
    sigma(m, given = "present")[-(1:12)]^2, 0.1 * ftse[-(1:12)]^2 + 0.9 * rowSums(shares * g)
  )
})

test_that("no b on a fine grid matches better than the search", {
  x <- ftse[1:700]
  standard <- function(w) (w - mean(w)) / sqrt(mean((w - mean(w))^2))
  objectives <- list(
    kurtosis = function(w) abs(kurtosis(w) - 3),
    jarque_bera = function(w) mean(standard(w)^3)^2 / 6 + (kurtosis(w) - 3)^2 / 24,
    qq = function(w) 1 - cor(sort(w), qnorm((seq_along(w) - 0.5) / length(w)))
  )
  for (name in c("kurtosis", "qq")) {
    at <- function(b) {
      with(twin_novas(x, trimmed_weights(b, 700), 1), objectives[[name]]((x / present)[rows]))
    }
    found <- coef(fit(vol_novas("absolute", objective = name), x))[["b"]]
    expect_lt(at(found), min(vapply(seq(0.03, 0.6, 0.003), at, 0)) + 1e-6)
  }
  w <- matched_series(fit(vol_novas("absolute", objective = "jarque_bera"), x), 1)
  expect_lt(objectives$jarque_bera(w), objectives$jarque_bera(x) / 10)
})

test_that("trimming gives the triples of Politis and Thomakos's Tables 3 to 6", {
  b <- c(
    57, 89, 98, 97, 140, 102, 171, 171, 175, 210, 420, 460, 487, 450, 515, 491, 540, 538, 519, 551
  ) / 1000
  a0 <- c(
    68, 96, 105, 103, 140, 107, 166, 166, 171, 198, 351, 378, 394, 373, 409, 396, 427, 426, 411, 433
  ) / 1000
  p <- c(29, 24, 22, 22, 18, 22, 16, 16, 15, 14, 8, 7, 7, 7, 7, 7, 6, 6, 7, 6)
  found <- sapply(b, function(b) {
    suppressWarnings(coef(fit(vol_novas(fixed = c(b = b)), ftse[1:1250])))
  })
  # The first sits on a trimming step, where its printed b is too coarse.
  expect_equal(found["p", -1], p[-1])
  expect_lt(max(abs(found["a0", -1] - a0[-1])), 0.0011)
})

test_that("the S&P 500 calibration agrees with an independent one", {
  skip_if_not_installed("MASS")
  x <- tail(MASS::SP500, 1260)
  found <- cbind(
    coef(fit(vol_novas(), x)), coef(fit(vol_novas("absolute"), x)),
    coef(fit(vol_novas("squared", "uniform", kurtosis = 1.85), x)),
    coef(fit(vol_novas("absolute", "uniform", kurtosis = 1.85), x))
  )
  expect_lt(
    max(abs(found - c(0.058, 0.068, 29, 0.106, 0.111, 21, 0.419, 0.350, 8, 0.484, 0.392, 7))),
    0.0011
  )
})

test_that("the implied laws give Table 1, and their functions agree", {
  laws <- list(
    list(0.1, "squared", "normal"), list(0.3, "absolute", "normal"),
    list(0.55, "squared", "uniform"), list(0.75, "absolute", "uniform")
  )
  printed <- list(
    c("0.92", "1.98", "20.27", "875.5"), c("1.50", "10.08", "302.8", "17559.4"),
    c("1.33", "7.27", "176.96", "9070.2"), c("4.46", "119.7", "6339.6", "427326.1")
  )
  for (i in 1:4) {
    at <- function(f, x) do.call(f, c(list(x), laws[[i]]))
    moments <- sapply(1:4, function(a) {
      2 * integrate(function(u) u^a * at(dnovas, u), 0, 100, rel.tol = 1e-10)$value
    })
    expect_lt(
      max(abs(moments - as.numeric(printed[[i]])) * 10^nchar(sub(".*[.]", "", printed[[i]]))), 1
    )
    expect_equal(at(pnovas, 1.5), 0.5 + integrate(function(u) at(dnovas, u), 0, 1.5)$value)
    expect_equal(at(pnovas, at(qnovas, c(0.001, 0.4, 0.99))), c(0.001, 0.4, 0.99))
    expect_gt(
      ks.test(withr::with_seed(1, at(rnovas, 3000)), function(x) at(pnovas, x))$p.value, 0.01
    )
  }
})

test_that("the product densities have mass one and mean rho", {
  for (target in c("normal", "uniform")) {
    edge <- c(normal = Inf, uniform = 3)[[target]]
    moment <- function(power) {
      f <- function(z) z^power * dnovas_product(z, 0.5, target)
      integrate(f, -edge, 0)$value + integrate(f, 0, edge)$value
    }
    expect_equal(c(moment(0), moment(1)), c(1, 0.5), tolerance = 1e-3)
  }
  z <- c(-2, 0.01, 3)
  expect_equal(
    dnovas_product(z, 0.5), exp(z / 1.5) * besselK(abs(z) / 0.75, 0) / (pi * sqrt(0.75)),
    tolerance = 1e-7
  )
})

test_that("the correlation smoothers agree with their twins", {
  x <- eu4[1:400, c(1, 4)]
  fit_with <- function(..., fixed = c(lambda = 0.9)) {
    fit(cor_novas(vol_novas("absolute"), ..., fixed = fixed), x)
  }
  m <- fit_with()
  w <- scale(residuals(m, given = "present"))
  z <- w[, 1] * w[, 2]
  rho <- cor(w)[2]
  smooth <- function(y, start) c(stats::filter(0.1 * y, 0.9, "recursive", init = start))
  path <- smooth(z, rho) / sqrt(smooth(w[, 1]^2, 1) * smooth(w[, 2]^2, 1))
  expect_equal(cond_cor(m, given = "present")[1, 2, ], path)
  expect_equal(cond_cor(m)[1, 2, ], c(rho, path[-400]))
  present <- function(...) cond_cor(fit_with(bound = "fisher", ...), given = "present")[1, 2, ]
  expect_equal(present(), tanh(smooth(z, rho)))
  cut <- c(stats::filter(z, 0.1 * 0.9^(0:9), sides = 1))[-(1:9)]
  expect_equal(present(smoother = "truncated", lags = 10)[-(1:9)], tanh(cut))
  expect_equal(present(smoother = "unbiased", lags = 10)[-(1:9)], tanh(cut + 0.9^10 * rho))
  step <- function(s, y) (0.9 + 0.05 * (y < 0)) * (s - y) + y
  expect_equal(
    present(smoother = "asymmetric", fixed = c(lambda = 0.9, gamma = 0.05)),
    tanh(Reduce(step, z, rho, accumulate = TRUE)[-1])
  )
  value <- function(lambda) {
    sum(
      mapply(dnovas_product, z, cond_cor(fit_with(fixed = c(lambda = lambda)))[1, 2, ], log = TRUE)
    )
  }
  best <- coef(fit_with(fixed = NULL))[["lambda"]]
  expect_gt(value(best), max(value(best - 0.002), value(best - 0.03)))
})

test_that("a matrix built from pairs is repaired, with a message", {
  expect_message(
    m <- fit(cor_novas(vol_novas("absolute"), bound = "fisher", fixed = c(lambda = 0.6)), eu4),
    "repaired"
  )
  expect_true(all(apply(cond_cor(m), 3, is_definite)))
})

test_that("zero runs, short samples and light tails give a message and no NaN", {
  awkward <- list(
    replace(ftse[1:500], 101:200, 0), ftse[1:40], withr::with_seed(1, runif(500, -1, 1))
  )
  for (x in awkward) {
    for (weights in c("exponential", "simple", "kernel")) {
      warnings <- capture_warnings(m <- fit(vol_novas(weights = weights), x))
      expect_true(length(warnings) > 0 || summary(m)$match[[1]] < 1e-8) # or it does match
      limits <- value_at_risk(predict(m, 2), level = 0.1)
      expect_true(all(is.finite(c(sigma(m), residuals(m, given = "present"), limits))))
    }
  }
  expect_match(capture_warnings(fit(vol_novas(), awkward[[3]])), "nearest")
  expect_failure_of(vcov(m), "no_meaning", "calibrated")
})

test_that("forecasts of functions of the return come from the sample's innovations", {
  m <- fit(vol_novas("absolute"), ftse)
  expect_equal(novas_forecast(m)$forecast, c(sigma(predict(m, type = "median"))^2))
  expect_equal(novas_forecast(m, centre = "mean")$forecast, c(sigma(predict(m))^2))
  ahead <- novas_forecast(m, h = 5, of = 1, autoregressive = TRUE)
  expect_true(all(ahead$lower < ahead$forecast & ahead$forecast < ahead$upper))
  expect_close(ahead$forecast[1], novas_forecast(m, of = 1)$forecast, 0.1)
})

test_that("select_novas chooses one model for each series, and alpha is chosen by its loss", {
  choice <- select_novas(eu4[1:500, 1:2])
  expect_equal(c(nrow(tidy(choice)), sum(tidy(choice)$best), sum(tidy(choice)$chosen)), c(24, 6, 2))
  expect_s3_class(suppressWarnings(fit(cor_dcc(choice$margins), eu4[1:500, 1:2])), "dyncov_fit")
  steady <- withr::with_seed(1, rt(3000, 5))
  expect_equal(
    coef(fit(vol_novas("absolute", alpha = c(0, 0.6), loss = "qlike"), steady))[["alpha"]], 0.6
  )
})

test_that("the papers' processes have their stated variances", {
  for (process in c("garch", "break", "switching")) {
    path <- simulate_garch_process(1e5, process, nu = 8, seed = 1)
    expect_close(mean(path$return^2 / path$variance), 1, 0.03)
  }
  expect_close(252 * tapply(path$variance, path$regime, mean)[[2]], 14^2, 0.4)
  days <- simulate_intraday_process(2000, seed = 1)
  expect_close(rowMeans(days$realized, dims = 2), rowMeans(days$covariance, dims = 2), 0.05)
})

test_that("Moors's measure and joint matching reach what they aim for", {
  expect_warning(
    m <- fit(vol_novas(objective = "moors"), ftse),
    class = "dyncov_warning_narrow_range"
  )
  octiles <- quantile(matched_series(m, 1), 1:7 / 8)
  moors <- sum(octiles * c(-1, 0, 1, 0, -1, 0, 1)) / (octiles[[6]] - octiles[[2]])
  expect_close(moors, 1.2331, 0.005)
  mismatch <- function(m) {
    w <- embed(matched_series(m, 1), 3)
    mean(abs(c(kurtosis(matched_series(m, 1)), kurtosis(w[, 1] + w[, 3])) - 3))
  }
  joint <- fit(vol_novas(joint = 1, joint_lag = 2), ftse)
  expect_equal(summary(joint)$match[[1]], mismatch(joint), tolerance = 1e-6)
  expect_lt(mismatch(joint), mismatch(fit(vol_novas(), ftse)) + 1e-4)
})

test_that("the asymmetry is searched as far as the symmetric weights, and an edge is reported", {
  skip_if_not_installed("MASS")
  note <- function(m) tidy(m)$note[tidy(m)$term == "c"]
  x <- tail(MASS::SP500, 1260)
  m <- fit(vol_novas(asymmetric = TRUE), x)
  expect_equal(coef(m)[["c"]], 20)
  expect_equal(sigma(m), sigma(fit(vol_novas(), x)), tolerance = 1e-6)
  expect_match(note(m), "upper boundary")
  expect_output(print(m), "losses get no further weight")
  expect_true(glance(m)$boundary)

  # With b held this high, only the longest memory of losses brings W near to normal.
  model <- vol_novas(asymmetric = TRUE, trim = 0.1, fixed = c(b = 3, p = 30))
  low <- suppressWarnings(fit(model, x))
  expect_equal(coef(low)[["c"]], 0.25)
  expect_match(note(low), "lower boundary")

  expect_false(glance(fit(vol_novas(asymmetric = TRUE), eu4[, "DAX"]))$boundary)
  expect_false(glance(fit(vol_novas(asymmetric = TRUE, fixed = c(c = 20)), x))$boundary)
})
