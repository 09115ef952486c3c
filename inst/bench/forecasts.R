# Compares cov_auto() with its rivals out of sample. Every model is estimated on a rolling window of
# 1260 days, again every 126 days. It needs the packages qrmdata and xts, and about 20 minutes.
#   [DYNCOV_DATA=folder] Rscript inst/bench/forecasts.R [stocks|indices|stability|size]
library(dyncov)
options(cli.progress_show_after = Inf, width = 120)
folder <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
source(file.path(folder, "harness.R"))
source(file.path(folder, "forecast-panels.R"))
window <- 1260

quietly <- function(code) suppressWarnings(suppressMessages(code))
roll <- function(models, x, every = 126) quietly(backtest(models, x, window + 1, every, window))

# The half-lives are those that Johansson and others use for stocks.
johansson <- cov_combine(method = "cholesky", mean = "zero", list(
  cov_iewma(10, 21, 0.05, "zero"), cov_iewma(21, 63, 0, "zero"), cov_iewma(63, 125, 0, "zero"),
  cov_iewma(125, 250, 0, "zero"), cov_iewma(250, 500, 0, "zero")
))

# RiskMetrics' usual 0.94 gives a singular matrix for more than about 50 series.
stock_models <- function(k) {
  list(
    "cov_auto()" = cov_auto(), "DCC" = cor_dcc(), "CCC" = cor_ccc(),
    "DCC, pooled margins" = cor_dcc(vol_garch(pooled = TRUE)),
    "DCC, pooled, one factor" = cor_dcc(vol_garch(pooled = TRUE), factors = 1),
    "RiskMetrics" = cov_ewma(if (k > 50) 0.997 else 0.94), "Johansson and others" = johansson
  )
}

# A covariance matrix's minimum-variance weights, and then its QLIKE loss for some residuals.
weights_and_loss <- function(root, residuals) {
  weights <- backsolve(root, backsolve(root, rep(1, nrow(root)), transpose = TRUE))
  distance <- sum(backsolve(root, residuals, transpose = TRUE)^2)
  c(weights / sum(weights), distance + 2 * sum(log(diag(root))))
}

# Each has a row of those for each day that is forecast. The first makes one pass over the matrices.
model_days <- function(bt) {
  days <- list()
  losses(bt, function(forecast, outer) {
    largest <- which.max(diag(outer))
    residuals <- outer[, largest] / sqrt(outer[largest, largest])
    days[[length(days) + 1]] <<- weights_and_loss(chol(forecast), residuals)
    0
  })
  do.call(rbind, days)
}

shrinkage_days <- function(x) {
  do.call(rbind, lapply(seq(window, nrow(x) - 1, by = 21), function(last) {
    past <- x[last - window + seq_len(window), ]
    root <- chol(asNamespace("dyncov")$shrunk_moments(stats::cov(past), window))
    rows <- (last + 1):min(last + 21, nrow(x))
    t(vapply(rows, function(t) weights_and_loss(root, x[t, ] - colMeans(past)), c(x[1, ], 0)))
  }))
}

# The annual volatility of a portfolio that takes its `targets` every so many days and drifts in
# between, and its turnover in a month.
hold <- function(targets, x, every) {
  gains <- expm1(x / 100)
  returns <- traded <- numeric(nrow(x))
  weights <- targets[1, ]
  for (t in seq_len(nrow(x))) {
    if ((t - 1) %% every == 0) {
      traded[t] <- sum(abs(targets[t, ] - weights))
      weights <- targets[t, ]
    }
    returns[t] <- sum(weights * x[t, ])
    weights <- weights * (1 + gains[t, ]) / (1 + sum(weights * gains[t, ]))
  }
  c(sqrt(252) * stats::sd(returns), 21 * mean(traded))
}

# The percentage of days on which the 1% value at risk is breached: for equal weights, and over 20
# portfolios each of one series, of five held long, and of all held long or short.
breach_rates <- function(bt, x) {
  set.seed(1)
  k <- ncol(x)
  few <- function(count) replicate(20, sample(c(stats::runif(min(count, k)), numeric(k))[1:k]))
  weights <- cbind(1 / k, few(1), few(5), replicate(20, stats::rnorm(k)))
  limits <- matrix(value_at_risk(bt, weights, 0.01), nrow(x))
  rates <- 100 * colMeans(x %*% weights < limits)
  kinds <- rep(c("equal", "single", "long", "long-short"), c(1, 20, 20, 20))
  c(tapply(rates, factor(kinds, unique(kinds)), mean), all = mean(rates))
}

print_breaches <- function(bt, x) {
  rates <- breach_rates(bt, x[-seq_len(window), ])
  cat("Breaches of its 1% VaR, %:", toString(sprintf("%s %.2f", names(rates), rates)), "\n")
}

compare_on_stocks <- function(x, title) {
  k <- ncol(x)
  later <- x[-seq_len(window), ]
  # The last model estimates nothing, so it runs without a break.
  models <- stock_models(k)
  backtests <- Map(roll, models, list(x), c(rep(126, length(models) - 1), Inf))
  days <- c(list("Static shrinkage" = shrinkage_days(x)), lapply(backtests, model_days))
  table <- t(vapply(days, function(each) {
    c(hold(each[, 1:k], later, 1), hold(each[, 1:k], later, 21), mean(each[, k + 1]) / k)
  }, numeric(5)))
  gain <- function(column) 100 * (1 - table[, column] / table[1, column])
  cat(sprintf("\n%s: %d stocks, %d days forecast\n", title, k, nrow(later)))
  cat(sprintf("%-24s %24s %24s\n", "", "rebalanced daily", "rebalanced monthly"))
  columns <- sprintf("%8s %6s %8s", "vol, %", "gain", "turnover")
  cat(sprintf("%-24s %s %s %8s\n", "", columns, columns, "QLIKE/k"))
  cat(sep = "", sprintf(
    "%-24s %8.2f %5.1f%% %8.2f %8.2f %5.1f%% %8.2f %8.3f\n", rownames(table), table[, 1], gain(1),
    table[, 2], table[, 3], gain(3), table[, 4], table[, 5]
  ))
  print_breaches(backtests[[1]], x)
}

index_models <- function(x) {
  list(
    "cov_auto()" = cov_auto(), ccc = cor_ccc(), dcc = cor_dcc(), dcc_gjr = cor_dcc(vol_gjr()),
    cdcc_t = cor_dcc(vol_gjr(dist = "t"), corrected = TRUE, dist = "t"),
    adcc = cor_dcc(vol_gjr(), asymmetric = TRUE), dcc_egarch = cor_dcc(vol_egarch()),
    dcc_pooled = cor_dcc(vol_gjr(pooled = TRUE)), dcc_factor = cor_dcc(vol_gjr(), factors = 1),
    nlarc = cor_nlarc(), rsdc = cor_rsdc(), frsdc = cor_frsdc(), novas = cor_novas(),
    copula = cor_copula(family = "t", dynamic = TRUE), riskmetrics = cov_ewma(),
    rm2006 = cov_rm2006(), window = cov_window(), pca = cov_pca(), equi = cov_equi(),
    factor = cov_factor(factors = colnames(x)[1]), bekk = cov_bekk(targeted = TRUE),
    kernel = cov_kernel(), iewma = cov_iewma(), johansson = johansson
  )
}

compare_on_indices <- function(x, title) {
  models <- index_models(x)
  loss <- losses(roll(models, x), "qlike")
  set <- tidy(quietly(mcs(loss, seed = 1)))
  means <- sort(colMeans(loss))
  cat(sprintf(
    "\n%s: %d indices, %d days forecast, %d models\n", title, ncol(x), nrow(loss), length(models)
  ))
  p <- set$p.value[match(names(means), set$model)]
  cat("Mean QLIKE (confidence set p-value), best first:\n")
  entries <- sprintf("%s\t%.2f\t(%.2f)", names(means), means, p)
  writeLines(chartr("~", " ", strwrap(toString(chartr("\t", "~", entries)), 100, 2, 2)))
  print_breaches(roll(cov_auto(), x), x)
}

# Each draw takes some stocks and a window at random, and holds at most ten of them equally.
print_stability <- function(x) {
  set.seed(1)
  cat("\nChange in a 1% VaR from one more series that is not held, in %\n")
  cat(sprintf("%7s %6s %7s %8s\n", "series", "draws", "median", "largest"))
  for (k in c(1, 2, 3, 5, 10, 20, 40, 50, 100, 200)) {
    changes <- replicate(if (k > 20) 10 else 50, {
      panel <- x[sample(nrow(x) - window, 1) + seq_len(window), sample(ncol(x), k + 1)]
      weights <- stats::setNames(rep(1, min(k, 10)), colnames(panel)[seq_len(min(k, 10))])
      limit <- function(y) c(value_at_risk(predict(quietly(fit(cov_auto(), y))), weights, 0.01))
      100 * abs(limit(panel) / limit(panel[, seq_len(k), drop = FALSE]) - 1)
    })
    cat(sprintf("%7d %6d %7.2f %8.2f\n", k, length(changes), stats::median(changes), max(changes)))
  }
}

print_size <- function() {
  x <- factor_panel(1000)
  job <- function(model) function() cond_cov(predict(quietly(fit(model, x))))
  memory <- peak_memory(job(cov_auto())())
  seconds <- median_seconds(job(cov_auto()), job(cor_dcc()))
  cat(sprintf(
    "\n1000 simulated series of 2500 days, fitted and forecast: %.1f s, %s, in %.0f MB\n",
    seconds[1], sprintf("%.1f times cor_dcc()", seconds[1] / seconds[2]), memory
  ))
}

wanted <- function(section) grepl(c(commandArgs(trailingOnly = TRUE), "")[1], section)
if (wanted("size")) print_size()
stocks <- if (wanted("stocks") || wanted("stability")) stock_panels()
if (wanted("stocks")) invisible(Map(compare_on_stocks, stocks, names(stocks)))
indices <- if (wanted("indices")) index_panels()
invisible(Map(compare_on_indices, indices, names(indices)))
if (wanted("stability")) print_stability(stocks[[3]])
