truth <- c(
  mu = 0.03, omega = 0.1, alpha = 0.4, beta = 0.55, xi = -0.25, delta = 1, eta1 = -0.07,
  eta2 = 0.06, lambda = 0.4
)

# Returns and measures from a realized GARCH model.
measured_days <- function(rows, seed = 1) {
  noise <- normal_matrix(rows, 3, seed)
  z <- noise[, 1]
  errors <- truth[["xi"]] + truth[["eta1"]] * z + truth[["eta2"]] * (z^2 - 1) + 0.4 * noise[, 2]
  log_h <- c(stats::filter(0.1 + 0.4 * c(0, errors[-rows]), 0.95, "recursive"))
  rv <- exp(log_h + errors)
  data.frame(r = 0.03 + exp(log_h / 2) * z, rv = rv, rq = rv^2 * exp(0.3 * noise[, 3]))
}
days <- measured_days(1500)
r <- days$r

lagged_mean <- function(y, lag, rows) vapply(rows, function(t) mean(y[t - seq_len(lag)]), 0)
har_design <- function(y, rows) sapply(c(1, 5, 22), lagged_mean, y = y, rows = rows)

test_that("HAR, HARQ and the log form are least squares, with White's errors", {
  rows <- 23:1500
  for (form in c("plain", "quarticity", "log")) {
    y <- if (form == "log") log(days$rv) else days$rv
    design <- cbind(1, har_design(y, c(rows, 1501)))
    if (form == "quarticity") design <- cbind(design, (days$rv * sqrt(days$rq))[c(rows - 1, 1500)])
    model <- vol_har("rv", quarticity = if (form == "quarticity") "rq", log = form == "log")
    m <- suppressMessages(fit(model, r, xreg = days))
    known <- design[seq_along(rows), ]
    regression <- lm.fit(known, y[rows])
    terms <- 1 + seq_len(ncol(design))
    expect_close(coef(m)[terms], regression$coefficients, 1e-9)
    bread <- solve(crossprod(known))
    sandwich <- bread %*% crossprod(known * regression$residuals) %*% bread
    expect_close(vcov(m)[terms, terms], sandwich, 1e-7)
    fitted <- drop(design %*% regression$coefficients)
    forecasts <- if (form == "log") exp(fitted + mean(regression$residuals^2) / 2) else fitted
    variances <- c(sigma(m)[rows], sigma(predict(m)))^2
    lowest <- if (form == "log") 0 else min(y)
    expect_close(variances, coef(m)[["scale"]] * pmax(forecasts, lowest), 1e-9)
    expect_equal(mean(residuals(m)^2), 1)
  }
})

test_that("HAR's standard errors match the spread of its estimates", {
  skip_on_cran()
  tables <- lapply(1:150, function(seed) {
    own <- measured_days(800, seed)
    tidy(fit(vol_har("rv", c(1, 5), log = TRUE), own$r, xreg = own))
  })
  column <- function(name) sapply(tables, `[[`, name)
  expect_close(rowMeans(column("std.error")), apply(column("estimate"), 1, sd), 0.25)
})

test_that("forecasts of several steps are the means of simulated paths", {
  models <- list(
    vol_har("rv"), vol_har("rv", quarticity = "rq"), vol_har("rv", log = TRUE),
    vol_realized("rv", c(2, 2))
  )
  for (model in models) {
    m <- suppressMessages(fit(model, r, xreg = days))
    squares <- (simulate(m, 1e5, 1, 8)[, 1, ] - coef(m)[["mu"]])^2
    error <- apply(squares, 1, sd) / sqrt(1e5)
    expect_lt(max(abs(rowMeans(squares) - sigma(predict(m, 8))^2) / error), 4)
  }
})

test_that("a forecast that is raised to the floor is reported", {
  low <- c(omega = -0.4, day = 0.5, week = 0.3, month = 0.1)
  expect_message(
    m <- fit(vol_har("rv", fixed = low), r, xreg = days), class = "dyncov_message_floor"
  )
  expect_equal(min(sigma(m))^2, coef(m)[["scale"]] * min(days$rv))
  expect_match(printed(m), "raised to it")
  quiet <- data.frame(rv = rep(1e-3, 30))
  expect_message(moved <- advance(m, r[1:30], xreg = quiet), class = "dyncov_message_floor")
  expect_message(predict(moved), class = "dyncov_message_floor")
})

test_that("realized GARCH has the likelihood of its equations, and its gradient", {
  model <- vol_realized("rv", c(2, 2), dist = "t")
  at <- c(truth[1:3], alpha2 = -0.1, truth[4], beta2 = 0.08, truth[5:9], nu = 7)
  p <- as.list(at)
  log_x <- c(rep(mean(log(days$rv)), 2), log(days$rv))
  log_h <- rep(log(mean((r - mean(r))^2)), 1502)
  for (t in 3:1502) {
    log_h[t] <- p$omega + sum(at[3:4] * log_x[t - 1:2]) + sum(at[5:6] * log_h[t - 1:2])
  }
  log_h <- log_h[-(1:2)]
  z <- (r - p$mu) / exp(log_h / 2)
  u <- log(days$rv) - p$xi - p$delta * log_h - p$eta1 * z - p$eta2 * (z^2 - 1)
  returns <- sum(dt(z * sqrt(7 / 5), 7, log = TRUE) + log(7 / 5) / 2 - log_h / 2)
  m <- fit(vol_realized("rv", c(2, 2), dist = "t", fixed = at), r, xreg = days)
  expect_equal(c(logLik(m)), returns)
  expect_equal(summary(m)$joint_logLik, returns + sum(dnorm(u, 0, p$lambda, log = TRUE)))
  pointer <- likelihood(model, structure(r, xreg = cbind(rv = days$rv)))
  slopes <- vapply(seq_along(at), function(i) {
    step <- replace(0 * at, i, 1e-6)
    (evaluate(pointer, at + step, 0L)$value - evaluate(pointer, at - step, 0L)$value) / 2e-6
  }, 0)
  expect_close(evaluate(pointer, at, 1L)$gradient, slopes, 1e-5, floor = 1)
})

test_that("realized GARCH recovers its parameters, whatever the measure's units", {
  m <- fit(vol_realized("rv"), r, xreg = days)
  expect_lt(max(abs(coef(m) - truth) / sqrt(diag(vcov(m)))), 3)
  other <- fit(vol_realized("rv"), r, xreg = days / 1e4)
  expect_close(sigma(other), sigma(m), 1e-6)
})

test_that("each series takes its own measure, from realized_cov() or a table", {
  steps <- 0.05 * normal_matrix(300 * 20, 2) * rep(sqrt(days$rv[1:300]), each = 20)
  times <- as.POSIXct("2024-01-01 10:00", "UTC") + rep(86400 * 0:299, each = 20) + 300 * 0:19
  prices <- data.frame(times, 100 * exp(apply(steps / 100, 2, cumsum)))
  realized <- realized_cov(prices, percent = TRUE)
  returns <- data.frame(date = realized$index, realized$returns)
  m <- fit(cor_ccc(vol_realized(c("S2", "S1"))), returns, xreg = realized)
  own <- fit(vol_realized("x"), returns$S1, xreg = cbind(x = unname(sigma(realized)[, "S1"]^2)))
  expect_equal(sigma(m)$S1, c(sigma(own)))
  expect_equal(coef(refit(m)), coef(m), tolerance = 1e-5)
  expect_identical(coef(update(m)), coef(m))
  pairs <- fit_pairs(cor_ccc(vol_realized(c("S1", "S2"))), returns, "S1", xreg = realized)
  expect_length(pairs, 1)
})

test_that("a measure is needed wherever its own series has a return, and nowhere else", {
  two <- cbind(A = r, B = with_missing(cbind(rev(r)), 1:200, 1)[, 1])
  measures <- cbind(a = days$rv, b = replace(rev(days$rv), 1:200, NA))
  model <- cor_dcc(vol_har(c(A = "a", B = "b"), log = TRUE))
  alone <- fit(vol_har("b", log = TRUE), two[-(1:200), "B"], xreg = measures[-(1:200), ])
  expect_equal(sigma(fit(model, two, xreg = measures))[-(1:200), "B"], c(sigma(alone)))
  expect_failure_of(
    fit(model, two, xreg = replace(measures, 7, NA)), "xreg", "a in `xreg`", "row 7"
  )
  expect_failure_of(fit(model, two, xreg = replace(measures, 7, 0)), "xreg", "above zero")
  expect_failure_of(fit(model, two), "xreg", "needs `xreg`")
  expect_failure_of(advance(alone, 1, xreg = c(b = -1)), "xreg", "row 1301")
  expect_failure_of(predict(alone, xreg = c(b = 1)), "xreg", "not given for dates to come")
  expect_failure_of(fit(vol_har(c("a", "b")), r, xreg = measures), "measure", "one entry for each")
  expect_failure_of(fit(vol_har("rv"), r, xreg = days * 0 + 1), "xreg", "constant")
  expect_failure_of(vol_har("rv", c(5, 1)), "argument", "increasing")
  expect_failure_of(vol_realized(), "argument", "`measure` is missing")
})
