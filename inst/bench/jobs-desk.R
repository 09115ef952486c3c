# A risk desk's calls, each against the dyncov call that it follows. The ratio is that call's time
# over this one's.

book <- function(k, rows) {
  x <- factor_panel(k, rows)
  colnames(x) <- paste0("S", seq_len(k))
  x
}

nightly_job <- function(name, must, ...) {
  job(
    name, "dyncov fit", must, NA,
    function() {
      x <- book(400, 2501)
      list(old = x[1:2500, ], new = x[2501, ], fit = fit(cor_dcc(), x[1:2500, ]))
    },
    function(data) {
      f <- predict(advance(data$fit, data$new))
      list(
        value_at_risk(f, ...), expected_shortfall(f, ...),
        risk_contributions(f, ..., measure = "es")
      )
    },
    function(data) fit(cor_dcc(), data$old),
    needs = character(), value = function(result, data) NA
  )
}

list(
  nightly_job("Desk: a day, 400 weights", 10, weights = rep(1 / 400, 400)),
  nightly_job(
    "Desk: a day, 400 simple positions", 10, positions = rep(1e5, 400), units = "simple_percent"
  ),
  # Revaluing log returns takes simulation.
  nightly_job(
    "Desk: a day, 400 log positions", NA, positions = rep(1e5, 400), units = "log_percent"
  ),
  job(
    "Desk: long-only rebalancing", "its backtest", 1, NA,
    function() {
      x <- book(100, 2260)
      list(x = x, run = backtest(cor_dcc(), x, 1261, refit_every = 21))
    },
    function(data) rebalance(data$run, min_variance, every = 21, cost = 0.001, bounds = c(0, 1)),
    function(data) backtest(cor_dcc(), data$x, 1261, refit_every = 21),
    needs = character(), value = function(result, data) NA
  )
)
