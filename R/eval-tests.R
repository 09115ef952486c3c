# Tests of forecasts.

# The named series side by side, in the rows where all are known. They are matched by date where all
# have dates, and must otherwise have one length.
test_columns <- function(series, fewest = 5, single = FALSE) {
  panels <- Map(as_panel, series, names(series))
  for (name in names(panels)) {
    check_finite(panels[[name]], name)
    if (single && ncol(panels[[name]]$values) > 1) reject(series[[name]], name, "one series")
  }
  sizes <- vapply(series, NROW, 0L)
  values <- if (length(panels) == 1) panels[[1]]$values else join_panels(panels, sizes)
  if (anyNA(values)) values <- values[rowSums(is.na(values)) == 0, , drop = FALSE]
  if (nrow(values) < fewest) {
    abort("too_few_rows", "The test has {nrow(values)} complete row{?s}, and needs at least {fewest}.")
  }
  left_out <- min(sizes) - nrow(values)
  if (left_out > 0) warn("dropped_rows", "The test leaves out {left_out} row{?s} with missing values.")
  values
}

join_panels <- function(panels, sizes) {
  dated <- all(vapply(panels, function(panel) is_dated(panel$index), NA))
  if (!dated && any(sizes != sizes[1])) {
    abort(
      "argument", "{enumerate(paste0('`', names(panels), '`'))} have {enumerate(sizes)} rows.",
      "Give them one length, or dates."
    )
  }
  keys <- lapply(panels, function(panel) if (dated) format_index(panel$index) else input_row(panel, TRUE))
  common <- Reduce(intersect, keys)
  do.call(cbind, Map(function(panel, key) panel$values[match(common, key), , drop = FALSE], panels, keys))
}

new_test <- function(method, data, statistic, p.value, ...) {
  structure(
    list(method = method, data.name = data, statistic = statistic, p.value = unname(p.value), ...),
    class = "htest"
  )
}

call_names <- function(...) paste(vapply(list(...), function(x) deparse(x, nlines = 1), ""), collapse = " and ")

#' Diebold-Mariano test
#'
#' Tests whether two forecasts have the same expected loss. The statistic is the mean of `x - y` over
#' its Newey-West standard error, so it is negative when `x` is better, and is referred to Student's
#' t. Bartlett's weights keep the variance from being negative.
#'
#' @param x,y Losses by date, such as two columns of [losses()].
#' @param h A whole number: the forecasts' horizon.
#' @param alternative `"less"` is that `x` has the lower loss.
#' @param lags A whole number: the autocovariances used. `NULL` takes the larger of
#'   \eqn{4 (n/100)^{2/9}} and \eqn{3 (h - 1)}, since Bartlett's weights discount the h - 1 that
#'   overlapping forecasts have.
#' @param ... Must be empty.
#' @return An `htest`.
#' @references Diebold and Mariano (1995), *Journal of Business and Economic Statistics* 13, 253-263.
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' loss <- losses(backtest(list(dcc = cor_dcc(), ewma = cov_ewma()), r, 1200, refit_every = 200))
#' dm_test(loss[, "dcc"], loss[, "ewma"])
#' @export
dm_test <- function(x, y, h = 1, alternative = c("two.sided", "less", "greater"), lags = NULL, ...) {
  check_dots_empty(...)
  alternative <- check_choice(alternative, "alternative")
  label <- call_names(substitute(x), substitute(y))
  values <- test_columns(list(x = x, y = y), single = TRUE)
  difference <- values[, 1] - values[, 2]
  n <- length(difference)
  h <- check_count(h, "h", most = n - 1)
  lags <- check_count(lags %||% min(n - 1, max(floor(4 * (n / 100)^(2 / 9)), 3 * (h - 1))), "lags", 0, n - 1)
  covariances <- stats::acf(difference, lags, "covariance", plot = FALSE)$acf
  variance <- max(0, sum(c(1, 2 * (1 - seq_len(lags) / (lags + 1))) * covariances))
  statistic <- if (all(difference == 0)) 0 else mean(difference) / sqrt(variance / n)
  below <- stats::pt(c(less = statistic, greater = -statistic), n - 1)
  new_test(
    "Diebold-Mariano test", label, c(DM = statistic), c(below, two.sided = 2 * min(below))[[alternative]],
    parameter = c(h = h, lags = lags), alternative = alternative, variance = variance / n,
    estimate = c("mean loss difference" = mean(difference)), null.value = c("mean loss difference" = 0)
  )
}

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
  chain <- 2 * (log_likelihood(later[after]) + log_likelihood(later[!after]) - log_likelihood(later))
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
tidy.dyncov_var_test <- function(x, ...) x$tests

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
    abort("too_few_rows", "There {?is/are} {n} breach{?es}, and the test needs 3. Use a higher level.")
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
#' Tests each column for being uniform, by Kolmogorov-Smirnov (`"ks"`) and Anderson-Darling (`"ad"`);
#' for having a mean square of 1/12 about one half (`"variance"`); and for being uncorrelated over
#' time (`"ljung_box"`). Each column uses its own known values.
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
    abort("too_few_rows", "`u` has {min(counts)} value{?s} in a column, and needs {lags + 2}. Lower `lags`.")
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

#' Test of constant correlation
#'
#' Engle and Sheppard's test. It whitens the devolatilised residuals by their sample correlation, and
#' regresses the products of every pair on their own lags, with coefficients that the pairs share.
#' The paper counts the regression's constant among the degrees of freedom. Whitening makes the
#' products' mean zero, so that makes the test conservative, and it is not counted here.
#'
#' @param object A fit of two or more series, or returns, to which [vol_garch()] is then fitted.
#' @param lags A whole number.
#' @param ... Must be empty.
#' @return An `htest`.
#' @references Engle and Sheppard (2001), NBER Working Paper 8554.
#' @examples
#' constant_cor_test(log_returns(EuStockMarkets))
#' @export
constant_cor_test <- function(object, lags = 5, ...) {
  check_dots_empty(...)
  label <- call_names(substitute(object))
  lags <- check_count(lags, "lags")
  if (!inherits(object, "dyncov_fit")) object <- fit(vol_garch(), object)
  u <- test_columns(list(object = raw_residuals(check_fit(object)) / volatilities(object)), 2 * lags + 5)
  check_joint(u, remedy = "Test fewer series")
  z <- u %*% matrix_power(mean_crossproduct(u), -0.5)
  rows <- seq_len(nrow(z) - lags)
  shifted <- lapply(lags:0, function(shift) z[rows + shift, ])
  # Sums over pairs of series, without a column for each pair.
  pair_sum <- function(x) sum(rowSums(x)^2 - rowSums(x^2)) / 2
  count <- length(rows) * choose(ncol(z), 2)
  means <- vapply(shifted, pair_sum, 0) / count
  moments <- outer(0:lags + 1, 0:lags + 1, Vectorize(function(i, j) pair_sum(shifted[[i]] * shifted[[j]])))
  moments <- moments / count - tcrossprod(means)
  explained <- drop(moments[1, -1] %*% solve(moments[-1, -1], moments[-1, 1]))
  statistic <- count * explained / (moments[1, 1] - explained)
  new_test(
    "Engle and Sheppard's test of constant correlation", label, c("X-squared" = statistic),
    stats::pchisq(statistic, lags, lower.tail = FALSE),
    parameter = c(df = lags)
  )
}
