# Odd shapes, extreme values and bad arguments give a result or a classed error, at every export.

returns <- dcc_returns(160, 2, fixed = c(a = 0.05, b = 0.9, nu = 5), dist = "t")
m <- fit(cor_dcc(), returns)
ahead <- predict(m, 2)
run <- backtest(list(a = cov_ewma(), b = cor_ccc()), returns, 121, Inf)
prices <- dated(exp(apply(returns, 2, cumsum)))
minutes <- data.frame(time = as.POSIXct("2024-01-02 10:00", "UTC") + 600 * 1:160, prices[-1])
file <- tempfile(fileext = ".csv")
write.csv(prices, file, row.names = FALSE)
novas <- suppressWarnings(fit(vol_novas("absolute"), returns))
kernel <- fit(cov_kernel(10), returns)
one <- returns[, 1]
pearson <- list(m_left = 3, c_left = 2)

# A valid call of each function, whose arguments are then spoilt one at a time.
calls <- list(
  advance = list(m, returns[1:2, ]), augment = list(m), backtest = list(cov_ewma(), returns, 150),
  cond_cor = list(m),
  cond_cov = list(m), cond_cov = list(ahead), cond_cov = list(run, model = "a"),
  cond_cov = list(realized_cov(minutes)),
  confint = list(m), confint = list(kernel), constant_cor_test = list(m),
  cov_factor = list(factors = "A", n = 50), cov_combine = list(list(cor_ccc(), cov_ewma())),
  vol_har = list("rv"), vol_realized = list("rv"),
  dcopula = list(c(0.2, 0.3), cor_copula(fixed = c(rho = 0.5))), dependence = list(returns),
  diagnose = list(m),
  dm_test = list(one^2, returns[, 2]^2), dnovas = list(1, 0.1), dnovas_product = list(1, 0.5),
  dpearson7 = c(1, pearson),
  es_test = list(one, rep(-0.01, 160), rep(-0.02, 160)), exceedance_cor = list(returns, B = 5),
  expected_shortfall = list(ahead, nsim = 50),
  fit = list(cor_ccc(), returns), fit_pearson7 = list(one), glance = list(m),
  impulse_response = list(kernel, h = 3),
  log_returns = list(prices), losses = list(run), lr_test = list(fit(cor_ccc(), returns), m),
  mcs = list(losses(run), B = 20),
  min_variance = list(ahead), novas_forecast = list(novas, nsim = 20), parkinson = list(2:3, 1:2),
  pca_factors = list(returns),
  pit = list(m, nsim = 20), pit_test = list(pnorm(100 * one)), plot = list(m), plot = list(run),
  plot = list(ahead), pnovas = list(1, 0.1),
  portfolio_returns = list(run), ppearson7 = c(1, pearson), predict = list(m),
  qnovas = list(0.3, 0.1), qpearson7 = c(0.3, pearson),
  read_series = list(file), realized_beta = list(realized_cov(minutes), "A"),
  realized_cov = list(minutes),
  realized_from_daily = list(dated(returns)), realized_signature = list(minutes),
  regimes = list(fit(cor_rsdc(), returns)),
  residuals = list(m), rnovas = list(3, 0.1), rpearson7 = c(3, pearson),
  select_groups = list(cor_dcc(NULL), 100 * returns),
  select_novas = list(returns, "kurtosis"), sigma = list(m), simulate = list(m, h = 3),
  simulate_garch_process = list(20),
  simulate_intraday_process = list(5), stress_scenarios = list(ahead, c(1, 1), nsim = 20),
  summary = list(m),
  tail_dependence = list(returns), tidy = list(m), tidy = list(run),
  update = list(m), value_at_risk = list(ahead, nsim = 50), value_at_risk = list(run),
  cond_beta = list(m, "A"), covar = list(ahead, nsim = 500), marginal_es = list(ahead, nsim = 50),
  fit_pairs = list(cor_ccc(), returns, "A"), mc_error = list(value_at_risk(ahead, nsim = 50)),
  rebalance = list(run, every = 10), refit = list(m), risk_parity = list(ahead),
  risk_contributions = list(ahead, c(1, 1), "es", nsim = 50), spillover = list(abs(returns)),
  stress_test = list(ahead, c(A = -0.1), c(1, 1)), var_report = list(run, c(1, 1)),
  plot_data = list(m), mean_arma = list(), mean_var = list(), news_impact = list(m),
  select_margins = list(returns, vol_garch()),
  var_test = list(one, rep(-0.02, 160)), vcov = list(m), wald_test = list(m, c(A.mu = 0))
)
for (law in c("skew_t", "ged", "skew_ged")) {
  calls[paste0(c("d", "p", "q", "r"), law)] <- list(list(1, nu = 4))
}
constructors <- setdiff(
  grep("^(vol|cor|cov)_", getNamespaceExports("dyncov"), value = TRUE), names(calls)
)
calls <- c(calls, lapply(setNames(nm = constructors), function(name) list()))

spoilt <- list(
  NULL, NA, NaN, Inf, -1, 0, 0.5, 1, 3, 1e300, 1e-300, TRUE, "", "A", NA_character_, c("a", "b"),
  numeric(), c(1, NA), c(a = 0.1),
  c(0.5, 0.5), 1:5, list(), list(1, "a"), matrix(0, 0, 2), matrix(1, 2, 2), diag(3),
  array(1, c(2, 2, 2)), data.frame(), factor("a"),
  as.Date("2020-01-01"), sum, 1i, as.raw(1), returns[1, , drop = FALSE], returns * 1e200,
  replace(returns, 1:150, NA), m
)

# The tests take a seeded share of the cases; DYNCOV_THOROUGH=true takes them all.
some <- function(cases, count) {
  if (nzchar(Sys.getenv("DYNCOV_THOROUGH"))) cases else sample(cases, count)
}

# NULL for a result or one of our errors.
fault <- function(code) {
  tryCatch(
    {
      suppressMessages(suppressWarnings(code))
      NULL
    },
    dyncov_error = function(condition) NULL,
    error = conditionMessage
  )
}

use_fit <- function(model, x) {
  m <- with_measures(fit)(model, x)
  capture.output(print(m), print(summary(m)))
  results <- c(sigma(m), cond_cor(predict(m, 3)), value_at_risk(predict(m, 2), nsim = 20))
  if (any(is.nan(results) | is.infinite(results))) stop("a result is not finite")
}

test_that("every export has a call here", {
  exports <- grep("cov2cor", getNamespaceExports("dyncov"), value = TRUE, invert = TRUE) # R's own
  expect_length(setdiff(exports, names(calls)), 0)
})

for (i in seq_along(calls)) {
  test_that(paste0(names(calls)[i], " (", i, ") takes any argument"), {
    withr::local_seed(i)
    withr::local_pdf(NULL)
    name <- names(calls)[i]
    f <- get(name)
    classes <- if (length(calls[[i]]) > 0) class(calls[[i]][[1]])
    methods <- Filter(Negate(is.null), lapply(classes, getS3method, f = name, optional = TRUE))
    if (length(methods) > 0) f <- methods[[1]]
    valid <- as.list(match.call(f, as.call(c(f, calls[[i]]))))[-1]
    expect_error(suppressWarnings(do.call(f, valid)), NA)
    faults <- character()
    for (argument in setdiff(
      names(formals(f)), c("...", "checkpoint", if (length(methods) > 0) names(formals(f))[1])
    )) {
      for (value in some(spoilt, 4)) {
        found <- fault({
          result <- do.call(f, replace(valid, argument, list(value)))
          if (inherits(result, "dyncov_model")) {
            fit(result, returns)
          } else {
            capture.output(print(result))
          }
        })
        faults <- c(faults, sprintf("%s = %s: %s", argument, show_value(value), found))
      }
    }
    expect_identical(faults, character())
  })
}

odd_data <- list(
  short = returns[1:30, ], spike = replace(returns, 80, 1e6), tiny = returns * 1e-20,
  huge = returns * 1e20,
  zeros = replace(returns, 20:140, 0), signs = sign(returns), rare = replace(returns, 2:160, 0),
  twins = cbind(A = one, B = one + 1e-4 * returns[, 2]), single = returns[, 2, drop = FALSE],
  trend = returns + seq_len(160),
  growing = returns * exp(seq_len(160) / 10), apart = replace(returns, c(1:80, 241:320), NA),
  mixed = returns * rep(c(1e-8, 1e8), each = 160)
)

for (name in names(contract_models)) {
  test_that(paste(name, "takes odd data"), {
    withr::local_seed(nchar(name))
    faults <- lapply(some(odd_data, 3), function(x) fault(use_fit(contract_models[[name]], x)))
    expect_null(unlist(faults))
  })
}
