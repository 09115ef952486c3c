# What should not change a portfolio's risk does not, for every model and verb.

base <- dcc_returns(500, 4, seed = 7, fixed = c(a = 0.04, b = 0.9, nu = 8), dist = "t")
fit <- with_measures(fit, c("A", "B"))
backtest <- with_measures(backtest, c("A", "B"))

# Every figure that a user would report about a portfolio of A and B, by verb.
portfolio_figures <- function(model, x, start) {
  held <- c("A", "B")
  w <- if (inherits(model, "dyncov_vol")) c(B = 1) else c(A = 0.6, B = 0.4)
  suppressMessages(suppressWarnings({
    f <- predict(fit(model, x), 3)
    bt <- backtest(model, x, start, refit_every = 6)
    covariances <- cond_cov(f, at = 3, assets = held, cumulative = TRUE)
    exact <- list(
      sigma = sigma(f)[, held], covariance = covariances[covariances != 0],
      weights = 1 + min_variance(covariances),
      normal = value_at_risk(f, w, 0.05, "normal"), past = sigma(bt)[, held],
      returns = 1 + portfolio_returns(bt, w), losses = losses(bt, "qlike", weights = w),
      limits = value_at_risk(bt, w, 0.05, "normal"), transforms = 1 + pit(bt, w, method = "normal")
    )
    simulated <- list(
      var = value_at_risk(f, w, 0.1, nsim = 8000), es = expected_shortfall(f, w, 0.1, nsim = 8000),
      historical = expected_shortfall(predict(f$fit), w, 0.1, "historical"),
      paths = sd(simulate(f$fit, 8000, 1, h = 1)[, "B", ]),
      stress = stress_scenarios(f, w, 800, nsim = 8000)$portfolio[800]
    )
  }))
  lapply(list(exact = exact, simulated = simulated), unlist)
}

expect_same_figures <- function(actual, expected, exact, simulated = exact) {
  expect_close(actual$exact, expected$exact, exact)
  expect_close(actual$simulated, expected$simulated, simulated)
}

# For a model that takes gaps, the same one with its joint and pooled coefficients fixed at their
# estimates.
hold_joint <- function(model, x) {
  joint <- if (takes_gaps(model)) suppressWarnings(fit(model, x))$dependence$coefficients
  if (length(joint) > 0 && all(names(joint) %in% names(parameter_space(model, NULL)$lower))) {
    model$fixed <- joint
  }
  if (isTRUE(model$margins$pooled)) {
    model$margins$fixed <- fit(model$margins, x)$margins[[1]]$coefficients[-(1:2)]
  }
  model
}

# The figures with one more series are as near to those without it as the model allows.
expect_little_change <- function(model, actual, expected) {
  # Another series changes the principal components.
  components <- inherits(model, "cor_dcc_factors") && is.numeric(model$factors)
  if (!is.null(joint_mean_of(model))) {
    # In a VAR, another series is also a regressor for those that are held.
    expect_close(actual$simulated, expected$simulated, 0.2)
  } else if (!components && (takes_gaps(model) || inherits(model, "cov_window"))) {
    estimated <- inherits(model, c("dyncov_cor", "cov_auto"))
    expect_same_figures(actual, expected, if (estimated) 0.1 else 1e-4, 0.12)
  } else {
    expect_lt(median(abs(unlist(actual) / unlist(expected) - 1)), 0.05)
  }
}

for (name in names(contract_models)) {
  test_that(paste(name, "gives a portfolio the same risk in any layout"), {
    skip_on_cran()
    withr::local_seed(match(name, names(contract_models)))
    model <- contract_models[[name]]
    k <- 3 - name %in% pair_models
    x <- dated(base[, seq_len(k)])
    figures <- function(x, start = dates[491]) portfolio_figures(model, x, start)
    expected <- figures(x)

    expect_identical(figures(x[500:1, ]), expected)
    filled <- sort(sample(520, 500))
    padded <- base[match(1:520, filled), seq_len(k)]
    expect_identical(unname(unlist(figures(padded, filled[491]))), unname(unlist(expected)))
    # The order changes the draws, and a composite likelihood needs its neighbours kept. These data
    # have no regimes, so a regime model's likelihood is nearly flat.
    flat <- inherits(model, "dyncov_regimes")
    expect_same_figures(figures(x[c(1, 1 + k:1)]), expected, if (flat) 0.01 else 1e-4, 0.1)

    # One more series changes the estimates of a joint model, so those that can be are held.
    model <- hold_joint(model, x)
    expected <- figures(x)
    if (length(model$groups) > 1) model$groups <- c(model$groups, D = "y")
    cut <- sample(150:350, 1)
    for (rows in list(ended = cut:500, late = 1:cut, unheld = integer())) {
      wider <- cbind(x, D = replace(base[, "D"], rows, NA))
      if (length(rows) > 0 && !takes_gaps(model)) {
        expect_failure_of(fit(model, wider), "missing_value", "D")
      } else if (k > 2) {
        expect_little_change(model, figures(wider), expected)
      }
    }
  })
}
