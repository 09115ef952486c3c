#' Tests of a value at risk
#'
#' A breach is a return under its value at risk. If that is right, breaches are independent and
#' have the probability `level`.
#'
#' * `"kupiec"`: the likelihood-ratio test of their number.
#' * `"independence"`: Christoffersen's test against a Markov chain.
#' * `"christoffersen"`: the sum of those two, his test of conditional coverage.
#' * `"dq"`: Engle and Manganelli's dynamic quantile test, a regression of the breaches on their
#'   `lags` and the value at risk. Regressors that do not vary are dropped.
#'
#' All use the chi-squared law, which is rough when fewer than about 20 breaches are expected.
#'
#' @section Overlapping horizons:
#' Forecasts h steps ahead on neighbouring dates share h - 1 steps, so their breaches come in runs
#' even when they are right. The rows are then split into h sets that each take every h-th one. Each
#' set is tested, with a p-value from 4999 simulated samples (Dufour, 2006), and Simes's (1986) rule
#' combines those. The statistic shown is that of the set with the smallest p-value. The result
#' rejects a true model somewhat less often than its nominal size.
#'
#' @param returns,var Series of returns and of their value at risk, as from [portfolio_returns()]
#'   and [value_at_risk()]. They are matched by date if both have dates.
#' @param level A number between 0 and 1. By default, the level that `var` [carries][dyncov_result],
#'   if it does.
#' @param h A whole number: the horizon. `NULL` takes the one that the series carry, or else one.
#' @param test The test to report first.
#' @param lags A whole number.
#' @param ... Must be empty.
#' @return An `htest`, whose `tests` (and `tidy()`) has a row for each of the four.
#' @references
#' Kupiec (1995), *Journal of Derivatives* 3, 73-84.
#'
#' Christoffersen (1998), *International Economic Review* 39, 841-862.
#'
#' Engle and Manganelli (2004), *Journal of Business and Economic Statistics* 22, 367-381.
#'
#' Dufour (2006), *Journal of Econometrics* 133, 443-477.
#'
#' Simes (1986), *Biometrika* 73, 751-754.
#' @examples
#' bt <- backtest(cor_dcc(), log_returns(EuStockMarkets), start = 1000, refit_every = 250)
#' w <- rep(0.25, 4)
#' var_test(portfolio_returns(bt, w), value_at_risk(bt, w, 0.025))
#' es_test(portfolio_returns(bt, w), value_at_risk(bt, w, 0.025), expected_shortfall(bt, w, 0.025))
#' @export
var_test <- function(returns, var, level = 0.01,
                     test = c("kupiec", "independence", "christoffersen", "dq"), lags = 4, ...,
                     h = NULL) {
  check_dots_empty(...)
  test <- check_choice(test, "test")
  level <- tested_level(level, missing(level), list(var = var))
  label <- call_names(substitute(returns), substitute(var))
  if (is_number(var)) var <- rep(c(var, use.names = FALSE), NROW(returns))
  lags <- check_count(lags, "lags", 0)
  values <- risk_columns(list(returns = returns, var = var), h, lags + 5)
  if (level < 0.25 && all(values[, 2] > 0) && any(values[, 1] < 0)) {
    warn("sign", "`var` is positive. It should be a return quantile, so negate a loss.")
  }
  breaches <- values[, 1] < values[, 2]
  overlap <- attr(values, "overlap")
  tests <- coverage_tests(breaches, values[, 2], level, lags, overlap)
  row <- tests[tests$test == test, ]
  titles <- c(
    kupiec = "Kupiec's test of coverage", independence = "Christoffersen's test of independence",
    christoffersen = "Christoffersen's test of conditional coverage", dq = "Dynamic quantile test"
  )
  result <- new_test(
    paste0(titles[[test]], " at ", 100 * level, "%", describe_overlap(overlap)), label,
    c("X-squared" = row$statistic), row$p.value,
    parameter = c(df = row$df), tests = tests, level = level, h = attr(values, "h"),
    estimate = c(breaches = sum(breaches), expected = level * length(breaches))
  )
  class(result) <- c("dyncov_var_test", class(result))
  result
}

# The level that the named results carry, or else `level`, which must agree unless it is the
# `default`.
tested_level <- function(level, default, series) {
  own <- unlist(
    lapply(series, function(x) if (length(meaning_of(x)$level) == 1) unname(meaning_of(x)$level))
  )
  levels <- c(own, if (!default || is.null(own)) c(level = check_fraction(level, "level")))
  if (any(abs(levels - levels[1]) > 1e-12)) {
    abort(
      "level", "The levels differ: {enumerate(paste0('`', names(levels), '` is at ', levels))}.",
      "Use one level, or drop `level` to take that of the forecasts."
    )
  }
  if (is.null(own)) check_levels(level)
  levels[[1]]
}

# As `test_columns()`, with the attributes "h" and "overlap".
risk_columns <- function(series, h, fewest = 5) {
  meanings <- Filter(Negate(is.null), lapply(series, meaning_of))
  money <- vapply(meanings, function(meaning) isTRUE(meaning$money), NA)
  if (any(money) && !all(money)) {
    warn(
      "units", "`{names(which(money))[1]}` is in money, and `{names(which(!money))[1]}` was",
      "computed from weights. Give both the same `positions`."
    )
  }
  horizon <- test_horizon(series, h, "returns")
  values <- test_columns(series, fewest, single = TRUE)
  if (is.null(h) && is.null(meaning_of(series$returns)) && horizon == 1) {
    warn_of_hidden_overlap(values[, 1])
  }
  structure(values, h = horizon, overlap = overlap_of(horizon, attr(values, "rows")))
}

describe_overlap <- function(overlap) {
  if (overlap > 1) sprintf(", allowing for an overlap of %d rows", overlap)
}

# Sets without overlap are short, so their p-values are simulated.
coverage_tests <- function(breaches, var, level, lags, overlap) {
  settings <- runtime("Testing")
  sets <- lapply(disjoint_sets(length(breaches), overlap, lags + 5), function(rows) {
    draws <- if (overlap > 1) 4999L else 0L
    cpp_coverage(which(breaches[rows]), var[rows], level, lags, draws, settings)
  })
  field <- function(name) do.call(cbind, lapply(sets, `[[`, name))
  statistics <- field("statistics")
  df <- rbind(1, 1, 2, field("regressors"))
  combined <- combine_sets(
    if (overlap > 1) field("p_values") else stats::pchisq(statistics, df, lower.tail = FALSE)
  )
  data.frame(
    test = c("kupiec", "independence", "christoffersen", "dq"),
    statistic = statistics[combined$set],
    df = df[combined$set], p.value = combined$p.value
  )
}

#' @export
print.dyncov_var_test <- function(x, ...) {
  NextMethod()
  print(x$tests, digits = 4, row.names = FALSE)
  invisible(x)
}

#' @export
tidy.dyncov_var_test <- function(x, ...) {
  check_dots_empty(...)
  x$tests
}

#' Test of an expected shortfall
#'
#' On the days of a breach, takes how far the return fell past the value at risk, over how far the
#' expected shortfall said that it would. If that is right, the ratio has a mean of one. This is
#' McNeil and Frey's test, with that distance as the scale; in place of their bootstrap, the t
#' statistic gets Hall's correction for skewness. It says nothing of the number of breaches, which
#' [var_test()] tests. Where horizons overlap, breaches that share a step form one cluster, and the
#' statistic is that of the clusters' sums. Their variance is taken to be at least h / 3 for each
#' breach, which is about what overlapping normal sums give.
#'
#' @inheritParams var_test
#' @param es The series of expected shortfalls.
#' @param alternative `"greater"` is that losses past the value at risk are greater than forecast.
#' @return An `htest`.
#' @references
#' McNeil and Frey (2000), *Journal of Empirical Finance* 7, 271-300.
#'
#' Hall (1992), *Journal of the Royal Statistical Society B* 54, 221-228.
#' @inherit var_test examples
#' @export
es_test <- function(returns, var, es, alternative = c("greater", "two.sided", "less"), ...,
                    h = NULL) {
  check_dots_empty(...)
  alternative <- check_choice(alternative, "alternative")
  label <- call_names(substitute(returns), substitute(es))
  tested_level(0.01, TRUE, list(var = var, es = es))
  values <- risk_columns(list(returns = returns, var = var, es = es), h)
  if (any(values[, 3] >= values[, 2])) {
    abort("argument", "`es` must lie under `var` on every date: both are returns, not losses.")
  }
  overlap <- attr(values, "overlap")
  test <- exceedance_test(values[, 1], values[, 2], values[, 3], overlap)
  if (is.null(test$statistic)) {
    abort(
      "too_few_rows", "There {?is/are} {test$clusters} breach{?es}",
      if (overlap > 1) "without overlap", "and the test needs 3. Use a higher level."
    )
  }
  new_test(
    paste0("Exceedance test of the expected shortfall", describe_overlap(overlap)), label,
    c(t = test$statistic), c(test$below, two.sided = 2 * min(test$below))[[alternative]],
    parameter = c(breaches = length(test$ratios), clusters = if (overlap > 1) test$clusters),
    alternative = alternative,
    estimate = c("mean ratio" = mean(test$ratios)), null.value = c("mean ratio" = 1)
  )
}

# A list of the breaches' `ratios` and the number of their `clusters`. If those are enough, it also
# has the `statistic`, and its one-sided p-values as `below`.
exceedance_test <- function(returns, var, es, overlap) {
  breaches <- which(returns < var)
  ratios <- unname((var - returns) / (var - es))[breaches]
  excesses <- c(rowsum(ratios - 1, cumsum(diff(c(-Inf, breaches)) >= overlap)))
  n <- length(excesses)
  test <- list(ratios = ratios, clusters = n)
  if (length(unique(excesses)) < 3) {
    return(test)
  }
  # A short sample often lacks the rare large cluster, and so understates their spread.
  least <- if (overlap > 1) sqrt(max(1, overlap / 3) * length(breaches) / n) else 0
  shift <- mean(excesses) / max(stats::sd(excesses), least)
  skew <- mean((excesses - mean(excesses))^3) / stats::sd(excesses)^3
  statistic <- sqrt(n) * (shift + skew * shift^2 / 3 + skew^2 * shift^3 / 27 + skew / (6 * n))
  below <- stats::pt(c(less = statistic, greater = -statistic), n - 1)
  c(test, list(statistic = statistic, below = below))
}
