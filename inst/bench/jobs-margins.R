# Each row is the median ratio over many series, against the faster peer for each series.

rugarch_fit <- function(equation, order, law) {
  spec <- function() rugarch::ugarchspec(list(model = equation), list(armaOrder = order), law)
  function(x) rugarch::ugarchfit(spec(), x)@fit$coef
}

# fGarch's mean has an intercept.
as_arma_gjr <- function(p) replace(as_gjr(p), "mu", p[["mu"]] / (1 - p[["ar1"]]))

fgarch_arma_gjr <- fgarch_fit(
  ~ arma(1, 1) + aparch(1, 1), "sstd",
  delta = 2, include.delta = FALSE
)

c(
  series_jobs(
    "ARMA-GJR, skewed t", 60, 200, function() vol_gjr(mean_arma(1, 1), "skew_t"),
    list(rugarch_fit("gjrGARCH", c(1, 1), "sstd"), function(x) as_arma_gjr(fgarch_arma_gjr(x)))
  ),
  series_jobs(
    "EGARCH, t", 60, 200, function() vol_egarch(dist = "t"),
    list(rugarch_fit("eGARCH", c(0, 0), "std"))
  ),
  series_jobs(
    "APARCH, t", 60, 200, function() vol_aparch(dist = "t"),
    list(rugarch_fit("apARCH", c(0, 0), "std"), fgarch_fit(~ aparch(1, 1), "std"))
  )
)
