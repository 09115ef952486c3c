# Contributions, betas, stress tests and the risk of a system.

m <- fit(cor_dcc(dist = "t"), on_weekdays(indices))
f <- predict(m)
h <- as.matrix(cond_cov(f))
mu <- fitted(f)[1, ]
w <- c(DAX = 0.5, SMI = 0, CAC = 0.7, FTSE = -0.2)
models <- list(
  cor_dcc(dist = "t"), cor_rsdc(), cor_copula(), cov_kernel(), cor_novas(),
  cov_ewma(mean = mean_var())
)

test_that("contributions are the weights times the figure's derivatives", {
  parts <- risk_contributions(f, w)
  expect_equal(parts$contribution, unname(w * drop(h %*% w) / sqrt(drop(w %*% h %*% w))))
  expect_equal(sum(parts$percent), 100)
  for (ahead in list(f, predict(fit(cor_rsdc(), indices)))) {
    for (measure in c("var", "es")) {
      verb <- if (measure == "var") value_at_risk else expected_shortfall
      slopes <- jacobian(function(x) c(verb(ahead, x - 1, 0.025)), w + 1)
      expect_close(risk_contributions(ahead, w, measure, 0.025)$marginal, slopes, 1e-6)
    }
  }
})

test_that("contributions match PerformanceAnalytics", {
  # From version 2.1.0: VaR() and ES() with p = 0.99, method = "gaussian" and portfolio_method =
  # "component", on the last 500 rows of `indices` / 100 with these weights, and with zeros and
  # their covariance about zero as `mu` and `sigma`.
  ahead <- predict(fit(cov_window(500, "zero"), indices / 100))
  expect_close(
    risk_contributions(ahead, w, "var")$contribution[-2],
    -c(0.0140165566, 0.01941419479, -0.002850118121), 1e-7
  )
  expect_close(
    risk_contributions(ahead, w, "es")$contribution[-2],
    -c(0.01605827159, 0.02224215415, -0.003265279209), 1e-7
  )
})

test_that("contributions add up for every kind of model, method and horizon", {
  for (model in models) {
    ahead <- predict(fit(model, indices[1:600, ]), 3)
    for (method in c("model", "historical", "normal", "evt")) {
      books <- list(
        list(weights = w), list(positions = 1e6 * w, units = "log_percent"),
        list(weights = c(CAC = -2))
      )
      for (book in books) {
        for (object in list(ahead, predict(ahead$fit))) {
          call <- function(verb, ...) {
            do.call(verb, c(list(object, ..., method = method, nsim = 1000), book))
          }
          total <- function(measure) sum(call(risk_contributions, measure = measure)$contribution)
          expect_close(
            c(total("var"), total("es")),
            c(call(value_at_risk)[object$h], call(expected_shortfall)[object$h]), 1e-8
          )
        }
      }
    }
  }
})

test_that("simulated contributions are near the exact ones", {
  normal <- predict(fit(cor_ccc(), indices))
  copula <- predict(fit(cor_copula(target = cond_cor(normal)[, , 1]), indices))
  for (measure in c("var", "es")) {
    exact <- risk_contributions(normal, w, measure, 0.05)$marginal
    expect_close(risk_contributions(copula, w, measure, 0.05, nsim = 2e5)$marginal, exact, 0.02)
  }
})

test_that("contributions take groups and backtests, and plot", {
  withr::local_pdf(NULL)
  parts <- risk_contributions(f, w, "es")
  grouped <- risk_contributions(f, w, "es", groups = list(euro = c("DAX", "CAC"), uk = "FTSE"))
  expect_equal(grouped$contribution, c(sum(parts$contribution[c(1, 3)]), parts$contribution[4]))
  expect_failure_of(risk_contributions(f, w, groups = c(DAX = "a")), "groups", "CAC and FTSE")
  expect_match(printed(parts), "expected shortfall at 1%.*Total: -")
  bt <- backtest(list(a = cor_dcc(), b = cov_ewma()), on_weekdays(indices), 1851, Inf)
  past <- risk_contributions(bt, w, "var")
  expect_equal(c(tapply(past$contribution, past[c("date", "model")], sum)), c(value_at_risk(bt, w)))
  parity <- risk_contributions(bt, risk_parity(bt, model = "b"), model = "b")
  expect_equal(parity$percent, rep(25, 36))
  for (x in list(parts, grouped, past)) expect_identical(plot(x), plot_data(x))
})

test_that("a beta is a covariance over a variance", {
  covariances <- cond_cov(m)
  expect_equal(bare(cond_beta(m, on = "SMI")), bare(t(covariances[, 2, ]) / covariances[2, 2, ]))
  expect_identical(dimnames(cond_beta(m, 2)), dimnames(covariances)[c(3, 1)])
  expect_equal(c(cond_beta(f, w)), c(h %*% w) / c(w %*% h %*% w))
  expect_failure_of(cond_beta(fit(vol_garch(), indices), "DAX"), "no_meaning", "cor_dcc")
  expect_failure_of(cond_beta(m, "AEX"), "argument", "`on`")
})

test_that("a stress gives the other series their conditional means", {
  shock <- c(CAC = -8, DAX = -10)
  others <- mu[c(2, 4)] + h[c(2, 4), c(3, 1)] %*% solve(h[c(3, 1), c(3, 1)], shock - mu[c(3, 1)])
  returns <- c(-10, others[1], -8, others[2])
  table <- stress_test(f, list(crash = shock, autumn = c("1997-10-18", "1997-10-28")), w)
  expect_equal(unlist(table[1, ], use.names = FALSE), c(returns, sum(w * returns)))
  rows <- which(m$data$index >= "1997-10-18" & m$data$index <= "1997-10-28")
  expect_equal(unlist(table["autumn", 1:4]), colSums(indices[rows, ]))
  money <- stress_test(
    f, data.frame(name = "crash", DAX = -10, SMI = NA, CAC = -8), positions = 100 * w,
    units = "log_percent"
  )
  expect_equal(money$portfolio, sum(100 * w * expm1(returns / 100)))
  late <- predict(fit(cor_dcc(), with_missing(indices, 1:500, "SMI")))
  filled <- stress_test(late, windows = c(35, 35))
  expect_equal(filled$SMI, stress_test(late, indices[35, -2])$SMI)
  expect_failure_of(stress_test(f, c(AEX = -1)), "shocks", "DAX")
  expect_failure_of(stress_test(f, c("1987-10-01", "1991-10-31")), "dates", "1991-07-01")
})

test_that("CoVaR and marginal ES match simulation", {
  for (model in models[1:3]) {
    own <- fit(model, indices)
    draws <- t(simulate(own, 4e5, seed = 2, h = 1)[1, , ])
    system <- rowMeans(draws)
    distressed <- apply(draws, 2, function(x) quantile(system[x <= quantile(x, 0.1)], 0.1))
    expect_close(covar(predict(own), level = 0.1), distressed, 0.025)
    expect_close(
      marginal_es(predict(own)), colMeans(draws[system <= quantile(system, 0.05), ]), 0.04
    )
  }
  expect_equal(covar(f, "DAX")[1, "DAX"], value_at_risk(f, c(DAX = 1), 0.05^2)[1, 1])
  apart <- predict(fit(cor_ccc(target = diag(4)), indices))
  expect_close(covar(apart, "DAX")[1, "SMI"], value_at_risk(apart, c(DAX = 1), 0.05), 1e-8)
  withr::local_pdf(NULL)
  for (x in list(covar(f), marginal_es(m))) expect_identical(plot(x), plot_data(x))
})

test_that("one series against many is each pair's own fit", {
  ragged <- on_weekdays(with_missing(indices, 1:300, "CAC"))
  pairs <- fit_pairs(cor_dcc(), ragged[1:1850, ], on = "SMI")
  alone <- fit(cor_dcc(), ragged[1:1850, c("date", "SMI", "CAC")])
  expect_identical(coef(pairs$CAC), coef(alone))
  expect_identical(colnames(cond_beta(pairs)), c("DAX", "CAC", "FTSE"))
  expect_equal(c(cond_beta(pairs)[, "CAC"]), c(cond_beta(alone, "SMI")[, "CAC"]))
  ahead <- predict(advance(pairs, ragged))
  expect_equal(
    covar(ahead)[1, "CAC"], covar(predict(advance(alone, ragged[c(1, 3, 4)])), "SMI")[1, "CAC"]
  )
  moved <- advance(pairs, ragged)
  expect_identical(unclass(refit(moved)), lapply(unclass(moved), refit))
  expect_failure_of(refit(ahead), "argument", "not their forecasts")
  expect_match(printed(pairs), "3 pairs, each with SMI")
})

test_that("spillovers are the generalised decomposition of a VAR", {
  x <- abs(indices[1:400, 1:3])
  regression <- lm(x[3:400, ] ~ x[2:399, ] + x[1:398, ])
  slopes <- t(coef(regression)[-1, ])
  covariance <- cov(residuals(regression))
  weights <- list(diag(3), slopes[, 1:3])
  for (j in 3:5) {
    weights[[j]] <- slopes[, 1:3] %*% weights[[j - 1]] + slopes[, 4:6] %*% weights[[j - 2]]
  }
  shares <- Reduce(`+`, lapply(weights, function(a) (a %*% covariance)^2)) %*%
    diag(1 / diag(covariance))
  shares <- 100 * shares / rowSums(shares)
  ours <- spillover(x, 2, 5)
  expect_equal(bare(ours$table), bare(shares))
  expect_equal(ours$total, 100 - mean(diag(shares)))
  expect_equal(unname(ours$net), colSums(shares) - 100)
  rolling <- spillover(on_weekdays(abs(indices[, 1:3])), 2, 5, window = 400)
  expect_equal(rolling$total[[format(m$data$index[400])]], ours$total)
  expect_identical(nrow(tidy(rolling)), 3L * 1460L)
  withr::local_pdf(NULL)
  for (each in list(ours, rolling, spillover(m))) {
    expect_identical(plot(each, "net"), plot_data(each, "net"))
  }
})

test_that("spillovers match Diebold and Yilmaz's total", {
  package <- "ConnectednessApproach"
  skip_if(!nzchar(system.file(package = package)), paste(package, "is not installed"))
  data <- get(utils::data("dy2012", package = package, envir = environment()))
  expect_equal(round(spillover(data, 4, 10)$total, 2), 12.59)
})
