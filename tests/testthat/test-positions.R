# Weights that change over time, money, tails and Monte Carlo errors.

frame <- on_weekdays(indices)
m <- fit(cor_dcc(dist = "t"), frame)
f <- predict(m)
bt <- backtest(list(dcc = cor_dcc(), ewma = cov_ewma()), frame, 1801, 30)
days <- frame$date[1801:1859]
early <- c(DAX = 0.7, SMI = 0.3)
late <- c(DAX = -0.2, FTSE = 1.2)
table <- data.frame(
  date = days[c(1, 21)] - 0:1, DAX = c(0.7, -0.2), SMI = c(0.3, 0), FTSE = c(0, 1.2)
)

test_that("dated weights are carried forward, in every verb", {
  switch_at <- match(TRUE, days >= table$date[2])
  verbs <- list(
    function(w) value_at_risk(bt, w), function(w) expected_shortfall(bt, w, method = "historical"),
    function(w) value_at_risk(bt, w, method = "evt"), function(w) cbind(portfolio_returns(bt, w)),
    function(w) pit(bt, w), function(w) losses(bt, weights = w),
    function(w) losses(bt, "quantile", weights = w), function(w) cond_beta(bt, w, model = "dcc"),
    function(w) value_at_risk(bt, positions = w, units = "log_percent", nsim = 100)
  )
  for (verb in verbs) {
    after <- seq_along(days) >= switch_at
    expect_equal(
      bare(verb(table)),
      rbind(bare(verb(early))[!after, , drop = FALSE], bare(verb(late))[after, , drop = FALSE])
    )
  }
})

test_that("dated weights come in any class and order", {
  skip_if_not_installed("xts")
  expected <- value_at_risk(bt, table)
  long <- data.frame(
    date = rep(table$date, each = 2), symbol = names(c(early, late)), amount = c(early, late)
  )
  named <- `rownames<-`(as.matrix(table[-1]), format(table$date))
  for (form in list(table[2:1, 4:1], long, named, xts::xts(named, table$date))) {
    expect_identical(value_at_risk(bt, form), expected)
  }
  expect_equal(bare(value_at_risk(f, long)), bare(value_at_risk(f, late)))
  expect_match(printed(value_at_risk(f, long)), paste("as of", table$date[2]))
  tomorrow <- rbind(table, data.frame(date = days[59] + c(1, 30), DAX = 1:2, SMI = 0, FTSE = 0))
  expect_equal(bare(value_at_risk(f, tomorrow)), bare(value_at_risk(f, c(DAX = 1))))
  expect_equal(bare(value_at_risk(f, tomorrow[-3, ])), bare(value_at_risk(f, late)))
  expect_identical(value_at_risk(f, long[3:4, 2:3]), value_at_risk(f, late))
})

test_that("a backtest's own weights go back into it, for any kind of row and horizon", {
  for (data in list(frame, indices, eu, with_missing(indices, 1820:1859, "SMI"))) {
    for (h in c(1, 3)) {
      run <- backtest(cov_ewma(mean = "zero"), data, 1801, Inf, h = h, cumulative = TRUE)
      least <- apply(cond_cov(run), 3, function(x) {
        known <- !is.na(diag(x))
        1 / sum(solve(x[known, known]))
      })
      expect_close(
        value_at_risk(run, min_variance(run), method = "normal"), qnorm(0.01) * sqrt(least), 1e-9
      )
    }
  }
})

test_that("weights without row names are taken in order", {
  own <- fit(cor_ccc(), indices)
  least <- apply(cond_cov(own), 3, function(x) 1 / sum(solve(x)))
  weights <- min_variance(own)
  limits <- weights %*% coef(own)[4 * 0:3 + 1] + qnorm(0.01) * sqrt(least)
  expect_close(value_at_risk(own, weights), limits, 1e-9)
  weights <- min_variance(bt, model = "ewma")
  expect_identical(value_at_risk(bt, unname(weights)), value_at_risk(bt, weights))
})

test_that("faults in dated weights are named", {
  expect_failure_of(value_at_risk(bt, cbind(table, AEX = 1)), "weights", "AEX")
  expect_failure_of(
    value_at_risk(bt, with_missing(table, 2, "SMI")), "weights", "SMI", format(table$date[2])
  )
  expect_failure_of(value_at_risk(bt, table[c(1, 1), ]), "weights", "distinct dates")
  limits <- expect_one_warning(value_at_risk(bt, table[2, ]), "no_weights", format(days[1]))
  expect_identical(unname(is.na(limits[, 1])), days < table$date[2])
  flat <- rbind(table, data.frame(date = days[50], DAX = 0, SMI = 0, FTSE = 0))
  expect_true(all(value_at_risk(bt, flat)[50:59, ] == 0, portfolio_returns(bt, flat)[50:59] == 0))
})

test_that("positions are revalued", {
  positions <- c(DAX = 2e6, SMI = 0, CAC = 0, FTSE = -5e5)
  paths <- simulate(m, 1e5, seed = 3, h = 5)
  profits <- list(
    log_percent = colSums(positions * expm1(colSums(paths) / 100)),
    simple_percent = colSums(positions * expm1(colSums(log1p(paths / 100))))
  )
  for (units in names(profits)) {
    ours <- function(verb) {
      verb(predict(m, 5), positions = positions, units = units, nsim = 1e5, level = 0.05)[5]
    }
    limit <- quantile(profits[[units]], 0.05)
    expect_close(
      c(ours(value_at_risk), ours(expected_shortfall)),
      c(limit, mean(profits[[units]][profits[[units]] <= limit])), 0.02
    )
  }
  expect_close(
    value_at_risk(f, positions = positions, units = "simple_percent"),
    value_at_risk(f, positions) / 100, 1e-12
  )
  one <- function(verb) {
    verb(predict(fit(vol_garch(), indices[, 1] / 100)), positions = 100, units = "log")
  }
  ahead <- predict(fit(vol_garch(), indices[, 1] / 100))
  mu <- c(fitted(ahead))
  s <- c(sigma(ahead))
  expect_close(one(value_at_risk), 100 * expm1(qnorm(0.01, mu, s)), 1e-12)
  expect_close(
    one(expected_shortfall), 100 * (exp(mu + s^2 / 2) * pnorm(qnorm(0.01) - s) / 0.01 - 1), 1e-8
  )
  outcomes <- portfolio_returns(
    bt, positions = positions, units = "log_percent", h = 2, cumulative = TRUE
  )
  expect_equal(outcomes[[1]], sum(positions * expm1(colSums(indices[1801:1802, ]) / 100)))
  expect_failure_of(value_at_risk(f, positions = positions), "units", "log_percent")
  expect_failure_of(
    value_at_risk(f, early, positions = positions, units = "log"), "argument", "not both"
  )
  expect_one_warning(value_at_risk(f, positions = positions, units = "log"), "units", "percent")
})

test_that("a long position never loses more than its value", {
  wild <- predict(fit(cor_dcc(dist = "t"), 20 * indices), 5)
  for (units in c("log_percent", "simple_percent")) {
    for (method in c("model", "historical", "normal", "evt")) {
      for (held in list(c(DAX = 100), c(DAX = 60, CAC = 40))) {
        tail <- suppressWarnings(
          expected_shortfall(
            wild, NULL, c(1e-4, 0.01), method, nsim = 2000, positions = held, units = units
          )
        )
        expect_true(all(tail >= -100 - 1e-9 & tail < -50))
      }
    }
  }
})

test_that("the extreme-value tail is a Pareto law for the standardised portfolio", {
  w <- c(0.5, 0.2, 0.4, -0.1)
  volatility <- function(x) sqrt(apply(cond_cov(x), 3, function(h) w %*% h %*% w))
  z <- sort(as.matrix(residuals(m, "raw")[-1]) %*% w / volatility(m))
  excesses <- z[186] - z[1:185]
  found <- optim(c(0.1, 0.6), control = list(reltol = 1e-15), function(p) {
    sum(log(p[2]) + (1 + 1 / p[1]) * log(pmax(1 + p[1] * excesses / p[2], 1e-300)))
  })$par
  levels <- c(0.001, 0.01)
  limits <- z[186] - found[2] / found[1] * ((185 / 1859 / levels)^found[1] - 1)
  tails <- limits - (found[2] + found[1] * (z[186] - limits)) / (1 - found[1])
  in_returns <- function(z) sum(w * fitted(f)) + volatility(f) * z
  expect_close(value_at_risk(f, w, levels, "evt"), in_returns(limits), 1e-5)
  expect_close(expected_shortfall(f, w, levels, "evt"), in_returns(tails), 1e-5)
  expect_close(value_at_risk(f, w, 0.2, "evt"), in_returns(quantile(z, 0.2)), 1e-9)
  # Without an outlier, the fitted tail is close to the sample's own.
  ahead <- predict(fit(cor_dcc(), X), 4)
  later <- sapply(c("evt", "historical"), function(method) {
    value_at_risk(ahead, w[1:3], 0.01, method)[4]
  })
  expect_close(later[1], later[2], 0.04)
  short <- predict(suppressWarnings(fit(cov_ewma(), indices[1:80, ])))
  expect_failure_of(value_at_risk(short, w, method = "evt"), "too_few_rows", "100")
})

test_that("a simulated figure carries its Monte Carlo error", {
  two <- predict(m, 2)
  for (verb in c(value_at_risk, expected_shortfall)) {
    runs <- lapply(1:60, function(seed) verb(two, early, c(0.01, 0.05), nsim = 4000, seed = seed))
    errors <- rowMeans(sapply(runs, function(x) mc_error(x)[2, ]))
    expect_close(errors, apply(sapply(runs, function(x) x[2, ]), 1, sd), 0.25)
  }
  x <- runs[[1]]
  expect_identical(unname(mc_error(x)[1, ]), c(0, 0))
  expect_identical(mc_error(-2 * x[, 1]), 2 * mc_error(x)[, 1])
  expect_match(printed(x), "Monte Carlo error")
  expect_equal(x[2, 2], expected_shortfall(two, early, 0.05, nsim = 4000)[2, 1])
})
