# Portfolio rules, rebalancing, the validation report and the nightly run.

frame <- on_weekdays(indices)
h <- cov(indices)
bt <- backtest(list(dcc = cor_dcc(dist = "t"), ewma = cov_ewma()), frame, 1360, 250)
w <- rep(0.25, 4)

test_that("bounded weights are those of the quadratic programme", {
  plain <- quadprog::solve.QP(
    h, numeric(4), cbind(1, diag(4), -diag(4)), c(1, rep(0.05, 4), rep(-0.5, 4)), 1
  )
  for (unit in c(1, 1e-8)) {
    expect_equal(unname(min_variance(unit * h, bounds = c(0.05, 0.5))), plain$solution)
  }
  expect_equal(min_variance(h, bounds = c(-Inf, Inf)), min_variance(h))
  expect_equal(unname(min_variance(h, bounds = c(0, 0.25))), w)
  own <- rbind(FTSE = c(0.1, 0.1), DAX = c(0, 1), SMI = c(0, 1), CAC = c(0, 1))
  expect_identical(min_variance(h, bounds = own)[["FTSE"]], 0.1)
  expect_identical(min(min_variance(bt, model = "ewma", bounds = c(0, 1))), 0)
  expect_failure_of(min_variance(h, bounds = c(0, 0.2)), "bounds", "4 series", "at most 0.8")
  expect_failure_of(min_variance(h, bounds = c(0.3, 1)), "bounds", "no less than 1.2")
  expect_failure_of(min_variance(h, bounds = c(1, 0)), "bounds", "lower bound")
})

test_that("risk parity gives each series its budget", {
  wide <- crossprod(normal_matrix(60, 50) %*% diag(1:50) + normal_matrix(60, 1, 2)[, 1] * 40)
  for (case in list(list(h, NULL), list(h, 1:4), list(wide, NULL))) {
    weights <- risk_parity(case[[1]], case[[2]])
    parts <- weights * drop(case[[1]] %*% weights)
    expect_close(proportions(parts), proportions(case[[2]] %||% rep(1, length(parts))), 1e-9)
    expect_equal(sum(weights), 1)
  }
  ended <- risk_parity(predict(fit(cov_ewma(), with_missing(indices, 1000:1859, "SMI"))))
  expect_identical(c(is.na(ended)), 1:4 == 2)
})

test_that("a portfolio drifts between rebalancings, and pays for them", {
  run <- rebalance(bt, min_variance, every = 21, cost = 0.002, bounds = c(0, 1))
  targets <- min_variance(bt, model = "ewma", bounds = c(0, 1))
  amounts <- targets[1, ]
  net <- turnover <- numeric(500)
  for (t in 1:500) {
    if (t %% 21 == 1) {
      turnover[t] <- sum(abs(targets[t, ] - proportions(amounts)))
      amounts <- targets[t, ]
    }
    grown <- amounts * exp(indices[1359 + t, ] / 100)
    net[t] <- sum(grown) / sum(amounts) - 1 - 0.002 * turnover[t]
    amounts <- grown
  }
  expect_equal(unname(run$returns[, "ewma"]), 100 * log1p(net))
  expect_equal(glance(run)$volatility[2], sd(100 * log1p(net)))
  expect_equal(glance(run)$turnover[2], sum(turnover) / 23)
  expect_equal(glance(run)$total[2], 100 * (prod(1 + net) - 1))
  profits <- portfolio_returns(bt, positions = run$weights$ewma, units = "log_percent")
  expect_equal(c(100 * log1p(profits)), run$gross[, "ewma"])
  decimal <- backtest(cov_ewma(), on_weekdays(indices / 100), 1360, 250)
  expect_equal(
    100 * c(rebalance(decimal, min_variance, 21, 0.002, bounds = c(0, 1))$returns), 100 * log1p(net)
  )
  expect_identical(nrow(tidy(run)), 1000L)
  withr::local_pdf(NULL)
  expect_identical(plot(run), plot_data(run))
})

test_that("a rule sees only the series that have a forecast", {
  ragged <- backtest(
    cov_ewma(), with_missing(with_missing(indices, 1500:1859, "SMI"), 1:1500, "CAC"), 1400, 100,
    gaps = "skip"
  ) |>
    suppressWarnings()
  held <- rebalance(ragged, function(x) rep(1, nrow(x)) / nrow(x), every = 50)$weights[[1]]
  expect_equal(
    unname(held[c("1400", "1550", "1650"), ]),
    rbind(c(1, 1, 0, 1) / 3, c(1, 0, 0, 1) / 2, c(1, 0, 1, 1) / 3)
  )
})

test_that("the report gathers the tests", {
  report <- var_report(bt, w, 0.025)
  returns <- portfolio_returns(bt, w)
  limits <- value_at_risk(bt, w, 0.025)
  shortfalls <- expected_shortfall(bt, w, 0.025)
  expect_equal(report$breaches, unname(colSums(returns < limits)))
  expect_equal(
    unlist(report[2, c("coverage", "independence", "conditional")], use.names = FALSE),
    tidy(var_test(returns, limits[, 2]))$p.value[1:3]
  )
  expect_equal(report$es[2], es_test(returns, limits[, 2], shortfalls[, 2])$p.value)
  expect_equal(
    report$quantile_loss, unname(colMeans(losses(bt, "quantile", weights = w, level = 0.025)))
  )
  expect_match(printed(report), "at 2.5%.*zone")
  expect_true(is.na(var_report(bt, w, 1e-7)$es[1]))
  withr::local_pdf(NULL)
  expect_identical(plot(report), plot_data(report))
})

test_that("the traffic light is Basel's, and keeps its meaning for overlapping sums", {
  zones <- vapply(0:11, traffic_light, "", 250, 0.01, 1)
  expect_identical(zones, rep(c("green", "yellow", "red"), c(5, 5, 2)))
  counts <- withr::with_seed(
    1, replicate(5000, sum(diff(cumsum(rnorm(510)), 10) < sqrt(10) * qnorm(0.01)))
  )
  zones <- vapply(0:max(counts), traffic_light, "", 500, 0.01, 10)[counts + 1]
  expect_lt(abs(mean(zones != "green") - 0.055), 0.015)
  expect_lt(mean(zones == "red"), 0.001)
  long <- var_report(bt, w, h = 10, cumulative = TRUE, method = "normal")
  limits <- value_at_risk(bt, w, h = 10, cumulative = TRUE, method = "normal")
  expect_equal(
    long$coverage[1], var_test(portfolio_returns(bt, w, 10, TRUE), limits[, 1], lags = 0)$p.value
  )
})

test_that("a file may repeat rows that the fit has seen, unless it revises them", {
  ragged <- with_missing(with_missing(indices, c(1000, 1799), "SMI"), 1700, 1:4)
  for (data in list(on_weekdays(ragged), ragged, ts(ragged, 1991, frequency = 260))) {
    rows <- function(rows) {
      if (is.ts(data)) window(data, time(data)[min(rows)], time(data)[max(rows)]) else data[rows, ]
    }
    m <- fit(cor_dcc(), rows(1:1800))
    expected <- sigma(advance(m, rows(1801:1859)))
    for (first in c(1, 1650, 1798)) expect_equal(sigma(advance(m, rows(first:1859))), expected)
    expect_identical(advance(m, rows(1:1800)), m)
    data[1790, "CAC"] <- data[1790, "CAC"] + 0.01
    expect_failure_of(
      advance(m, rows(1700:1859)), "revised", paste("CAC at", row_label(m$data, 1789))
    )
  }
  m <- fit(cor_dcc(), frame[c(101:999, 1001:1800), ])
  expect_failure_of(advance(m, frame), "revised", format(frame$date[1000]))
  prices <- data.frame(date = c(frame$date[1] - 3, frame$date), as_prices(indices))
  expect_identical(nobs(advance(m, log_returns(prices, TRUE)[-1000, ])), 1758L)
})

test_that("a refit is the fit on all the rows", {
  margins <- fit(vol_gjr(), frame[1:1500, ])
  models <- list(
    vol_aparch(), cor_dcc(margins), cor_rsdc(), cov_bekk(mean = mean_var()), cov_kernel(),
    cor_novas()
  )
  for (model in models) {
    again <- refit(advance(fit(model, frame[1:1500, ]), frame))
    expect_identical(estimation_rows(again), 1859L)
    expect_equal(coef(again), coef(fit(again$model, frame)), tolerance = 1e-4)
  }
})
