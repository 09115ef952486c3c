# What tools/fixtures.R saves and test-saved.R checks.

saved_returns <- function(rows) {
  x <- 100 * diff(log(EuStockMarkets))[1500 + rows, 1:3]
  data.frame(date = as.Date("2020-01-01") + rows, A = x[, 1], B = x[, 2], C = x[, 3])
}

saved_results <- function(m) {
  later <- saved_returns(201:205)[c("date", colnames(sigma(predict(m))))]
  moved <- with_measures(advance, floor = 0.01)(m, later)
  c(coef(m), logLik(m), cond_cov(m, at = 200, given = "all"), cond_cov(predict(moved, 3)))
}

saved_backtest <- function(checkpoint) {
  models <- list(dcc = cor_dcc(), ewma = cov_ewma())
  backtest(models, saved_returns(1:200), 171, refit_every = 2, checkpoint = checkpoint)
}

# With holidays, an empty row and a series that ends.
saved_ragged_returns <- function() {
  x <- saved_returns(1:200)
  x[c(20, 21, 90, 175), "B"] <- NA
  x[151:200, "C"] <- NA
  x[60, -1] <- NA
  x
}

saved_ragged_backtest <- function(checkpoint) {
  backtest(
    cor_dcc(), saved_ragged_returns(), "2020-06-20", refit_every = 2, checkpoint = checkpoint
  )
}
