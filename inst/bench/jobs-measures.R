# Five assets that each trade 20,000 times on each of 100 days.
ten_million_ticks <- function() {
  set.seed(1)
  opens <- as.POSIXct("2024-01-01 09:30", "UTC") + 86400 * 0:99
  times <- sort(rep(opens, each = 2e4) + c(0, runif(2e4 - 2, 0, 23400), 23400))
  market <- rnorm(length(times))
  prices <- replicate(5, 100 * exp(cumsum(market + rnorm(length(times))) * 5e-5))
  data.table::data.table(DT = times, prices)
}

list(
  # The value is the sum of all the covariances, in squared percent.
  job(
    "Realized, 10 million ticks", "highfrequency", 5, NA, ten_million_ticks,
    function(x) 1e4 * sum(cond_cov(suppressMessages(realized_cov(x)))),
    function(x) {
      data.table::setDTthreads(1)
      1e4 * sum(
        unlist(highfrequency::rCov(x, alignBy = "minutes", alignPeriod = 5, makeReturns = TRUE))
      )
    }
  ),
  job(
    "Kendall's tau, n = 10,000", "stats", 100, NA, function() simulated(2, 10000),
    function(x) dependence(x, "kendall")[2], function(x) cor(x[, 1], x[, 2], method = "kendall")
  )
)
