#' Losses of covariance forecasts
#'
#' Scores each forecast \eqn{H} against a target \eqn{S}: the outer product of what the return less
#' its forecast mean turned out to be, or a realized measure. Lower is better.
#'
#' * `"qlike"`: \eqn{\log \det H + \mathrm{tr}(H^{-1} S)}.
#' * `"frobenius"`: the sum of the squared elements of \eqn{H - S}. `"mse"` is their mean.
#' * `"mad"`: the mean of their absolute values. Unlike the first three, it does not favour the true
#'   variance when the target is noisy: it favours the median.
#' * `"variance"`: \eqn{w' S w} for the weights of [min_variance()].
#' * `"quantile"`: \eqn{(r - q)(p - 1\{r < q\})} for a portfolio's return r and its
#'   [value_at_risk()] q at the level p.
#' * `"log_score"`: minus the log density of the returns one step ahead, constants included, under
#'   the model's own law. That is a mixture for a regime model, and a product over the series for a
#'   `vol_*` model. A model that resamples its innovations has none.
#'
#' A series with no return or no forecast that day is left out, and earns nothing in a portfolio.
#'
#' @param object A [backtest()]; or a fit or a named list of fits, for losses within their sample.
#' @param loss One of the names above, or a function that takes the matrices H and S and gives a
#'   number.
#' @param realized `NULL`, or the target in the returns' units squared: the result of
#'   [realized_cov()], an array of matrices whose third dimension is labelled by date, or a series
#'   of variances for each column, in which case only variances are compared. It is matched by
#'   date, or by row if there are none. A forecast with no target, or with one that lacks a day of
#'   its horizon, is `NA`, with a warning. There is a warning too if the target's level is over 8
#'   times that of the squared returns or under an eighth of it, or if it moves as a volatility
#'   does.
#' @param weights One portfolio's weights, which may be [dated][dated_weights], to score only its
#'   variance or its quantile.
#' @param expected For `"variance"`: as in [min_variance()].
#' @param level For `"quantile"`: a number between 0 and 1.
#' @param model The names of the models wanted, or `NULL` for all.
#' @inheritParams cond_cov.dyncov_backtest
#' @param ... For `"quantile"`: `method`, `nsim`, `seed`, `positions` and `units`, as in
#'   [value_at_risk()].
#' @return A matrix of dates by models, for [mcs()] and [dm_test()]. Beyond one step it
#'   [carries its horizon][dyncov_result].
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' bt <- backtest(list(dcc = cor_dcc(), ewma = cov_ewma()), r, start = 1500, refit_every = 100)
#' colMeans(losses(bt, "qlike"))
#' colMeans(losses(bt, "quantile", weights = rep(0.25, 4), level = 0.05))
#' colMeans(losses(bt, function(forecast, target) max(abs(forecast - target))))
#' @export
losses <- function(object,
                   loss = c(
                     "qlike", "frobenius", "mse", "mad", "variance", "quantile", "log_score"
                   ),
                   realized = NULL, weights = NULL, expected = NULL, level = 0.01, model = NULL,
                   h = NULL, cumulative = NULL, type = NULL, ...) {
  if (!is.function(loss)) loss <- check_choice(loss, "loss")
  record <- as_record(object, model, h, cumulative, type)
  names <- colnames(record$data$values)
  check_loss_arguments(if (is.function(loss)) "user" else loss, realized, weights, expected)
  if (identical(loss, "quantile")) {
    level <- one_level(level)
    values <- quantile_losses(record, weights, level, ...)
    return(record_result(values, paste("Quantile losses at", names(level)), record))
  }
  check_dots_empty(...)
  if (identical(loss, "log_score")) {
    return(record_result(log_scores(record), "Log scores", record))
  }
  book <- if (!is.null(weights)) as_book(record, weights, single = TRUE)
  score <- if (is.function(loss)) {
    user_loss(loss)
  } else {
    loss_functions(check_expected(expected, names))[[loss]]
  }
  target <- if (!is.null(realized)) realized_target(realized, record)
  if (isTRUE(ncol(target) < length(names)^2) &&
    (!is.null(weights) || identical(loss, "variance"))) {
    abort("argument", "A portfolio's loss needs covariances, and `realized` has only variances.")
  }
  values <- as_one_warning({
    if (!is.null(weights)) check_holdings(book, record)
    by_model(record, function(name) replay_losses(record, name, list(score), target, book))
  })
  record_result(
    values, paste("Losses:", if (is.function(loss)) "user's function" else loss), record
  )
}

check_loss_arguments <- function(loss, realized, weights, expected) {
  unused <- c(
    realized = !is.null(realized) && loss %in% c("quantile", "log_score"),
    weights = !is.null(weights) && loss %in% c("variance", "log_score"),
    expected = !is.null(expected) && loss != "variance"
  )
  if (any(unused)) {
    abort("argument", "This `loss` does not use `{names(which(unused))[1]}`. Drop it.")
  }
}

quantile_losses <- function(record, weights, level, method = "model", nsim = 10000, seed = 1, ...,
                            positions = NULL, units = NULL) {
  check_dots_empty(...)
  book <- as_book(record, weights, positions, units, single = TRUE)
  limits <- risk_values(record, risk_request(book, level, method, nsim, seed))
  returns <- c(portfolio_outcomes(record, book))
  by_model(record, function(name) quantile_loss(returns, limits[1, 1, , name], level))
}

quantile_loss <- function(returns, limits, level) (returns - limits) * (level - (returns < limits))

# Replays one model's forecasts and returns their losses, with a row for each function in `scores`.
# Each function takes a k by k by n array of forecasts and a target. The target is a list with
# either `residuals` (k by n) or `matrices` (k^2 by n).
replay_losses <- function(record, name, scores, realized, book) {
  replay(record, name, length(scores), function(step) {
    moments <- step_moments(step, record)
    forecasts <- moments$covariances
    k <- nrow(forecasts)
    if (is.null(realized)) {
      target <- list(residuals = t(observed_returns(record, step$origins)) - moments$means)
    } else {
      target <- list(matrices = t(outcomes(record, step$origins, realized)))
      if (nrow(target$matrices) < k^2) { # variances alone
        forecasts <- forecasts * c(diag(k))
        cells <- matrix(0, k^2, ncol(target$matrices))
        cells[diagonal_cells(k), ] <- target$matrices
        target <- list(matrices = cells, compared = diagonal_cells(k))
      }
    }
    if (!is.null(book)) {
      count <- dim(forecasts)[3]
      weights <- matrix(weights_at(book, step$origins), k, count)
      forecasts <- array(held_totals(weights, times_weights(forecasts, weights)), c(1, 1, count))
      seen <- realized_variances(target, weights)
      target <- list(matrices = matrix(seen, 1))
    }
    do.call(rbind, lapply(scores, function(score) c(score(forecasts, target))))
  })
}

target_cells <- function(target) target$matrices %||% outer_products(target$residuals)

# Returns the portfolio's realized variance at each date, where `weights` has a column for each
# date. It is NA where none of the series held was observed.
realized_variances <- function(target, weights) {
  held <- replace(weights, weights %in% 0, NA)
  terms <- if (is.null(target$matrices)) {
    held * target$residuals
  } else {
    outer_products(held) * target$matrices
  }
  totals <- colSums(terms, na.rm = TRUE)^(if (is.null(target$matrices)) 2 else 1)
  replace(totals, colSums(!is.na(terms)) == 0, NA)
}

loss_functions <- function(expected) {
  elementwise <- function(power, total = FALSE) {
    function(forecasts, target) {
      errors <- abs(c(forecasts) - target_cells(target))^power
      errors <- errors[target$compared %||% TRUE, , drop = FALSE]
      counts <- colSums(!is.na(errors))
      replace(colSums(errors, na.rm = TRUE) / if (total) 1 else counts, counts == 0, NA)
    }
  }
  list(
    qlike = function(forecasts, target) {
      whole <- !is.null(target$matrices)
      seen <- target$matrices %||% target$residuals
      values <- cpp_qlike(forecasts, seen, whole, runtime("Scoring"))
      if (whole) seen <- seen[diagonal_cells(nrow(forecasts)), , drop = FALSE]
      warn_of_singular(is.na(values), t(diagonals(forecasts)) + seen)
      values
    },
    frobenius = elementwise(2, total = TRUE), mse = elementwise(2), mad = elementwise(1),
    variance = function(forecasts, target) {
      realized_variances(target, optimal_weights(forecasts, expected))
    }
  )
}

user_loss <- function(loss) {
  function(forecasts, target) {
    k <- nrow(forecasts)
    cells <- target_cells(target)
    vapply(seq_len(ncol(cells)), function(t) {
      forecast <- matrix(forecasts[, , t], k)
      seen <- matrix(cells[, t], k)
      known <- !is.na(diag(forecast) + diag(seen))
      value <- if (any(known)) {
        loss(forecast[known, known, drop = FALSE], seen[known, known, drop = FALSE])
      } else {
        NA_real_
      }
      if (!is.numeric(value) || length(value) != 1) reject(value, "loss()", "one number")
      as.numeric(value)
    }, 0)
  }
}
