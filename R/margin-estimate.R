# Maximum likelihood for a margin that is made of pieces.

#' @export
estimate.dyncov_vol <- function(model, samples, control) {
  pieces <- margin_pieces(model)
  maximum_likelihood(model, samples, control, function(search, maximise_all) {
    restarts <- pieces$mean$restarts
    if (!is.null(restarts)) search <- restart(search, restarts, maximise_all)
    search <- keep_stationary(model, search, maximise_all)
    if (has_kinks(pieces) && length(pieces$mean$lower) > 0) {
      for (i in seq_along(samples)) {
        found <- search_cusps(model, samples[[i]], search_at(search, i), maximise_all)
        search$problems[i] <- found$problems
        search$results[i] <- found$results
      }
    }
    search
  })
}

search_at <- function(search, positions) lapply(search, `[`, positions)

named_estimates <- function(problem, result) {
  stats::setNames(result$parameters, names(problem$space$lower))
}

# Where a residual enters at a power under one, the likelihood has a cusp at each value of the mean
# that makes a residual zero, and many of those are small maxima. This takes the highest few near the
# estimate of one sample `x`, holds the mean at each while it searches for the other parameters, and
# then frees the mean again. `search` has one problem.
search_cusps <- function(model, x, search, maximise_all) {
  pieces <- margin_pieces(model)
  problem <- search$problems[[1]]
  in_mean <- seq_along(pieces$mean$lower)
  problem$space <- hold_fixed(parameter_space(model, x), model$fixed)
  search_from <- function(starts, hold) {
    problems <- lapply(starts, function(start) {
      if (hold) problem$space$lower[in_mean] <- problem$space$upper[in_mean] <- start[in_mean]
      replace(problem, "starts", list(cbind(start)))
    })
    found <- list(problems = problems, results = maximise_all(problems))
    found <- keep_stationary(model, found, maximise_all)
    found <- search_at(found, which.max(vapply(found$results, `[[`, 0, "value")))
    found$problems[[1]]$space[c("lower", "upper")] <- problem$space[c("lower", "upper")]
    found
  }
  value <- function(search) search$results[[1]]$value
  for (round in 1:3) {
    if (!is.finite(value(search))) break
    at <- named_estimates(problem, search$results[[1]])
    if (!any(at[c(pieces$variance$cusp_power, pieces$law$cusp_power)] < 1)) break
    held <- search_from(highest_cusps(problem, at, pieces$mean$cusps(at, x), in_mean), hold = TRUE)
    if (value(held) < value(search) + 1e-3 && search$results[[1]]$converged) break
    freed <- search_from(list(held$results[[1]]$parameters), hold = FALSE)
    search <- if (value(freed) > value(held) + 1e-3) freed else held
  }
  search
}

# A list of the three best starts among `at` and its variants with each column of `means`.
highest_cusps <- function(problem, at, means, in_mean) {
  lower <- problem$space$lower[in_mean]
  means <- unique(pmin(pmax(cbind(at[in_mean], means), lower), problem$space$upper[in_mean]), MARGIN = 2)
  starts <- lapply(seq_len(ncol(means)), function(i) replace(at, in_mean, means[, i]))
  settings <- runtime("Estimating")
  values <- vapply(starts, function(start) cpp_evaluate(problem$likelihood, start, 0L, settings)$value, 0)
  starts[utils::head(order(-values), 3)]
}

# Searches again from each estimate, and from the starts that `restarts` makes of it.
restart <- function(search, restarts, maximise_all) {
  open <- which(vapply(search$results, function(result) is.finite(result$value), NA))
  search$problems[open] <- Map(function(problem, result) {
    estimates <- named_estimates(problem, result)
    replace(problem, c("starts", "start_gap"), list(cbind(estimates, restarts(estimates)), Inf))
  }, search$problems[open], search$results[open])
  search_again(search, open, maximise_all)
}

# Replaces the results at these positions with those of their problems as they now stand.
search_again <- function(search, positions, maximise_all) {
  search$results[positions] <- Map(function(old, new) {
    replace(new, "iterations", old$iterations + new$iterations)
  }, search$results[positions], maximise_all(search$problems[positions]))
  search
}
