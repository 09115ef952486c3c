seven_losses <- function() {
  x <- dji(5)
  lambdas <- c(0.96, 0.975, 0.98, 0.984, 0.987, 0.99, 0.995)
  losses(
    setNames(lapply(lambdas, function(lambda) fit(cov_ewma(lambda), x)), paste0("m", lambdas))
  )[-1, ]
}

list(
  # The value is the sum of the models' p-values.
  job(
    "Confidence set, 2554 by 7", "MCS", 300, 600, seven_losses,
    function(x) sum(tidy(mcs(x, B = 5000, statistic = "range", block = 10, seed = 1))$p.value),
    function(x) {
      set <- MCS::MCSprocedure(x, alpha = 0.1, B = 5000, statistic = "TR", k = 10, verbose = FALSE)
      sum(set@show[, "MCS p-Value"])
    },
    needs = c("MCS", "rugarch")
  ),
  # The value is the mean QLIKE loss of the forecasts.
  job(
    "DCC backtest, eu4, 10 refits", "rmgarch", 200, NA, eu4,
    function(x) cond_cov(backtest(cor_dcc(vol_garch("zero")), x, nrow(x) - 199, refit_every = 20)),
    function(x) {
      run <- rmgarch::dccroll(
        rmgarch_spec(4), x,
        forecast.length = 200, refit.every = 20, refit.window = "recursive"
      )
      rmgarch::rcov(run)
    },
    value = function(forecasts, x) {
      mean(vapply(1:200, function(t) {
        h <- forecasts[, , t]
        log(det(h)) + mahalanobis(x[nrow(x) - 200 + t, ], FALSE, h)
      }, 0))
    }
  )
)
