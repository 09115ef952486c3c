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
#'   with a column of them for each portfolio; or `NULL` for each series on its own.
#' @param level Numbers between 0 and 1.
#' @param method `"model"` uses the model's own law. `"historical"` is filtered historical
#'   simulation: it resamples whole rows of the estimation sample's whitened residuals. `"normal"`
#'   takes a normal law with the forecast covariance, as RiskMetrics does.
#' @param cumulative `TRUE` or `FALSE`: whether step h stands for the sum of the returns up to it.
#'   For a backtest, the default is the backtest's.
#' @param h For a backtest or a fit: one horizon; by default the backtest's first.
#' @param model For a backtest: the names of the models wanted, or `NULL` for all.
#' @param nsim A whole number: the paths.
#' @param seed A whole number, or `NULL` to take one from R's random numbers.
#' @param ... Must be empty.
#' @return An array of steps (or dates) by models by portfolios by levels. Dimensions of length one
#'   are dropped until it is a matrix, so a forecast usually gives steps by levels, with the h-day
#'   figure in its last row, and a backtest gives dates by models.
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
  request <- risk_request(weights, level, method, nsim, seed, object_series(object))
  risk_measures(object, request, seq_along(level), cumulative, h, model)
}

#' @rdname value_at_risk
#' @export
expected_shortfall <- function(object, weights = NULL, level = 0.01,
                               method = c("model", "historical", "normal"), cumulative = NULL,
                               h = NULL, model = NULL, nsim = 10000, seed = 1, ...) {
  check_dots_empty(...)
  request <- risk_request(weights, level, method, nsim, seed, object_series(object))
  risk_measures(object, request, length(level) + seq_along(level), cumulative, h, model)
}

object_series <- function(object) {
  if (!inherits(object, c("dyncov_forecast", "dyncov_fit", "dyncov_backtest"))) {
    reject(object, "object", "a forecast, a backtest or a fit")
  }
  colnames((check_fit(object)[["fit"]] %||% object)$data$values)
}

# See src/eval/risk.h. A NULL `level` asks for probabilities alone.
risk_request <- function(weights, level, method, nsim, seed, names) {
  method <- check_choice(method, "method", c("model", "historical", "normal"))
  list(
    weights = check_weights(weights, names), level = check_levels(level), method = method,
    normal = method == "normal", nsim = check_count(nsim, "nsim", least = 10, most = 1e8),
    seed = check_seed(seed)
  )
}

check_levels <- function(level) {
  if (identical(level, no_levels)) {
    return(numeric())
  }
  if (!is.numeric(level) || length(level) == 0) reject(level, "level", "numbers between 0 and 1")
  vapply(level, check_fraction, 0, "level")
}

no_levels <- list()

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

measure_risk <- function(system, rows, origins, outcomes, request) {
  count <- as.double(request$nsim) * nrow(request$weights) * length(request$steps)
  if (max(request$steps) > 1 || request$nsim > 1e5) {
    check_size(count, "The paths", "Lower `nsim` or `h`")
  }
  catch_singular(
    cpp_system_risk(system, rows, origins, outcomes, request, runtime("Measuring risk"))
  )
}

# The measures that `measure_risk()` gives each portfolio.
measure_count <- function(request) 2 * length(request$level) + 1

replay_risk <- function(record, name, request) {
  request[c("steps", "cumulative")] <- record[c("h", "cumulative")]
  resample <- needs_innovations(record$models[[name]], request)
  replay(record, name, measure_count(request) * ncol(request$weights), function(step) {
    seen <- if (length(request$level) == 0) {
      t(portfolio_outcomes(record, request$weights, step$origins))
    }
    measure_risk(step$system, step$rows, step$origins, seen, request)
  }, resample)
}

# Keeps the measures at the positions `kept`.
risk_measures <- function(object, request, kept, cumulative, h, model) {
  if (inherits(object, "dyncov_forecast")) {
    if (!is.null(h) || !is.null(model)) {
      abort("argument", "`h` and `model` are for backtests. Give `h` to `predict()`.")
    }
    request$steps <- seq_len(object$h)
    request$cumulative <- check_flag(cumulative %||% TRUE, "cumulative")
    system <- live_system(object$fit, resample = needs_innovations(object$fit$model, request))
    values <- list(measure_risk(system, NULL, nobs(object$fit), NULL, request))
    labels <- rownames(object$scale)
  } else {
    record <- as_record(object, model, h, cumulative)
    values <- lapply(stats::setNames(nm = names(record$spans)), function(name) {
      replay_risk(record, name, request)
    })
    labels <- target_labels(record)
  }
  shape <- c(measure_count(request), ncol(request$weights), length(labels), length(values))
  result <- aperm(
    array(unlist(values, use.names = FALSE), shape)[kept, , , , drop = FALSE], c(3, 4, 2, 1)
  )
  levels <- if (length(request$level) > 0) paste0(100 * request$level, "%")
  dimnames(result) <- list(labels, names(values), colnames(request$weights), levels)
  spare <- if (inherits(object, "dyncov_backtest")) 2 else if (is.null(levels)) 3 else 4
  drop_to_matrix(result, spare)
}

# Drops later dimensions of length one, but keeps `spare` if no other would be left.
drop_to_matrix <- function(x, spare) {
  kept <- which(dim(x) > 1 | seq_along(dim(x)) == 1)
  if (length(kept) == 1) kept <- c(1, spare)
  array(x, dim(x)[kept], dimnames(x)[kept])
}
