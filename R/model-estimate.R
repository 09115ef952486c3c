# Maximum likelihood, for all the samples in parallel.
#' @export
estimate.dyncov_model <- function(model, samples, control) {
  maximum_likelihood(model, samples, control)
}

# A search is a list of the `problems` and their `results`. `refine` takes the first one, and a
# function that gives the results of a list of problems, and returns a better one.
maximum_likelihood <- function(model, samples, control, refine = function(search, ...) search) {
  problems <- lapply(seq_along(samples), function(i) {
    new_problem(model, samples[[i]], control$warm[[i]])
  })
  on.exit(for (problem in problems) cpp_release(problem$likelihood))
  settings <- runtime("Estimating")
  maximise_all <- function(problems) maximise(problems, control, settings)
  search <- refine(list(problems = problems, results = maximise_all(problems)), maximise_all)
  if (is_wide(control)) {
    wider <- refine(widen_search(problems, search, control, maximise_all), maximise_all)
    search <- either_search(search, wider, unlist(Map(is_better, wider$results, search$results)))
  }
  lapply(seq_along(samples), function(i) {
    problem <- search$problems[[i]]
    part <- estimated_part(model, search$results[[i]], problem$space, NROW(samples[[i]]))
    mark_if_static(part, problem, settings)
  })
}

search_at <- function(search, positions) lapply(search, `[`, positions)

result_field <- function(search, name) vapply(search$results, `[[`, 0, name)

# The `first` search, with the problems and results of the `second` where `chosen`. Each result
# counts the iterations of both.
either_search <- function(first, second, chosen) {
  iterations <- as.integer(result_field(first, "iterations") + result_field(second, "iterations"))
  first$problems[chosen] <- second$problems[chosen]
  first$results[chosen] <- second$results[chosen]
  first$results <- Map(replace, first$results, "iterations", iterations)
  first
}

is_wide <- function(control) identical(control$search, "wide")

not_wide <- function(control) if (is_wide(control)) replace(control, "search", "usual") else control

# See src/estimate/extra_starts.h.
extra_starts <- function(control) if (is_wide(control)) 100L else 0L

# A search of the `problems` from the results of an earlier one, and from the extra starts.
widen_search <- function(problems, search, control, maximise_all) {
  results <- maximise_all(Map(function(problem, result) {
    if (is.finite(result$value)) problem$starts <- cbind(result$parameters)
    c(problem, extra_starts = extra_starts(control))
  }, problems, search$results))
  list(problems = problems, results = results)
}

# Whether a result is to replace an `earlier` one. A point that is no maximum never replaces one.
is_better <- function(result, earlier) {
  if (earlier$converged) {
    result$converged && result$value > earlier$value + 1e-6
  } else {
    result$value > earlier$value - if (result$converged) 1e-6 else 0
  }
}

# The optimiser's matrices are dense, so its steps cost the cube of this.
most_parameters <- 500

new_problem <- function(model, x, warm = NULL, plan = starting_values(model, x)) {
  space <- hold_fixed(parameter_space(model, x), model$fixed)
  check_parameter_count(sum(space$lower < space$upper), model, x, "Use fewer series or groups")
  names <- names(space$lower)
  # A start that is given for a grouped parameter's stem serves all its groups.
  given <- dimnames(plan$starts)[[1]]
  rows <- match(names, given)
  if (anyNA(rows)) rows[is.na(rows)] <- match(parameter_stem(names[is.na(rows)]), given)
  starts <- plan$starts[rows, , drop = FALSE]
  if (identical(names(warm), names)) starts <- cbind(warm, starts)
  # The scalar model behind a grouped one's start has already searched for other maxima.
  start_gap <- if (is.null(model$groups) || is.null(warm)) plan$start_gap else -1
  list(
    likelihood = likelihood(model, x), space = space, start_gap = start_gap, static = plan$static,
    starts = starts, has_kinks = isTRUE(plan$has_kinks),
    trusts_boundary = isTRUE(plan$trusts_boundary), memory = match(plan$memory %||% "", names, 0L)
  )
}

check_parameter_count <- function(count, model, x, remedy) {
  if (count <= 10) {
    return(invisible())
  }
  most <- min(most_parameters, NROW(x) - 1, length(x) %/% 10)
  if (count > most) {
    abort(
      "too_many_parameters", "{describe(model)} has {count} parameters here, and {NROW(x)} rows of",
      "{NCOL(x)} series allow at most {most}. {remedy}."
    )
  }
}

maximise <- function(problems, control, settings = runtime("Estimating")) {
  cpp_maximise(problems, control$max_iterations, precision_of(control), settings)
}

precision_of <- function(control) control$precision %||% 1e-7

# For an estimate that is only another's start. Its likelihood is within 1e-8 of the maximum.
low_precision <- function(control) replace(not_wide(control), "precision", 1e-4)

estimated_part <- function(model, result, space, rows) {
  if (!is.finite(result$value)) {
    if (!is.null(model$fixed)) abort_infeasible(model$fixed, space)
    abort(
      "no_likelihood", "The likelihood of {describe(model)} is zero at every starting value,",
      "because its matrices are singular on these data. Remove series that nearly repeat others."
    )
  }
  coefficients <- result$parameters
  names(coefficients) <- names(space$lower)
  new_part(
    model, coefficients, rows, held_parameters(coefficients, space),
    result$value, result$converged, result$stationarity, result$iterations
  )
}

unidentified <- "not identified, since shocks have no clear effect"

# Without dynamics the memory parameters have no effect, so the search is free to pick those that
# fit the noise best, and their t-ratios mean nothing. That holds on the boundary, and also when a
# likelihood-ratio test at 5% cannot tell the estimate from it.
mark_if_static <- function(part, problem, settings) {
  if (is.null(problem$static)) {
    return(part)
  }
  estimates <- part$coefficients
  # A value for a grouped parameter's stem serves all its groups.
  expand <- function(values) {
    keys <- names(estimates)
    if (all(names(values) %in% keys)) {
      return(values)
    }
    keys <- ifelse(keys %in% names(values), keys, parameter_stem(keys))
    stats::setNames(values[keys], names(estimates))[keys %in% names(values)]
  }
  shocks <- expand(problem$static$shocks)
  memory <- expand(problem$static$memory)
  if (length(memory) == 0) {
    return(part)
  }
  moving <- names(shocks)[abs(estimates[names(shocks)] - shocks) > 1e-8]
  estimates[c(names(shocks), names(memory))] <- c(shocks, memory)
  mark_unidentified(
    part, moving, names(memory), problem$static$df %||% 2,
    cpp_evaluate(problem$likelihood, estimates, 0L, settings)$value
  )
}

# `moving` names the shocks' coefficients that are off the boundary, and `static` is the
# log-likelihood on it, which has `df` fewer parameters.
mark_unidentified <- function(part, moving, memory, df, static) {
  if (!part$converged || any(c(moving, memory) %in% names(part$held)[part$held == "fixed"])) {
    return(part)
  }
  if (length(moving) > 0) {
    # The quantile is under 4 df, which spares most fits the search for it.
    statistic <- 2 * (part$log_likelihood - static)
    if (statistic > 4 * df || statistic > stats::qchisq(0.95, df)) {
      return(part)
    }
    part$held[moving] <- "not distinguishable from the boundary without dynamics"
  }
  part$held[memory] <- unidentified
  part
}

# The part that a description gives without data, if all its parameters are fixed.
fixed_part <- function(model, xreg = NULL) {
  space <- hold_fixed(parameter_space(model, NULL), model$fixed)
  free <- names(space$lower)[space$lower < space$upper]
  if (length(free) > 0) {
    abort(
      "not_fixed", "{describe(model)} has no value for {enumerate(free, Inf)}.",
      "Give every parameter in `fixed`, or `fit()` the model first."
    )
  }
  part <- new_part(model, space$lower, 0L)
  part$xreg <- xreg
  part <- initialise(model, part, NULL)
  part$state <- part$start
  part
}
