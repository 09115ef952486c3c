# What follows a fit, against one DCC fit of four series and 2555 days. A job that may cost n such
# fits must have a ratio of 1 / n.

risk_job <- function(name, most, goal, prepare, measure) {
  job(
    name, "DCC fit, k=4", signif(1 / most, 3), signif(1 / goal, 3),
    function() {
      x <- simulated(4, 2555)
      list(x = x, subject = prepare(x))
    },
    function(data) measure(data$subject),
    function(data) fit(cor_dcc(), data$x),
    needs = character(), value = function(result, data) NA
  )
}

# It has 250 forecasts from one fit, so that the time is that of the paths.
last_year <- function(model, x, h = 1) {
  backtest(model, x, nrow(x) - 248 - h, refit_every = 260, h = h, cumulative = h > 1)
}

equal_var <- function(k) function(subject) value_at_risk(subject, rep(1 / k, k))

many_series_job <- function(k) {
  risk_job(
    sprintf("Risk: ten-day VaR, %d series", k), NA, NA,
    function(x) predict(fit(cor_dcc(), factor_panel(k)), h = 10), equal_var(k)
  )
}

list(
  risk_job(
    "Risk: pit() of a kernel fit", 100, 10, function(x) fit(cov_kernel(), x[1:1200, 1:3]), pit
  ),
  risk_job(
    "Risk: one-day VaR, copula backtest", 30, 10,
    function(x) last_year(cor_copula(vol_garch(dist = "t"), "t"), x), equal_var(4)
  ),
  risk_job(
    "Risk: ten-day VaR, DCC backtest", 100, 30,
    function(x) last_year(cor_dcc(), x, h = 10), equal_var(4)
  ),
  many_series_job(100),
  many_series_job(400)
)
