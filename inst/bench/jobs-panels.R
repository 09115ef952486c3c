# The multivariate rows again, on a second real panel. `dcc_job()` is from jobs-garch.R, and
# `bekk_job()` from jobs-covariance.R, which run.R reads first.

# The first k of the Euro Stoxx 50 stocks that have a price on each of the last 2555 trading days
# to 2015, and no jump so large that it must be an unadjusted split.
stoxx <- function(k) {
  prices <- as.matrix(packaged("EURSTX_const"))
  returns <- 100 * diff(log(prices[rowMeans(is.na(prices)) < 0.1, ]))
  # Holidays repeat the prices of the day before.
  returns <- utils::tail(returns[rowMeans(returns == 0, na.rm = TRUE) < 0.5, ], 2555)
  demean(unname(returns[, which(apply(abs(returns), 2, max) < 30)[seq_len(k)]]))
}

on_stoxx <- function(job, k) {
  job$setup <- function() stoxx(k)
  job$needs <- c(job$needs, "qrmdata", "xts")
  job
}

stoxx_bekk <- function(form, ...) {
  replace(on_stoxx(bekk_job(form, ...), 4), "name", paste0("BEKK, ", form, ", stoxx4"))
}

list(
  on_stoxx(dcc_job("DCC, stoxx4", 300, 600, NULL), 4),
  on_stoxx(dcc_job("DCC, stoxx20", 200, 400, NULL), 20),
  on_stoxx(dcc_job("DCC, stoxx20, with standard errors", 400, 800, NULL, errors = TRUE), 20),
  stoxx_bekk("scalar", "sbekk", 200, 400), stoxx_bekk("diagonal", "dbekk", 200, 400),
  stoxx_bekk("full", "bekk", 80, 200)
)
