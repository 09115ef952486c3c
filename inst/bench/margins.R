# Fits three rich margins to every stock with default settings. Counts the failures, and the fits
# that a search from 20 more starts beats by over 0.01 in log-likelihood. If rugarch is installed,
# it counts the same for rugarch on every tenth stock.
#   DYNCOV_DATA=folder Rscript inst/bench/margins.R [pattern]
library(dyncov)
options(cli.progress_show_after = Inf)
inside <- asNamespace("dyncov")
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(script), "harness.R"))

stocks <- all_stocks()
singles <- lapply(which(colSums(!is.na(stocks)) >= 30), function(j) c(stats::na.omit(stocks[, j])))

# A start with persistence and news anywhere in their usual ranges, and the sample's variance.
random_start <- function(model, x) {
  beta <- 1 - stats::runif(1, 0.05, 1)^3
  news <- (1 - beta) * stats::runif(1, 0.2, 0.95)
  delta <- if (inherits(model, "vol_aparch")) stats::runif(1, 0.6, 2.4) else 2
  start <- c(
    mu = mean(x) + 2 * stats::rnorm(1) * stats::sd(x) / sqrt(length(x)),
    ar1 = stats::rnorm(1, sd = 0.1), omega = stats::sd(x)^delta * (1 - beta - news), alpha = news,
    gamma = stats::runif(1, -0.5, 0.9), beta = beta, delta = delta, nu = 2.5 + stats::rexp(1, 0.2),
    skew = stats::runif(1, 0.8, 1.25)
  )
  if (inherits(model, "vol_gjr")) start[["gamma"]] <- start[["gamma"]] * news
  if (inherits(model, "vol_egarch")) {
    start[c("omega", "alpha", "gamma")] <- c(
      (1 - beta) * log(stats::var(x)), stats::rnorm(1, -0.03, 0.04), stats::runif(1, 0.02, 0.3)
    )
  }
  start
}

# The highest likelihood among converged searches from each start alone, under the model's limits.
best_of_many <- function(model, x) {
  plan <- inside$starting_values(model, x)
  problems <- replicate(20, simplify = FALSE, {
    plan$starts <- cbind(random_start(model, x))
    inside$new_problem(model, x, plan = plan)
  })
  maximise_all <- function(problems) inside$maximise(problems, list(max_iterations = 500))
  search <- list(problems = problems, results = maximise_all(problems))
  search <- inside$keep_stationary(model, search, maximise_all)
  max(-Inf, vapply(search$results, function(found) if (found$converged) found$value else -Inf, 0))
}

# The likelihood of rugarch's estimates by our start values, or NA if it fails.
rugarch_value <- function(case, x) {
  spec <- rugarch::ugarchspec(list(model = case$equation), list(armaOrder = c(case$p, 0)), case$law)
  found <- tryCatch(suppressWarnings(rugarch::ugarchfit(spec, x)), error = function(e) NULL)
  if (is.null(found) || found@fit$convergence != 0) NA else value_at(case$model, found@fit$coef, x)
}

study <- function(case) {
  set.seed(1)
  values <- vapply(singles, function(x) {
    m <- tryCatch(suppressWarnings(fit(case$model, x)), error = function(e) NULL)
    ours <- if (!is.null(m) && glance(m)$converged) c(logLik(m)) else NA
    c(ours = ours, best = max(ours, best_of_many(case$model, x), na.rm = TRUE))
  }, numeric(2))
  report <- function(who, found, best) {
    short <- best - found
    cat(sprintf(
      "%-22s %-8s %5d %7d %7d %9.2f\n", case$name, who, length(found), sum(is.na(found)),
      sum(short > 0.01, na.rm = TRUE), max(short, na.rm = TRUE)
    ))
  }
  report("dyncov", values["ours", ], values["best", ])
  if (is_available("rugarch")) {
    some <- seq(1, length(singles), by = 10)
    theirs <- vapply(singles[some], rugarch_value, 0, case = case)
    best <- pmax(values["best", some], theirs, na.rm = TRUE)
    report("dyncov", values["ours", some], best)
    report("rugarch", theirs, best)
  }
}

cases <- list(
  list(
    name = "AR(1)-GJR, skewed t", model = vol_gjr(mean_arma(1), "skew_t"), equation = "gjrGARCH",
    p = 1, law = "sstd"
  ),
  list(name = "EGARCH, t", model = vol_egarch(dist = "t"), equation = "eGARCH", p = 0, law = "std"),
  list(name = "APARCH, t", model = vol_aparch(dist = "t"), equation = "apARCH", p = 0, law = "std")
)
pattern <- c(commandArgs(trailingOnly = TRUE), "")[1]
cat(
  sprintf(
    "%-22s %-8s %5s %7s %7s %9s\n", "Model", "Package", "Fits", "Failed", "Beaten", "Worst gap"
  )
)
for (case in cases) if (grepl(pattern, case$name)) study(case)
