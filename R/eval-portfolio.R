# What portfolios returned, and those of least variance.

# One row for each origin and one column for each portfolio.
portfolio_outcomes <- function(record, weights, origins = record$origins) {
  returns <- outcomes(record, origins, partial = TRUE)
  totals <- na_to_zero(returns) %*% weights
  if (anyNA(returns)) totals[(!is.na(returns)) %*% (weights != 0) == 0] <- NA
  totals
}

#' What a portfolio returned over the dates forecast
#'
#' The returns that match a backtest's [value_at_risk()], for [var_test()] and [es_test()]. A series
#' that did not trade that day earns nothing.
#'
#' @param object A [backtest()] or a fit.
#' @inheritParams value_at_risk
#' @return A vector named by date, or for several portfolios a matrix with a column for each. It
#'   [carries its horizon][dyncov_result].
#' @examples
#' bt <- backtest(cov_ewma(), log_returns(EuStockMarkets), start = 1850, refit_every = Inf)
#' portfolio_returns(bt, rep(0.25, 4))
#' @export
portfolio_returns <- function(object, weights = NULL, h = NULL, cumulative = NULL, ...) {
  check_dots_empty(...)
  record <- as_record(object, NULL, h, cumulative)
  held <- check_weights(weights, colnames(record$data$values))
  meaning <- record_meaning("Returns", record)
  if (!is.null(weights)) {
    check_not_ended(held, record$data, max(record$origins) + 1)
    meaning$held <- held_names(held)
  }
  returns <- portfolio_outcomes(record, held)
  rownames(returns) <- meaning$labels
  new_result(if (ncol(returns) == 1) returns[, 1] else returns, meaning)
}

#' Minimum-variance weights
#'
#' The weights \eqn{w = H^{-1} m / (m' H^{-1} m)} have the least variance among those with
#' \eqn{w' m = 1}. With m all ones they are the global minimum-variance portfolio, and sum to one.
#' With m a vector of expected returns they are the portfolio of Engle and Colacito (2006), whose
#' remainder is held in cash. Short positions are allowed.
#'
#' @param object A covariance matrix or an array of them; a forecast; a fit; or a [backtest()].
#' @param expected `NULL` for ones, or m: a number for each series, or one for all.
#' @param ... Passed to [cond_cov()] for a fit or a forecast. For a backtest: `model`, `h` and
#'   `cumulative`, as in [cond_cov.dyncov_backtest()].
#' @return For one matrix, a named vector. Otherwise a matrix of dates (or steps) by series. A
#'   series with no forecast, such as one that has [ended][missing_values], is left out and gets
#'   `NA`. So do all, with a warning, if a matrix is singular.
#' @references Engle and Colacito (2006), *Journal of Business and Economic Statistics* 24, 238-253.
#' @examples
#' m <- fit(cor_dcc(), log_returns(EuStockMarkets))
#' min_variance(predict(m))
#' @export
min_variance <- function(object, expected = NULL, ...) UseMethod("min_variance")

#' @export
min_variance.default <- function(object, expected = NULL, ...) {
  check_dots_empty(...)
  shape <- dim(object)
  square <- is.numeric(object) && length(shape) %in% 2:3 && shape[1] == shape[2] &&
    length(object) > 0
  if (!square || (length(shape) == 2 && !is_covariance(object))) {
    reject(
      object, "object", "a positive definite covariance matrix, a fit, a forecast or a backtest"
    )
  }
  names <- dimnames(object)[[2]]
  weights <- t(optimal_weights(object, check_expected(expected, names %||% seq_len(shape[1]))))
  dimnames(weights) <- list(if (length(shape) == 3) dimnames(object)[[3]], names)
  if (length(shape) == 2) {
    return(weights[1, ])
  }
  horizon <- attr(object, "horizon")
  if (is.null(horizon)) weights else new_result(weights, c(what = weights_title, horizon))
}

weights_title <- "Minimum-variance weights"

# Series whose variance is NA have no forecast, and are passed over.
is_covariance <- function(x) {
  known <- !is.na(diag(x))
  x <- plain_values(x)[known, known, drop = FALSE]
  isSymmetric(unname(x)) && is_definite(x)
}

#' @export
min_variance.dyncov_fit <- function(object, expected = NULL, ...) {
  min_variance(cond_cov(object, ...), expected)
}

#' @export
min_variance.dyncov_forecast <- min_variance.dyncov_fit

#' @export
min_variance.dyncov_backtest <- function(object, expected = NULL, model = NULL, h = NULL,
                                         cumulative = NULL, ...) {
  check_dots_empty(...)
  record <- one_model(as_record(object, model, h, cumulative))
  expected <- check_expected(expected, colnames(record$data$values))
  weights <- as_one_warning(replay_series(record, names(record$periods), function(step) {
    optimal_weights(step_covariances(step, record), expected)
  }))
  record_result(weights, weights_title, record)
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

optimal_weights <- function(forecasts, expected) {
  weights <- cpp_min_variance(
    forecasts, expected %||% rep(1, nrow(forecasts)), runtime("Optimising")
  )
  warn_of_singular(colSums(!is.na(weights)) == 0, t(diagonals(forecasts)))
  weights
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
