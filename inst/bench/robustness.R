# Fits every model with default settings to many real series and windows, and counts the failures
# and the fits that a search from 20 more starts beats by over 0.01 in log-likelihood.
#   DYNCOV_DATA=folder Rscript inst/bench/robustness.R [pattern [seed [search]]]
# Without the folder, the stocks are qrmdata's. The seed picks the windows, and `search` is as in
# `fit()`.
library(dyncov)
options(dyncov.threads = 1, cli.progress_show_after = Inf)
inside <- asNamespace("dyncov")

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(script), "harness.R"))

stocks <- all_stocks()
complete <- stocks[, !is.na(colSums(stocks))]

given <- commandArgs(trailingOnly = TRUE)
settings <- replace(c(pattern = "", seed = "1", search = "usual"), seq_along(given), given)

set.seed(as.integer(settings[["seed"]]))
singles <- lapply(which(colSums(!is.na(stocks)) >= 100), function(j) c(na.omit(stocks[, j])))
windows <- function(k) {
  lapply(rep(c(500, 1000, 2000), 10), function(rows) {
    complete[sample(nrow(complete) - rows, 1) + seq_len(rows), sample(ncol(complete), k)]
  })
}
pairs <- windows(2)
triples <- windows(3)
fives <- windows(5)

keeps_rules <- function(model, constants, p) {
  !inherits(model, "dyncov_linear") ||
    all(inside$linear_excess(model, inside$linear_form(model, constants), p) < inside$rule_slack)
}

# Starts are spread over the parameters' ranges, or around the estimate where those are unbounded.
best_of_many <- function(m) {
  part <- m$dependence
  x <- if (is.null(part)) m$data$values[, 1] else inside$dependence_sample(m)
  if (is.null(part)) part <- m$margins[[1]]
  part <- if (is.null(part$sums)) part else part$sums
  p <- part$coefficients
  problem <- inside$new_problem(part$model, x, plan = list(starts = cbind(p), start_gap = Inf))
  space <- problem$space
  bounded <- is.finite(space$upper - space$lower)
  problem$starts <- replicate(20, {
    skews <- sample(c(0.2, 1, 4), length(p), TRUE)
    ranged <- space$lower + pmin(space$upper - space$lower, 20) * runif(length(p))^skews
    spread <- if (length(space$widths) > 0) {
      p + rnorm(length(p)) * space$widths / 2
    } else {
      p * exp(rnorm(length(p), sd = 2))
    }
    ifelse(bounded, ranged, spread)
  })
  problem$starts <- matrix(problem$starts, length(p))
  found <- inside$maximise(list(problem), list(max_iterations = 500))[[1]]
  valid <- found$converged && keeps_rules(part$model, m$dependence$constants, found$parameters)
  if (valid) found$value - inside$evaluate(problem$likelihood, p, 0L)$value else 0
}

study <- function(name, model, samples, search = TRUE) {
  if (!grepl(settings[["pattern"]], name)) {
    return(invisible())
  }
  set.seed(1)
  gains <- vapply(samples, function(x) {
    m <- tryCatch(
      suppressMessages(suppressWarnings(fit(model, x, search = settings[["search"]]))),
      error = function(condition) NULL
    )
    failed <- is.null(m) || !glance(m)$converged || !all(is.finite(cond_cov(predict(m))))
    if (failed) NA else if (search) best_of_many(m) else 0
  }, 0)
  beaten <- if (search) {
    sprintf("%7d %9.2f", sum(gains > 0.01, na.rm = TRUE), max(0, gains, na.rm = TRUE))
  } else {
    ""
  }
  cat(sprintf("%-24s %5d %7d %s\n", name, length(gains), sum(is.na(gains)), beaten))
}

cat(sprintf("%-24s %5s %7s %7s %9s\n", "Model", "Fits", "Failed", "Beaten", "By up to"))
study("GARCH", vol_garch(), singles)
study("GJR", vol_gjr(), singles)
study("GARCH, t", vol_garch(dist = "t"), singles)
study("NoVaS", vol_novas(), singles, FALSE)
study("CCC", cor_ccc(), fives, FALSE)
study("DCC", cor_dcc(), fives)
study("cDCC, asymmetric, t", cor_dcc(corrected = TRUE, asymmetric = TRUE, dist = "t"), fives)
study("NLARC", cor_nlarc(), fives)
study("RSDC", cor_rsdc(), fives)
study("RSDC, free", cor_rsdc(form = "free"), triples)
study("FRSDC", cor_frsdc(), fives)
study("NoVaS correlations", cor_novas(), fives, FALSE)
study("Copula, dynamic t", cor_copula(vol_garch(dist = "t"), "t", TRUE), triples)
study("Copula, Joe-Clayton", cor_copula(family = "joe_clayton", transform = "empirical"), pairs)
study("RiskMetrics, estimated", cov_ewma(NULL), fives)
study("RiskMetrics 2006", cov_rm2006(), fives, FALSE)
study("Window", cov_window(), fives, FALSE)
study("Principal components", cov_pca(), fives, FALSE)
study("Equicorrelation", cov_equi(), fives, FALSE)
study("Kernel", cov_kernel(), fives, FALSE)
study("BEKK, scalar", cov_bekk(), triples)
study("BEKK, diagonal", cov_bekk("diagonal"), triples)
study("BEKK, full", cov_bekk("full"), pairs)
study("Vec, diagonal", cov_vec(), triples)
study("Vec, full", cov_vec("full"), pairs)
