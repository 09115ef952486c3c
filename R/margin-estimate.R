# Maximum likelihood for a margin that is made of pieces.

#' @export
estimate.dyncov_vol <- function(model, samples, control) {
  pieces <- margin_pieces(model)
  if (!is.null(pieces$fused)) {
    return(estimate_fused(model, pieces$fused, samples, control)$margins)
  }
  maximum_likelihood(model, samples, control, function(search, maximise_all) {
    restarts <- pieces$mean$restarts
    if (!is.null(restarts)) search <- restart(search, restarts, maximise_all)
    search <- keep_stationary(model, search, maximise_all)
    if (has_kinks(pieces) && length(pieces$mean$lower) > 0) {
      search <- search_cusps(model, samples, search, maximise_all)
    }
    search
  })
}

named_estimates <- function(problem, result) {
  stats::setNames(result$parameters, names(problem$space$lower))
}

# Where a residual enters at a power under one, the likelihood has a cusp at each value of the mean
# that makes a residual zero, and many of those are small maxima. This takes the highest near the
# estimate, holds the mean there while it searches for the other parameters, and then frees the mean
# again. The samples take each step together, so that their searches run in parallel.
search_cusps <- function(model, samples, search, maximise_all) {
  pieces <- margin_pieces(model)
  open <- seq_along(samples)
  for (round in 1:3) {
    starts <- Map(
      cusp_start, list(pieces), samples[open], search$problems[open], search$results[open]
    )
    open <- open[lengths(starts) > 0]
    if (length(open) == 0) break
    problems <- Map(function(problem, x) {
      replace(problem, "space", list(hold_fixed(parameter_space(model, x), model$fixed)))
    }, search$problems[open], samples[open])
    means <- seq_along(pieces$mean$lower)
    held <- search_from(model, problems, starts[lengths(starts) > 0], maximise_all, means)
    freed <- search_from(model, problems, lapply(held$results, `[[`, "parameters"), maximise_all)
    gained <- result_field(freed, "value") > result_field(held, "value") + 1e-3
    found <- either_search(held, freed, gained)
    old <- search_at(search, open)
    higher <- result_field(found, "value") > vapply(old$results, value_to_beat, 0)
    kept <- either_search(old, found, higher)
    search$problems[open] <- kept$problems
    search$results[open] <- kept$results
    open <- open[gained]
    if (length(open) == 0) break
  }
  search
}

value_to_beat <- function(result) if (result$converged) result$value + 1e-3 else -Inf

# The estimate in `result` with its mean moved to the best cusp nearby, or NULL if none is better.
cusp_start <- function(pieces, x, problem, result) {
  at <- if (is.finite(result$value)) named_estimates(problem, result)
  power <- min(1, at[c(pieces$variance$cusp_power, pieces$law$cusp_power)])
  if (power < 1) {
    # The lower the power, the higher the cusps, and so the further away the highest may be.
    means <- pieces$mean$cusps(at, x, width = 0.1 + 1.6 * (1 - power))
    best_variant(problem, at, means, value_to_beat(result), mean_error(x))
  }
}

# The best of `at` and its variants that start with each column of `means`, or NULL if its
# likelihood is not above `to_beat`. Each is credited with about what the other parameters would win
# back, which grows with the square of the mean's move in units of its `error`.
best_variant <- function(problem, at, means, to_beat, error) {
  own <- seq_len(nrow(means))
  points <- matrix(at, length(at), 1 + ncol(means))
  points[own, -1] <- pmin(pmax(means, problem$space$lower[own]), problem$space$upper[own])
  values <- cpp_likelihood_values(problem$likelihood, points, runtime("Estimating"))
  values <- values + 0.12 * pmin(((points[1, ] - at[[1]]) / error)^2, 2)
  if (max(values) > to_beat) points[, which.max(values)]
}

# A search of each problem from one start, in which the parameters at the positions `held` stay as
# they are.
search_from <- function(model, problems, starts, maximise_all, held = integer()) {
  narrowed <- Map(function(problem, start) {
    problem$space$lower[held] <- problem$space$upper[held] <- start[held]
    replace(problem, "starts", list(cbind(start)))
  }, problems, starts)
  search <- list(problems = narrowed, results = maximise_all(narrowed))
  search <- keep_stationary(model, search, maximise_all)
  bounds <- c("lower", "upper")
  for (i in seq_along(problems)) search$problems[[i]]$space[bounds] <- problems[[i]]$space[bounds]
  search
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
