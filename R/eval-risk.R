#' Value at risk and expected shortfall
#'
#' The value at risk is the quantile of a portfolio's return at `level`, and the expected shortfall
#' is the mean return at or under it. Both are returns, so they are negative at small levels. A
#' portfolio's return is the weighted sum of its series' returns, which for log returns is an
#' approximation.
#'
#' One step ahead, the figures are exact for normal, t and regime-switching laws and for resampled
#' innovations. Otherwise they come from `nsim` simulated paths, along which volatilities and
#' correlations move as the model says. All the portfolios share those paths. A step of each path
#' costs O(k^3), so for hundreds of series over several days use `method = "normal"`.
#'
#' @param object A forecast; a [backtest()]; or a fit, for the figures within its sample.
#' @param weights A number for each series, in order or by name (those not named get zero); a matrix
#'   with a column of them for each portfolio, or a row if its columns are named after the series;
#'   or `NULL` for each series on its own. Holding a series that has [ended][missing_values] is an
#'   error, and the figure is `NA`, with a warning, while a series that is held has no forecast.
#' @param level Numbers between 0 and 1: the probability of a lower return, such as 0.01. There is a
#'   warning if all are above one half.
#' @param method `"model"` uses the model's own law. `"historical"` is filtered historical
#'   simulation: it resamples the estimation sample's whitened residuals, from the rows that have
#'   every series held, and warns if under two of those lie beyond the level. If whitening by
#'   noisy matrices has added over 10% to their variance, they are scaled back. `"normal"` takes a
#'   normal law with the forecast covariance, as RiskMetrics does.
#' @param cumulative `TRUE` or `FALSE`: whether step h stands for the sum of the returns up to it.
#'   The default is `TRUE` for a forecast, and a backtest's own setting for that.
#' @param h For a backtest or a fit: one horizon; by default the backtest's first.
#' @param model For a backtest: the names of the models wanted, or `NULL` for all.
#' @param nsim A whole number: the paths.
#' @param seed A whole number, or `NULL` to take one from R's random numbers.
#' @param ... Must be empty.
#' @return An array of steps (or dates) by models by portfolios by levels. Dimensions of length one
#'   are dropped until it is a matrix, so a forecast usually gives steps by levels, with the h-day
#'   figure in its last row, and a backtest gives dates by models. It
#'   [carries and prints][dyncov_result] its horizon, level and law.
#' @seealso [var_test()], [es_test()], [pit()]
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' f <- predict(fit(cor_dcc(dist = "t"), r), h = 10)
#' value_at_risk(f, weights = rep(0.25, 4), level = c(0.01, 0.05))
#' expected_shortfall(f, weights = rep(0.25, 4), method = "historical", nsim = 2000)
#' @export
value_at_risk <- function(object, weights = NULL, level = 0.01,
                          method = c("model", "historical", "normal"), cumulative = NULL, h = NULL,
                          model = NULL, nsim = 10000, seed = 1, ...) {
  check_dots_empty(...)
  request <- object_request(object, weights, check_levels(level), method, nsim, seed)
  risk_measures(object, request, "Value at risk", seq_along(level), cumulative, h, model)
}

#' @rdname value_at_risk
#' @export
expected_shortfall <- function(object, weights = NULL, level = 0.01,
                               method = c("model", "historical", "normal"), cumulative = NULL,
                               h = NULL, model = NULL, nsim = 10000, seed = 1, ...) {
  check_dots_empty(...)
  request <- object_request(object, weights, check_levels(level), method, nsim, seed)
  kept <- length(level) + seq_along(level)
  risk_measures(object, request, "Expected shortfall", kept, cumulative, h, model)
}

object_series <- function(object) {
  if (!inherits(object, c("dyncov_forecast", "dyncov_fit", "dyncov_backtest"))) {
    reject(object, "object", "a forecast, a backtest or a fit")
  }
  colnames((check_fit(object)[["fit"]] %||% object)$data$values)
}

# See src/risk/risk.h. No `level` at all asks for probabilities alone. `given` says whether the user
# chose the weights, and so holds those series.
risk_request <- function(weights, level, method, nsim, seed, given = TRUE) {
  method <- check_choice(method, "method", c("model", "historical", "normal"))
  list(
    weights = weights, given = given, level = level, method = method, normal = method == "normal",
    nsim = check_count(nsim, "nsim", least = 10, most = 1e8), seed = check_seed(seed)
  )
}

object_request <- function(object, weights, level, method, nsim, seed) {
  names <- object_series(object)
  checked <- check_weights(weights, names, optional = without_forecast(check_fit(object)))
  risk_request(checked, level, method, nsim, seed, given = !is.null(weights))
}

# The levels, named as percentages.
check_levels <- function(level) {
  if (!is.numeric(level) || length(level) == 0) reject(level, "level", "numbers between 0 and 1")
  level <- vapply(level, check_fraction, 0, "level")
  if (all(level > 0.5)) {
    warn(
      "level", "`level` is the probability of a lower return, so {level[1]} gives a quantile of",
      "the gains. For the loss at {100 * level[1]}% confidence, use `level =",
      "{signif(1 - level[1], 10)}`."
    )
  }
  stats::setNames(level, paste0(100 * level, "%"))
}

# Whether the model's system must resample its innovations for this request.
needs_innovations <- function(model, request) {
  resample <- request$method == "historical" || (request$method == "model" && resamples(model))
  if (inherits(model, "dyncov_vol") && request$method != "historical" &&
    any(colSums(request$weights != 0) > 1)) {
    abort(
      "no_meaning", "{describe(model)} has no correlations, so it cannot say how risky a portfolio",
      "of several series is. Use it as the `margins` of `cor_dcc()`, or `method = \"historical\"`."
    )
  }
  resample
}

# The measures that `measure_risk()` gives each portfolio.
measure_count <- function(request) 2 * length(request$level) + 1

# A list with the `system` for each group of `portfolios` that can share one.
risk_systems <- function(fit, from, calendar, request) {
  groups <- list(list(portfolios = seq_len(ncol(request$weights))))
  if (needs_innovations(fit$model, request)) {
    # Through a shared mean, every series' shocks reach the later returns of those that are held.
    if (!is.null(fit$joint_mean) && max(request$steps) > 1) {
      groups[[1]]$history <- whole_history(fit)
    } else {
      groups <- portfolio_histories(fit, request$weights)
    }
  }
  lapply(groups, function(group) {
    if (!is.null(group$history) && length(request$level) > 0) {
      warn_of_short_history(group$history, request$level, names(fit$margins))
    }
    list(portfolios = group$portfolios, system = fit_system(fit, from, calendar, group$history))
  })
}

# An array of measures by portfolios by steps or origins. `outcomes` has a row for each portfolio.
measure_risk <- function(systems, rows, origins, outcomes, request) {
  count <- as.double(request$nsim) * nrow(request$weights) * length(request$steps)
  if (max(request$steps) > 1 || request$nsim > 1e5) {
    check_size(count, "The paths", "Lower `nsim` or `h`")
  }
  weights <- request$weights
  shape <- c(measure_count(request), ncol(weights), length(request$steps) * length(origins))
  values <- array(NA_real_, shape)
  for (group in systems) {
    request$weights <- weights[, group$portfolios, drop = FALSE]
    seen <- outcomes[group$portfolios, , drop = FALSE]
    values[, group$portfolios, ] <- catch_singular(
      cpp_system_risk(group$system, rows, origins, seen, request, runtime("Measuring risk"))
    )
  }
  values
}

# For each model, a matrix with the measures of each portfolio in a column for each origin.
record_risk <- function(record, request) {
  request[c("steps", "cumulative")] <- record[c("h", "cumulative")]
  models <- record$models[names(record$periods)]
  for (model in models) needs_innovations(model, request)
  if (request$method == "model") inform_of_unused_tails(models)
  measure <- function(step) {
    seen <- if (length(request$level) == 0) {
      t(portfolio_outcomes(record, request$weights, step$origins))
    }
    measure_risk(step$system, step$rows, step$origins, seen, request)
  }
  stand <- function(fit, calendar) risk_systems(fit, record$from, calendar, request)
  as_one_warning({
    if (request$given) check_record_holdings(request$weights, record)
    lapply(stats::setNames(nm = names(models)), function(name) {
      replay(record, name, measure_count(request) * ncol(request$weights), measure, stand)
    })
  })
}

forecast_risk <- function(forecast, request) {
  fit <- forecast$fit
  request$steps <- seq_len(forecast$h)
  if (request$method == "model") inform_of_unused_tails(list(fit$model))
  as_one_warning({
    if (request$given) check_forecast_holdings(request$weights, forecast)
    systems <- risk_systems(fit, "state", next_calendar(fit$data), request)
    measure_risk(systems, NULL, nobs(fit), NULL, request)
  })
}

# Keeps the measures at the positions `kept`, which are `what` the result is.
risk_measures <- function(object, request, what, kept, cumulative, h, model) {
  if (inherits(object, "dyncov_forecast")) {
    if (!is.null(h) || !is.null(model)) {
      abort("argument", "`h` and `model` are for backtests. Give `h` to `predict()`.")
    }
    request$cumulative <- check_flag(cumulative %||% TRUE, "cumulative")
    values <- list(forecast_risk(check_fit(object), request))
    meaning <- forecast_meaning(what, object, request$cumulative)
    models <- list(object$fit$model)
  } else {
    record <- as_record(object, model, h, cumulative)
    values <- record_risk(record, request)
    meaning <- record_meaning(what, record)
    models <- record$models[names(values)]
  }
  labels <- meaning$labels %||% rownames(object$scale)
  shape <- c(measure_count(request), ncol(request$weights), length(labels), length(values))
  result <- aperm(
    array(unlist(values, use.names = FALSE), shape)[kept, , , , drop = FALSE], c(3, 4, 2, 1)
  )
  levels <- names(request$level)
  dimnames(result) <- list(labels, names(values), colnames(request$weights), levels)
  spare <- if (inherits(object, "dyncov_backtest")) 2 else if (is.null(levels)) 3 else 4
  meaning$level <- request$level
  meaning$law <- vapply(models, method_law, "", request$method)
  if (request$given) meaning$held <- held_names(request$weights)
  new_result(drop_to_matrix(result, spare), meaning)
}

method_law <- function(model, method) {
  switch(method,
    model = description(model)$law,
    historical = "filtered historical simulation",
    normal = "normal"
  )
}

# Drops later dimensions of length one, but keeps `spare` if no other would be left.
drop_to_matrix <- function(x, spare) {
  kept <- which(dim(x) > 1 | seq_along(dim(x)) == 1)
  if (length(kept) == 1) kept <- c(1, spare)
  array(x, dim(x)[kept], dimnames(x)[kept])
}
