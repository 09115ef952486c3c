# Maximum likelihood, for all the samples in parallel.
#' @export
estimate.dyncov_model <- function(model, samples, control) {
  problems <- lapply(samples, function(x) {
    space <- hold_fixed(parameter_space(model, x), model$fixed)
    plan <- search_plan(model, x)
    list(
      likelihood = likelihood(model, x), space = space, reach = plan$reach,
      starts = plan$starts[names(space$lower), , drop = FALSE]
    )
  })
  results <- cpp_maximise(problems, control$max_iterations, runtime("Estimating"))
  lapply(seq_along(samples), function(i) {
    estimated_part(model, results[[i]], problems[[i]]$space, NROW(samples[[i]]))
  })
}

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

# The part that a description gives without data, if all its parameters are fixed.
fixed_part <- function(model) {
  names <- names(parameter_space(model, NULL)$lower)
  free <- setdiff(names, names(model$fixed))
  if (length(free) > 0) {
    abort(
      "not_fixed", "{describe(model)} has no value for {enumerate(free, Inf)}.",
      "Give every parameter in `fixed`, or `fit()` the model first."
    )
  }
  part <- complete(model, new_part(model, model$fixed[names] %||% numeric(), 0L), NULL)
  part$state <- part$start
  part
}
