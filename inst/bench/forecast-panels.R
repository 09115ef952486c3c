# The panels on which forecasts.R compares models: matrices of daily log returns, in percent. None
# of the stocks' dates that are forecast had a part in setting the constants of cov_auto().

# Keeps the days on which most members traded, and the members that miss under 1% of those. Their
# missing prices repeat the last one. Members with a stale price on a fifth of the days, or a move
# by a factor of e, are left out. The returns are not cleaned otherwise.
member_returns <- function(name, years) {
  prices <- as.matrix(packaged(name)[years])
  usual <- colMeans(is.na(prices)) < 0.1
  prices <- prices[rowMeans(is.na(prices[, usual])) < 0.5, ]
  prices <- zoo::na.locf(prices[, colMeans(is.na(prices)) < 0.01 & !is.na(prices[1, ])])
  returns <- 100 * diff(log(prices))
  returns <- returns[rowMeans(returns == 0) < 0.8, ]
  returns[, colMeans(returns == 0) < 0.2 & apply(abs(returns), 2, max) < 100]
}

# `count` columns, evenly spaced.
some_of <- function(x, count) x[, round(seq(1, ncol(x), length.out = min(count, ncol(x))))]

stock_panels <- function() {
  early <- suppressMessages(all_stocks())
  early <- early[, colSums(is.na(early)) == 0]
  late <- member_returns("SP500_const", "2004/2015")
  list(
    "US 2004-08" = some_of(early, 30), "US 2004-08" = some_of(early, 100), "US 2004-08" = early,
    "US 2009-15" = some_of(late, 30), "US 2009-15" = some_of(late, 100),
    "UK 2008-15" = member_returns("FTSE_const", "2003/2015"),
    "Hong Kong 2010-15" = member_returns("HSI_const", "2005/2015")
  )
}

# Without the file of twenty indices, eight from qrmdata stand in.
index_panels <- function() {
  file <- file.path(Sys.getenv("DYNCOV_DATA"), "bo2018_prices20.csv")
  prices <- if (file.exists(file)) {
    as.matrix(read_series(file, quiet = TRUE)[-1])
  } else {
    names <- c("SP500", "FTSE", "DAX", "CAC", "SMI", "NIKKEI", "HSI", "NASDAQ")
    all <- do.call(merge, lapply(names, packaged))["2002/2015"]
    `colnames<-`(as.matrix(stats::na.omit(all)), names)
  }
  list(
    "Europe 1996-98" = 100 * diff(log(unclass(EuStockMarkets)[, 1:4])),
    "World" = 100 * diff(log(prices))
  )
}
