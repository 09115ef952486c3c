# The promises that every model keeps.

three <- dcc_returns(700, seed = 3, fixed = c(a = 0.05, b = 0.88, nu = 9), dist = "t")
old <- 1:660
new <- 661:700

fit <- with_measures(fit)
advance <- with_measures(advance)
backtest <- with_measures(backtest)

expect_valid_matrices <- function(covariances, correlations) {
  known <- which(!is.na(unname(covariances[1, 1, ])))
  testthat::expect_identical(known, seq(known[1], dim(covariances)[3]))
  smallest <- function(x) min(eigen(x, symmetric = TRUE, only.values = TRUE)$values)
  testthat::expect_identical(bare(covariances), aperm(bare(covariances), c(2, 1, 3)))
  testthat::expect_true(all(apply(covariances[, , known], 3, smallest) > 0))
  testthat::expect_true(all(apply(correlations[, , known], 3, diag) == 1))
  rescaled <- apply(covariances[, , known], 3, cov2cor)
  testthat::expect_equal(as.vector(correlations[, , known]), as.vector(rescaled))
}

holds_only_data <- function(x) {
  parts <- c(if (is.list(x)) unclass(x), attributes(x)[!names(attributes(x)) %in% "names"])
  (is.null(x) || is.atomic(x) || is.list(x)) && all(vapply(parts, holds_only_data, NA))
}

# The share of the last rows, from `start` on, that breach the 5% value at risk of a portfolio.
breach_rate <- function(model, x, start) {
  weights <- if (inherits(model, "dyncov_vol")) c(B = 1) else rep(1, ncol(x))
  suppressWarnings({
    bt <- backtest(model, x, start, refit_every = Inf)
    mean(portfolio_returns(bt, weights) < value_at_risk(bt, weights, 0.05, nsim = 200)[, 1])
  })
}

# Sampling gives a rate over 2000 rows a standard error of 0.005, and estimation about as much.
expect_calibrated <- function(model, k) {
  noise <- normal_matrix(3000, 20)
  colnames(noise) <- LETTERS[1:20]
  few <- breach_rate(model, noise[, seq_len(k)], 1001)
  rates <- c(few, if (k > 2) breach_rate(for_twenty_series(model), noise, 1001))
  testthat::expect_lt(max(abs(rates - 0.05), diff(range(rates))), 0.025)
}

# The nearest model that 20 series allow in a test's time.
for_twenty_series <- function(model) {
  if (length(model$groups) > 1) model$groups <- rep(c("x", "y"), 10)
  if (identical(model$form, "free")) model$form <- "two_lambda"
  slow <- inherits(model, "dyncov_linear") && model$form != "scalar"
  if (slow) cov_bekk(targeted = TRUE) else model
}

test_that("the kernel model is calibrated for many series at a short bandwidth", {
  skip_on_cran()
  expect_calibrated(cov_kernel(25), 3)
})

# A transform under the level is a breach, and from 199 paths it has exactly that chance. Over 4000
# rows the two rates have standard errors of 0.0016 and 0.0034, and estimation adds about as much.
test_that("the kernel model is calibrated at both levels, for 3 to 50 series and heavy tails", {
  skip_on_cran()
  withr::local_seed(1)
  for (draw in list(rnorm, function(n) rt(n, 5))) {
    for (k in c(3, 20, 50)) {
      bt <- suppressWarnings(backtest(cov_kernel(25), matrix(draw(6000 * k), ncol = k), 2001, Inf))
      transforms <- pit(bt, cbind(1, diag(k)[, 1]), nsim = 199)
      expect_lt(max(abs(colMeans(transforms < 0.01) - 0.01)), 0.007)
      expect_lt(max(abs(colMeans(transforms < 0.05) - 0.05)), 0.015)
    }
  }
})

test_that("historical simulation is calibrated where whitening is noisy", {
  bt <- backtest(cov_ewma(), normal_matrix(3000, 20), 1001, Inf)
  limits <- value_at_risk(bt, rep(1, 20), 0.05, "historical")[, 1]
  expect_lt(abs(mean(portfolio_returns(bt, rep(1, 20)) < limits) - 0.05), 0.015)
})

test_that("the contract covers every constructor", {
  constructors <- grep("^(vol|cor|cov)_", getNamespaceExports("dyncov"), value = TRUE)
  expect_setequal(vapply(contract_models, constructor_name, ""), constructors)
})

for (name in names(contract_models)) {
  model <- contract_models[[name]]
  k <- if (name %in% pair_models) 2 else 3
  returns <- three[, seq_len(k)]
  m <- suppressMessages(fit(model, returns[old, ]))
  moved <- advance(m, returns[new, ])

  test_that(paste(name, "does not look ahead"), {
    changed <- advance(m, rbind(returns[661:680, ], -5 * returns[681:700, ]))
    expect_identical(cond_cov(changed, at = 1:681), cond_cov(moved, at = 1:681))
    expect_identical(cond_cov(moved, at = old), cond_cov(m))
    expect_identical(coef(moved), coef(m))
  })

  test_that(paste(name, "does not look ahead in a backtest"), {
    run <- function(x) {
      suppressWarnings(backtest(model, x, 661, refit_every = 15, window = 660, h = 1:2))
    }
    cut <- withr::with_seed(nchar(name), sample(665:695, 1))
    bt <- run(returns)
    changed <- run(rbind(returns[1:cut, ], -3 * returns[(cut + 1):700, ]))
    seen <- seq_len(cut - 659) # the origins up to the cut
    for (h in 1:2) {
      expect_identical(cond_cov(changed, h = h)[, , seen], cond_cov(bt, h = h)[, , seen])
      risk <- function(bt) value_at_risk(bt, c(B = 1), 0.05, h = h, nsim = 50)[seen, ]
      expect_identical(risk(changed), risk(bt))
    }
    expect_equal(
      bare(cond_cov(bt, at = 661:675)), bare(cond_cov(moved, at = 661:675)), tolerance = 1e-10
    )
    expect_equal(bare(cond_cov(bt, at = 662, h = 2)), bare(cond_cov(predict(m, 2), at = 2)))
  })

  test_that(paste(name, "measures risk"), {
    f <- predict(m, 3)
    weights <- if (inherits(model, "dyncov_vol")) c(0, 1, 0) else c(0.5, 0.3, 0.2)[seq_len(k)]
    limits <- value_at_risk(f, weights, 0.05, nsim = 4000)
    expect_true(all(expected_shortfall(f, weights, 0.05, nsim = 4000) < limits & limits < 0))
    totals <- apply(simulate(m, 8000, seed = 5, h = 3), 3, function(path) cumsum(path %*% weights))
    expect_lt(max(abs(rowMeans(totals < c(limits)) - 0.05)), 0.018)
    transforms <- pit(m, weights, nsim = 200)
    expect_lt(abs(mean(transforms, na.rm = TRUE) - 0.5), 0.03)
    expect_gt(nrow(tidy(diagnose(m))), 30)
  })

  test_that(paste(name, "is calibrated"), {
    skip_on_cran()
    paths <- simulate(m, 4, seed = 1, h = 400)
    own <- apply(paths, 3, function(path) breach_rate(model, rbind(returns[old, ], path), 661))
    expect_lt(abs(mean(own) - 0.05), 0.02)
    if (name == "novas_pairs") {
      # A known failure: these margins' short memory makes a portfolio's figure too cautious.
      expect_failure(expect_calibrated(model, k))
    } else {
      expect_calibrated(model, k)
    }
  })

  test_that(paste(name, "gives results that know what they are"), {
    bt <- backtest(model, dated(returns), 661, Inf, h = 2, cumulative = TRUE)
    limits <- value_at_risk(bt, c(B = 1), 0.2, nsim = 50)
    outcomes <- portfolio_returns(bt, c(B = 1))
    expect_identical(rownames(limits), format(dates[662:700]))
    expect_match(printed(limits), "at 20%, holding B Horizon: 2 steps, cumulative.*Law: ")
    stated <- var_test(as.vector(outcomes), as.vector(limits), 0.2, h = 2)
    expect_identical(var_test(rev(outcomes), limits)$tests, stated$tests)
    expect_match(printed(losses(bt, cumulative = FALSE)), "step 2 alone")
    expect_match(printed(expected_shortfall(predict(m, 2), nsim = 50)), "cumulative.*from row 660")
  })

  test_that(paste(name, "has one recursion"), {
    expect_equal(bare(cond_cov(predict(m))), bare(cond_cov(moved, at = 661)), tolerance = 1e-12)
    expect_equal(sigma(predict(m))[1, ], sigma(moved)[661, ], tolerance = 1e-12)
    singly <- Reduce(function(fit, t) advance(fit, returns[t, ]), new, m)
    expect_equal(cond_cov(singly), cond_cov(moved), tolerance = 1e-12)
    expect_equal(cond_cov(predict(singly, 3)), cond_cov(predict(moved, 3)), tolerance = 1e-12)
  })

  test_that(paste(name, "gives valid matrices"), {
    for (given in c("past", "present", "all")) {
      expect_valid_matrices(cond_cov(moved, given = given), cond_cor(moved, given = given))
      variances <- t(apply(cond_cov(moved, given = given), 3, diag))
      expect_equal(bare(sigma(moved, given = given)^2), bare(variances))
    }
    expect_valid_matrices(cond_cov(predict(m, 30)), cond_cor(predict(m, 30)))
  })

  test_that(paste(name, "is the same in any units and order"), {
    percent <- fit(model, 100 * returns[old, ])
    expect_equal(bare(cond_cov(percent)) / 1e4, bare(cond_cov(m)), tolerance = 1e-6)
    # A composite likelihood needs its neighbours kept.
    reordered <- fit(model, returns[old, if (name == "composite") k:1 else c(k, seq_len(k - 1))])
    expect_equal(cond_cov(reordered, assets = colnames(returns)), cond_cov(m), tolerance = 1e-6)
    whitened <- residuals(reordered, type = "whitened")[, colnames(returns)]
    expect_equal(whitened, residuals(m, type = "whitened"), tolerance = 1e-6)
  })

  test_that(paste(name, "takes any class"), {
    frame <- fit(model, dated(returns[old, ]))
    expect_identical(sigma(frame), dated(sigma(m)))
    expect_identical(predict(frame)$origin, dates[660])
    series <- sigma(fit(model, ts(returns[old, ], start = 1990, frequency = 12)))
    expect_equal(series, ts(sigma(m), start = 1990, frequency = 12), tolerance = 0)
    expect_null(dimnames(cond_cov(m))[[3]])
  })

  test_that(paste(name, "is reproducible"), {
    withr::local_seed(1)
    seed <- .Random.seed
    for (threads in 1:2) {
      withr::local_options(dyncov.threads = threads)
      expect_identical(fit(model, returns[old, ]), m)
      paths <- simulate(m, nsim = 70, seed = 2, h = 3)
      if (threads == 1) first <- paths else expect_identical(paths, first)
    }
    expect_true(all(is.finite(paths)))
    expect_identical(.Random.seed, seed)
  })

  test_that(paste(name, "is plain data"), {
    expect_true(holds_only_data(m))
    expect_identical(m$format, 1L)
    expect_lt(length(serialize(m, NULL)), 8 * 6 * length(returns) + 2e4)
    copy <- unserialize(serialize(m, NULL))
    expect_identical(advance(copy, returns[new, ]), moved)
  })

  test_that(paste(name, "reports on itself"), {
    expect_true(glance(m)$converged)
    table <- tidy(m)
    expect_identical(table$estimate, unname(coef(m)))
    expect_identical(is.na(table$std.error), !is.na(table$note))
    expect_true(is.finite(logLik(moved)))
    expect_equal(nrow(augment(m)), length(returns[old, ]))
    expect_output(print(model), "Unfitted")
    expect_output(print(m), paste(k, "series, 660 rows"))
    expect_output(print(summary(m)), paste(k, "series, 660 rows"))
    expect_output(print(predict(m, 2)), "2 steps")
  })

  test_that(paste(name, "refuses bad input"), {
    constructor <- get(constructor_name(model))
    expect_failure_of(constructor(fixd = 1), "unknown_argument", "fixd")
    needed <- unclass(model)[intersect(c("factors", "models", "measure"), names(model))]
    expect_failure_of(do.call(constructor, c(needed, list(fixed = c(zeta = 1)))), "fixed", "zeta")
    expect_failure_of(fit(model, returns, sead = 1), "unknown_argument", "sead")
    expect_failure_of(fit(model, replace(returns, 705, Inf)), "infinite_value", "B", "row 5")
    expect_failure_of(fit(model, returns[1:2, ]), "too_few_rows", "at least")
  })
}
