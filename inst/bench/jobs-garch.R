first_stock <- function() as.vector(dji(1))

garch_job <- function(name, model, formula, law) {
  job(
    name, "fGarch", 50, 150, first_stock, function(x) logLik(fit(model, x)),
    function(x) {
      -fGarch::garchFit(
        formula, x,
        cond.dist = law, include.mean = FALSE, delta = 2, include.delta = FALSE, trace = FALSE
      )@fit$llh
    },
    needs = c("fGarch", "rugarch")
  )
}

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

list(
  # tseries leaves the first date out of its likelihood, so ours is taken at its coefficients.
  job(
    "GARCH, T = 2555", "tseries", 4, 10, first_stock,
    function(x) fit(vol_garch("zero"), x),
    function(x) tseries::garch(x, trace = FALSE),
    needs = c("tseries", "rugarch"),
    value = function(m, x) {
      p <- setNames(coef(m), c("omega", "alpha", "beta"))
      logLik(fit(vol_garch("zero", fixed = p), x))
    }
  ),
  garch_job("GJR", vol_gjr("zero"), ~ aparch(1, 1), "norm"),
  garch_job("GARCH with t errors", vol_garch("zero", "t"), ~ garch(1, 1), "std"),
  dcc_job("DCC, eu4", 150, 400, eu4),
  dcc_job("DCC, dji20", 100, 300, function() dji(20)),
  dcc_job("DCC, dji20, with standard errors", 200, 600, function() dji(20), errors = TRUE),
  dcc_job("DCC, sim100, full likelihood", 40, 100, function() simulated(100)),
  # The value is b. The peer's margins are rugarch's.
  job(
    "cDCC, sim100, composite", "xdcclarge", 100, 300, function() simulated(100),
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
)
