tseries_fit <- function(x) {
  stats::setNames(tseries::garch(x, trace = FALSE)$coef, c("omega", "alpha", "beta"))
}

fgarch_gjr <- fgarch_fit(
  ~ aparch(1, 1), "norm",
  include.mean = FALSE, delta = 2, include.delta = FALSE
)

# Each of these rows is the median ratio over many series.
one_series <- c(
  series_jobs("GARCH", 5, 10, function() vol_garch("zero"), list(tseries_fit), "tseries"),
  series_jobs(
    "GJR", 60, 150, function() vol_gjr("zero"), list(function(x) as_gjr(fgarch_gjr(x))), "fGarch"
  ),
  series_jobs(
    "GARCH with t errors", 100, 300, function() vol_garch("zero", "t"),
    list(fgarch_fit(~ garch(1, 1), "std", include.mean = FALSE)), "fGarch"
  )
)

rmgarch_spec <- function(k) {
  margin <- rugarch::ugarchspec(mean.model = list(armaOrder = c(0, 0), include.mean = FALSE))
  rmgarch::dccspec(rugarch::multispec(replicate(k, margin)), dccOrder = c(1, 1))
}

dcc_job <- function(name, must, goal, setup, errors = FALSE) {
  ours <- function(x) {
    m <- fit(cor_dcc(vol_garch("zero"), likelihood = "full", target = "sample"), x)
    if (errors) suppressWarnings(vcov(m), classes = "dyncov_warning_no_standard_error")
    logLik(m)
  }
  theirs <- function(x) {
    m <- rmgarch::dccfit(rmgarch_spec(ncol(x)), x, fit.control = list(eval.se = errors))
    rugarch::likelihood(m)
  }
  job(name, "rmgarch", must, goal, setup, ours, theirs)
}

c(one_series, list(
  dcc_job("DCC, eu4", 300, 600, eu4),
  dcc_job("DCC, dji20", 200, 400, function() dji(20)),
  dcc_job("DCC, 20 indices", 200, 400, indices),
  dcc_job("DCC, dji20, with standard errors", 400, 800, function() dji(20), errors = TRUE),
  dcc_job("DCC, sim100, full likelihood", 80, 150, function() simulated(100)),
  # The value is b. The peer's margins are rugarch's.
  job(
    "cDCC, sim100, composite", "xdcclarge", 250, 500, function() simulated(100),
    function(x) coef(fit(cor_dcc(vol_garch("zero"), corrected = TRUE), x))[["b"]],
    function(x) {
      spec <- rugarch::ugarchspec(mean.model = list(armaOrder = c(0, 0), include.mean = FALSE))
      variances <- apply(x, 2, function(column) rugarch::ugarchfit(spec, column)@fit$var)
      utils::capture.output(m <- xdcclarge::cdcc_estimation(c(0.05, 0.93), variances, x, "COV"))
      m$result$par[2]
    },
    needs = c("xdcclarge", "rugarch")
  ),
  # The peer fits the four series of eu4, with standard errors, on one thread.
  job(
    "1000 by 2500, two threads", "rmgarch", 1, NA, function() factor_panel(1000),
    function(x) cond_cov(predict(fit(cor_dcc(), x), 10), at = 10),
    function(x) rmgarch::dccfit(rmgarch_spec(4), eu4()),
    value = function(result, x) NA, threads = 2
  )
))
