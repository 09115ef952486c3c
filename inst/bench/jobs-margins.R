# Each row is the median ratio over many series, against the faster peer for each series.

rugarch_fit <- function(equation, order, law) {
  spec <- function() rugarch::ugarchspec(list(model = equation), list(armaOrder = order), law)
  function(x) rugarch::ugarchfit(spec(), x)@fit$coef
}

fgarch_fit <- function(formula, law, ...) {
  function(x) fGarch::garchFit(formula, x, cond.dist = law, trace = FALSE, ...)@fit$coef
}

# fGarch writes GJR as APARCH with a power of two, and its mean has an intercept.
as_gjr <- function(p) {
  p[c("alpha1", "gamma1")] <- p[["alpha1"]] * c((1 - p[["gamma1"]])^2, 4 * p[["gamma1"]])
  replace(p, "mu", p[["mu"]] / (1 - p[["ar1"]]))
}

fgarch_gjr <- fgarch_fit(~ arma(1, 1) + aparch(1, 1), "sstd", delta = 2, include.delta = FALSE)

cases <- list(
  "ARMA-GJR, skewed t" = list(
    vol_gjr(mean_arma(1, 1), "skew_t"),
    list(rugarch_fit("gjrGARCH", c(1, 1), "sstd"), function(x) as_gjr(fgarch_gjr(x)))
  ),
  "EGARCH, t" = list(vol_egarch(dist = "t"), list(rugarch_fit("eGARCH", c(0, 0), "std"))),
  "APARCH, t" = list(
    vol_aparch(dist = "t"),
    list(rugarch_fit("apARCH", c(0, 0), "std"), fgarch_fit(~ aparch(1, 1), "std"))
  )
)

panels <- list(indices = index_series, stocks = stock_series)

unlist(recursive = FALSE, lapply(names(cases), function(name) {
  lapply(names(panels), function(panel) {
    series_job(
      paste0(name, ", ", panel), 60, 200, panels[[panel]], cases[[name]][[1]], cases[[name]][[2]]
    )
  })
}))
