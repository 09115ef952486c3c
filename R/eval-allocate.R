#' Minimum-variance and risk-parity weights
#'
#' The weights \eqn{w = H^{-1} m / (m' H^{-1} m)} have the least variance among those with
#' \eqn{w' m = 1}. With m all ones they are the global minimum-variance portfolio, and sum to one.
#' With m a vector of expected returns they are the portfolio of Engle and Colacito (2006), whose
#' remainder is held in cash. Short positions are allowed unless `bounds` rules them out.
#'
#' `risk_parity()` gives the positive weights, summing to one, under which each series
#' [contributes][risk_contributions] the same share of the volatility, or its share of `budgets`.
#'
#' @param object A covariance matrix or an array of them; a forecast; a fit; or a [backtest()].
#' @param expected `NULL` for ones, or m: a number for each series, or one for all.
#' @param ... Passed to [cond_cov()] for a fit or a forecast. For a backtest: `model`, `h` and
#'   `cumulative`, as in [cond_cov.dyncov_backtest()].
#' @param bounds `NULL`, or the least and the most weight of every series, such as `c(0, 0.1)`; or a
#'   matrix with those two columns and a row for each series, in order or by name.
#' @param budgets `NULL` for equal shares, or a positive number for each series, in order or by
#'   name.
#' @return For one matrix, a named vector. Otherwise a matrix of dates (or steps) by series, which
#'   the risk verbs take as [dated weights][dated_weights]. A series with no forecast, such as one
#'   that has [ended][missing_values], is left out and gets `NA`. So do all, with a warning, if a
#'   matrix is singular.
#' @references Engle and Colacito (2006), *Journal of Business and Economic Statistics* 24, 238-253.
#' @seealso [rebalance()]
#' @examples
#' f <- predict(fit(cor_dcc(), log_returns(EuStockMarkets)))
#' min_variance(f)
#' min_variance(f, bounds = c(0, 0.5))
#' risk_parity(f)
#' @export
min_variance <- function(object, expected = NULL, ...) UseMethod("min_variance")

#' @rdname min_variance
#' @export
min_variance.default <- function(object, expected = NULL, ..., bounds = NULL) {
  allocate(object, "Minimum-variance weights", least_variance_rule(expected, bounds), ...)
}

#' @export
min_variance.dyncov_backtest <- function(object, expected = NULL, model = NULL, h = NULL,
                                         cumulative = NULL, ..., bounds = NULL) {
  min_variance.default(
    object, expected, model = model, h = h, cumulative = cumulative, ..., bounds = bounds
  )
}

#' @rdname min_variance
#' @export
risk_parity <- function(object, budgets = NULL, ...) {
  allocate(object, "Risk-parity weights", function(names) {
    budgets <- budgets %||% rep(1, length(names))
    if (!is.numeric(budgets) || !all(is.finite(budgets) & budgets > 0)) {
      reject(budgets, "budgets", "positive numbers, one for each series")
    }
    budgets <- by_series(c(budgets), names, "budgets")
    function(forecasts) each_matrix(forecasts, function(x, known) parity_weights(x, budgets[known]))
  }, ...)
}

# `rule` takes the series' names, and gives a function from an array of covariance matrices to a
# column of weights for each.
allocate <- function(object, title, rule, ...) {
  if (inherits(object, "dyncov_backtest")) {
    return(allocate_backtest(object, title, rule, ...))
  }
  if (inherits(object, c("dyncov_fit", "dyncov_forecast"))) {
    object <- cond_cov(object, ...)
  } else {
    check_dots_empty(...)
  }
  shape <- dim(object)
  square <- is.numeric(object) && length(shape) %in% 2:3 && shape[1] == shape[2] &&
    length(object) > 0
  if (!square || (length(shape) == 2 && !is_covariance(object))) {
    reject(
      object, "object", "a positive definite covariance matrix, a fit, a forecast or a backtest"
    )
  }
  names <- dimnames(object)[[2]]
  weights <- t(rule(names %||% seq_len(shape[1]))(array(object, c(shape, 1)[1:3])))
  dimnames(weights) <- list(if (length(shape) == 3) dimnames(object)[[3]], names)
  if (length(shape) == 2) {
    return(weights[1, ])
  }
  horizon <- attr(object, "horizon")
  if (is.null(horizon)) weights else new_result(weights, c(what = title, horizon))
}

allocate_backtest <- function(backtest, title, rule, model = NULL, h = NULL, cumulative = NULL,
                              ...) {
  check_dots_empty(...)
  record <- one_model(as_record(backtest, model, h, cumulative))
  weigh <- rule(colnames(record$data$values))
  weights <- as_one_warning(replay_series(record, names(record$periods), function(step) {
    weigh(step_covariances(step, record))
  }))
  record_result(weights, title, record)
}

# Series whose variance is NA have no forecast, and are passed over.
is_covariance <- function(x) {
  known <- !is.na(diag(x))
  x <- plain_values(x)[known, known, drop = FALSE]
  isSymmetric(unname(x)) && is_definite(x)
}

least_variance_rule <- function(expected, bounds) {
  function(names) {
    expected <- check_expected(expected, names)
    if (is.null(bounds)) {
      return(function(forecasts) optimal_weights(forecasts, expected))
    }
    bounds <- check_bounds(bounds, names)
    expected <- expected %||% rep(1, length(names))
    function(forecasts) {
      each_matrix(forecasts, function(x, known) {
        bounded_weights(x, expected[known], bounds[known, , drop = FALSE])
      })
    }
  }
}

check_expected <- function(expected, names) {
  if (is.null(expected)) {
    return(NULL)
  }
  if (!is.numeric(expected) || !all(is.finite(expected)) || all(expected == 0)) {
    reject(expected, "expected", "finite numbers that are not all zero")
  }
  if (length(expected) == 1) {
    rep(expected, length(names))
  } else {
    by_series(c(expected), names, "expected")
  }
}

# A matrix with a row for each series, and its lower and upper bounds.
check_bounds <- function(bounds, names) {
  shaped <- if (is.matrix(bounds)) ncol(bounds) == 2 else length(bounds) == 2
  if (!is.numeric(bounds) || !shaped || anyNA(bounds)) {
    reject(bounds, "bounds", "`c(lower, upper)`, or a matrix with those two columns")
  }
  if (!is.matrix(bounds)) bounds <- matrix(bounds, length(names), 2, byrow = TRUE)
  rows <- by_series(stats::setNames(seq_len(nrow(bounds)), rownames(bounds)), names, "bounds")
  bounds <- bounds[rows, , drop = FALSE]
  crossed <- bounds[, 1] > bounds[, 2] | bounds[, 1] == Inf | bounds[, 2] == -Inf
  if (any(crossed)) {
    abort(
      "bounds", "`bounds` leaves no weight for {enumerate(names[crossed])}, since the lower bound",
      "is above the upper one. Give `c(lower, upper)`."
    )
  }
  unname(bounds)
}

optimal_weights <- function(forecasts, expected) {
  weights <- cpp_min_variance(
    forecasts, expected %||% rep(1, nrow(forecasts)), runtime("Optimising")
  )
  warn_of_singular(colSums(!is.na(weights)) == 0, t(diagonals(forecasts)))
  weights
}

# A column of weights for each matrix. `weigh` takes the matrix of the series that have a forecast,
# and which those are. It gives NULL if the matrix is singular.
each_matrix <- function(forecasts, weigh) {
  k <- nrow(forecasts)
  variances <- t(diagonals(forecasts))
  weights <- matrix(NA_real_, k, ncol(variances))
  for (t in which(colSums(!is.na(variances)) > 0)) {
    known <- !is.na(variances[, t])
    weights[known, t] <- weigh(matrix(forecasts[known, known, t], sum(known)), known) %||% NA
  }
  warn_of_singular(colSums(!is.na(weights)) == 0, variances)
  weights
}

# The quadratic programme is solved in units of each series' volatility, where it is best scaled.
bounded_weights <- function(covariance, expected, bounds) {
  k <- length(expected)
  ends <- cbind(
    ifelse(expected < 0, bounds[, 2], bounds[, 1]), ifelse(expected < 0, bounds[, 1], bounds[, 2])
  )
  totals <- colSums((expected * ends)[expected != 0, , drop = FALSE])
  if (totals[1] > 1 + 1e-10 || totals[2] < 1 - 1e-10) abort_bounds(totals, expected)
  if (any(abs(totals - 1) <= 1e-10) && all(expected != 0)) {
    return(ends[, which.min(abs(totals - 1))])
  }
  scale <- sqrt(diag(covariance) / mean(diag(covariance)))
  factor <- on_error(chol(unit_diagonal(covariance)), function(condition) NULL)
  if (is.null(factor)) {
    return(NULL)
  }
  fixed <- which(bounds[, 1] == bounds[, 2])
  lower <- setdiff(which(is.finite(bounds[, 1])), fixed)
  upper <- setdiff(which(is.finite(bounds[, 2])), fixed)
  units <- diag(1 / scale, k)
  solution <- quadprog::solve.QP(
    backsolve(factor, diag(k)), numeric(k),
    cbind(expected / scale, units[, c(fixed, lower), drop = FALSE], -units[, upper, drop = FALSE]),
    c(1, bounds[c(fixed, lower), 1], -bounds[upper, 2]), meq = 1 + length(fixed), factorized = TRUE
  )$solution / scale
  # Weights within rounding error of a bound are put on it.
  for (side in 1:2) {
    near <- abs(solution - bounds[, side]) < 1e-11
    solution[near] <- bounds[near, side]
  }
  pmin(pmax(solution, bounds[, 1]), bounds[, 2])
}

abort_bounds <- function(totals, expected) {
  total <- if (all(expected == 1)) "sum to" else "have an expected return of"
  low <- totals[2] < 1
  abort(
    "bounds", "`bounds` cannot be met: the weights must {total} 1, and those of the",
    "{length(expected)} series with a forecast can {total}",
    "{if (low) 'at most' else 'no less than'}",
    "{signif(totals[1 + low], 4)}. {if (low) 'Raise the upper' else 'Lower the lower'} bound."
  )
}

# The weights are proportional to the minimiser of y'Cy / 2 - sum(b log y), for the correlations C,
# over the volatilities. Newton's steps are damped so that they always converge (Spinu, 2013).
parity_weights <- function(covariance, budgets) {
  correlation <- unit_diagonal(covariance)
  if (!is_definite(correlation)) {
    return(NULL)
  }
  b <- budgets / min(budgets)
  y <- sqrt(b * sum(b) / drop(sqrt(b) %*% correlation %*% sqrt(b)))
  for (iteration in 1:2000) {
    gradient <- drop(correlation %*% y) - b / y
    factor <- chol(correlation + diag(b / y^2, length(y)))
    step <- backsolve(factor, backsolve(factor, gradient, transpose = TRUE))
    size <- max(abs(step / y))
    y <- y - step / if (size > 0.3) 1 + size else 1
    if (size < 1e-8) break
  }
  weights <- y / sqrt(diag(covariance))
  if (size < 1e-8) weights / sum(weights)
}

# Where a date has `failed` although some of its `variances` (a column of them) are known.
warn_of_singular <- function(failed, variances) {
  if (any(failed) && !all(is.na(variances[, failed]))) {
    warn(
      "singular",
      "Some forecast matrices are singular, and their results are NA. With many series,",
      "use a longer memory, a factor structure or `cor_dcc()`."
    )
  }
}
