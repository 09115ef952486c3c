# Maximum likelihood, for all the samples in parallel.
#' @export
estimate.dyncov_model <- function(model, samples, control) {
  problems <- lapply(samples, function(x) {
    space <- hold_fixed(parameter_space(model, x), model$fixed)
    plan <- search_plan(model, x)
    list(
      likelihood = likelihood(model, x), space = space, reach = plan$reach, static = plan$static,
      starts = plan$starts[names(space$lower), , drop = FALSE]
    )
  })
  results <- cpp_maximise(problems, control$max_iterations, runtime("Estimating"))
  lapply(seq_along(samples), function(i) {
    part <- estimated_part(model, results[[i]], problems[[i]]$space, NROW(samples[[i]]))
    mark_if_static(part, problems[[i]])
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

# Without dynamics the memory parameters have no effect, so the search is free to pick those that
# fit the noise best, and their t-ratios mean nothing. That holds on the boundary, and also when a
# likelihood-ratio test at 5% cannot tell the estimate from it.
mark_if_static <- function(part, problem) {
  estimates <- part$coefficients
  shocks <- problem$static$shocks
  shocks <- shocks[names(shocks) %in% names(estimates)]
  memory <- problem$static$memory
  fixed <- part$model$fixed
  moving <- names(shocks)[abs(estimates[names(shocks)] - shocks) > 1e-8]
  if (is.null(memory) || !part$converged || any(c(moving, names(memory)) %in% names(fixed))) {
    return(part)
  }
  if (length(moving) > 0) {
    static <- replace(estimates, c(names(shocks), names(memory)), c(shocks, memory))
    gain <- part$log_likelihood - evaluate(problem$likelihood, static, 0L)$value
    if (2 * gain > stats::qchisq(0.95, 2)) {
      return(part)
    }
    part$held[moving] <- "not distinguishable from the boundary at zero"
  }
  part$held[names(memory)] <- "not identified, since shocks have no clear effect"
  part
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
