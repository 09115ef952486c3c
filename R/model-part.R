# Every fit is a margin for each column and at most one dependence model. Each of these is a "part",
# a list of
#   model         the model that it is an estimate of
#   coefficients  named, fixed ones included
#   details       NULL, or further estimates that `coef()` does not list and a backtest keeps
#   constants     whatever else it took from the estimation sample
#   start, state  its process's state before the first row and after the last
#   rows          how many rows it was estimated on
#   log_likelihood, converged, stationarity, iterations   from the estimation
#   note          anything else that printing should say, or NULL
#   held          for each coefficient that has no standard error, the cause

new_part <- function(model, coefficients, rows, held = character(), log_likelihood = NULL,
                     converged = TRUE, stationarity = 0, iterations = 0L) {
  list(
    model = model, coefficients = coefficients, rows = rows, held = held,
    log_likelihood = log_likelihood, converged = converged, stationarity = stationarity,
    iterations = iterations
  )
}

# For a model that has nothing to estimate: a part for each sample.
parts_without_estimation <- function(model, samples, coefficients = numeric()) {
  held <- stats::setNames(rep("fixed", length(coefficients)), names(coefficients))
  lapply(samples, function(x) new_part(model, coefficients, NROW(x), held))
}

# A dependence model's sample, which carries the `margins` behind it and its `constants`.
as_sample <- function(model, x, margins = NULL) {
  attr(x, "margins") <- margins
  attr(x, "constants") <- NULL
  attr(x, "constants") <- constants(model, x)
  x
}

constants_of <- function(model, x) attr(x, "constants") %||% constants(model, x)

# `xreg` has the regressors from that state on.
part_process <- function(part, state = part$state, xreg = part$xreg) {
  part$xreg <- xreg
  process(part$model, part, state)
}

# Pointers to the margins at their "start" or "state". `xreg` has the regressors from there on.
margin_processes <- function(margins, from, xreg) {
  # Many margins of one model that is made of pieces are built in one call.
  models <- if (length(margins) > 3) unique(lapply(margins, `[[`, "model"))
  if (length(models) == 1 && has_pieces(models[[1]])) {
    field <- function(name) lapply(margins, `[[`, name)
    return(cpp_margins(margin_form(models[[1]], xreg), field("coefficients"), field(from)))
  }
  lapply(margins, function(part) part_process(part, part[[from]], xreg))
}

# Regressors with negative values may take a variance below zero, outside the estimation sample.
catch_negative_variance <- function(code) {
  withCallingHandlers(code, "std::range_error" = function(condition) {
    abort(
      "negative_variance", "The values in `xreg` make a variance negative. Use regressors that are",
      "never negative, or `vol_egarch()`, whose variance is always positive."
    )
  })
}

# Runs a dependence model over `residuals`. Gives a list of its volatilities, `sigma`, and the
# `state` after them.
run_part <- function(part, residuals, state = part$start, xreg = NULL) {
  catch_singular(
    cpp_filter(part_process(part, state, xreg), residuals, NROW(residuals), runtime("Filtering"))
  )
}

# Runs each margin over its column of returns, from its "start" or its "state". Gives the `margins`
# with their new states, and the paths of their `scale` and, unless all are constant, their `mean`.
run_margins <- function(margins, values, calendar, from) {
  run <- catch_negative_variance(cpp_filter_margins(
    margin_processes(margins, from, calendar$xreg), values, calendar$spans, runtime("Filtering")
  ))
  for (j in seq_along(margins)) margins[[j]]$state <- run$states[[j]]
  list(margins = margins, scale = over_calendar(run$sigma, calendar), mean = run$mean)
}

# The margins' conditional means over `rows` rows: their `path`, or else their constant values.
margin_means <- function(margins, path, rows) {
  path %||% matrix(vapply(margins, constant_mean, 0), rows, length(margins), byrow = TRUE)
}

# One margin's residuals over their volatilities, from its start. `spans` is NULL or like `returns`.
standardise <- function(part, returns, spans = NULL, xreg = NULL) {
  calendar <- list(spans = if (!is.null(spans)) cbind(spans), xreg = xreg)
  run <- run_margins(list(part), cbind(returns), calendar, "start")
  c((returns - run$mean %||% constant_mean(part)) / run$scale)
}
