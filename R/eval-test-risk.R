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
#' @param returns,var Series of returns and of their value at risk, as from [portfolio_returns()]
#'   and [value_at_risk()]. They are matched by date if both have dates.
#' @param level A number between 0 and 1.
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
#' @examples
#' bt <- backtest(cor_dcc(), log_returns(EuStockMarkets), start = 1000, refit_every = 250)
#' w <- rep(0.25, 4)
#' var_test(portfolio_returns(bt, w), value_at_risk(bt, w, 0.025), 0.025)
#' es_test(portfolio_returns(bt, w), value_at_risk(bt, w, 0.025), expected_shortfall(bt, w, 0.025))
#' @export
var_test <- function(returns, var, level = 0.01,
                     test = c("kupiec", "independence", "christoffersen", "dq"), lags = 4, ...) {
  check_dots_empty(...)
  test <- check_choice(test, "test")
  level <- check_fraction(level, "level")
  label <- call_names(substitute(returns), substitute(var))
  if (is_number(var)) var <- rep(var, NROW(returns))
  values <- test_columns(list(returns = returns, var = var), check_count(lags, "lags", 0) + 5, TRUE)
  if (level < 0.25 && all(values[, 2] > 0) && any(values[, 1] < 0)) {
    warn("sign", "`var` is positive. It should be a return quantile, so negate a loss.")
  }
  breaches <- values[, 1] < values[, 2]
  tests <- coverage_tests(breaches, values[, 2], level, lags)
  row <- tests[tests$test == test, ]
  titles <- c(
    kupiec = "Kupiec's test of coverage", independence = "Christoffersen's test of independence",
    christoffersen = "Christoffersen's test of conditional coverage", dq = "Dynamic quantile test"
  )
  result <- new_test(
    titles[[test]], label, c("X-squared" = row$statistic), row$p.value,
    parameter = c(df = row$df), tests = tests,
    estimate = c(breaches = sum(breaches), expected = level * length(breaches))
  )
  class(result) <- c("dyncov_var_test", class(result))
  result
}

coverage_tests <- function(breaches, var, level, lags) {
  log_likelihood <- function(hits, p = mean(hits)) sum(log(ifelse(hits, p, 1 - p)))
  kupiec <- 2 * (log_likelihood(breaches) - log_likelihood(breaches, level))
  later <- breaches[-1]
  after <- breaches[-length(breaches)]
  markov <- log_likelihood(later[after]) + log_likelihood(later[!after])
  chain <- 2 * (markov - log_likelihood(later))
  hits <- stats::embed(breaches - level, lags + 1)
  regression <- qr(cbind(1, hits[, -1], utils::tail(zero_gaps(var / max(abs(var))), nrow(hits))))
  dynamic <- sum(qr.fitted(regression, hits[, 1])^2) / (level * (1 - level))
  statistic <- pmax(0, c(kupiec, chain, kupiec + chain, dynamic))
  df <- c(1, 1, 2, regression$rank)
  data.frame(
    test = c("kupiec", "independence", "christoffersen", "dq"), statistic = statistic, df = df,
    p.value = stats::pchisq(statistic, df, lower.tail = FALSE)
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
#' [var_test()] tests.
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
es_test <- function(returns, var, es, alternative = c("greater", "two.sided", "less"), ...) {
  check_dots_empty(...)
  alternative <- check_choice(alternative, "alternative")
  label <- call_names(substitute(returns), substitute(es))
  values <- test_columns(list(returns = returns, var = var, es = es), single = TRUE)
  if (any(values[, 3] >= values[, 2])) {
    abort("argument", "`es` must lie under `var` on every date: both are returns, not losses.")
  }
  ratios <- ((values[, 2] - values[, 1]) / (values[, 2] - values[, 3]))[values[, 1] < values[, 2]]
  n <- length(ratios)
  if (length(unique(ratios)) < 3) {
    abort(
      "too_few_rows", "There {?is/are} {n} breach{?es}, and the test needs 3. Use a higher level."
    )
  }
  shift <- (mean(ratios) - 1) / stats::sd(ratios)
  skew <- mean((ratios - mean(ratios))^3) / stats::sd(ratios)^3
  statistic <- sqrt(n) * (shift + skew * shift^2 / 3 + skew^2 * shift^3 / 27 + skew / (6 * n))
  below <- stats::pt(c(less = statistic, greater = -statistic), n - 1)
  new_test(
    "Exceedance test of the expected shortfall", label, c(t = statistic),
    c(below, two.sided = 2 * min(below))[[alternative]],
    parameter = c(breaches = n), alternative = alternative,
    estimate = c("mean ratio" = mean(ratios)), null.value = c("mean ratio" = 1)
  )
}

#' Tests of probability integral transforms
#'
#' Tests each column for being uniform, by Kolmogorov-Smirnov (`"ks"`) and Anderson-Darling
#' (`"ad"`); for having a mean square of 1/12 about one half (`"variance"`); and for being
#' uncorrelated over time (`"ljung_box"`). Each column uses its own known values.
#'
#' @param u Numbers from 0 to 1 with a column for each series, as from [pit()].
#' @param lags A whole number, for the Ljung-Box test.
#' @param ... Must be empty.
#' @return A data frame of `series`, `test`, `n`, `statistic` and `p.value`.
#' @inherit pit examples
#' @export
pit_test <- function(u, lags = 10, ...) {
  check_dots_empty(...)
  values <- as_panel(u, "u")$values
  lags <- check_count(lags, "lags")
  if (any(values < 0 | values > 1, na.rm = TRUE)) reject(u, "u", "probabilities, as from `pit()`")
  counts <- colSums(!is.na(values))
  if (min(counts) < lags + 2) {
    abort(
      "too_few_rows",
      "`u` has {min(counts)} value{?s} in a column, and needs {lags + 2}. Lower `lags`."
    )
  }
  results <- apply(values, 2, function(column) {
    column <- observed(column)
    spread <- (mean((column - 0.5)^2) - 1 / 12) * sqrt(180 * length(column))
    box <- stats::Box.test(column, lags, "Ljung-Box")
    c(uniformity(column), spread, 2 * stats::pnorm(-abs(spread)), box$statistic, box$p.value)
  })
  data.frame(
    series = rep(colnames(values), each = 4), test = c("ks", "ad", "variance", "ljung_box"),
    n = rep(unname(counts), each = 4), statistic = c(results[c(1, 3, 5, 7), ]),
    p.value = c(results[c(2, 4, 6, 8), ])
  )
}

# The statistic and p-value of the Kolmogorov-Smirnov test, then those of the Anderson-Darling test.
uniformity <- function(u) {
  ks <- suppressWarnings(stats::ks.test(u, "punif")) # simulated and stale values have ties
  ad <- goftest::ad.test(pmin(pmax(u, 1e-300), 1 - 1e-16))
  c(ks$statistic, ks$p.value, ad$statistic, ad$p.value)
}
