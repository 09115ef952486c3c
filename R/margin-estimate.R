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
# that makes a residual zero, and many of those are small maxima. This takes the highest near the
# estimate of one sample `x`, holds the mean there while it searches for the other parameters, and
# then frees the mean again. `search` has one problem.
search_cusps <- function(model, x, search, maximise_all) {
  pieces <- margin_pieces(model)
  for (round in 1:3) {
    result <- search$results[[1]]
    at <- if (is.finite(result$value)) named_estimates(search$problems[[1]], result)
    power <- min(1, at[c(pieces$variance$cusp_power, pieces$law$cusp_power)])
    if (power == 1) break
    # The lower the power, the higher the cusps, and so the further away the highest may be.
    means <- pieces$mean$cusps(at, x, width = 0.1 + 1.6 * (1 - power))
    to_beat <- if (result$converged) result$value + 1e-3 else -Inf
    start <- best_variant(search$problems[[1]], at, means, to_beat, mean_error(x))
    if (is.null(start)) break
    problem <- search$problems[[1]]
    problem$space <- hold_fixed(parameter_space(model, x), model$fixed)
    held <- search_from(model, problem, start, maximise_all, held = seq_len(nrow(means)))
    freed <- search_from(model, problem, held$results[[1]]$parameters, maximise_all)
    gained <- freed$results[[1]]$value > held$results[[1]]$value + 1e-3
    found <- if (gained) freed else held
    if (found$results[[1]]$value > to_beat) search <- found
    if (!gained) break
  }
  search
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

# A search from one start, in which the parameters at the positions `held` stay as they are.
search_from <- function(model, problem, start, maximise_all, held = integer()) {
  bounds <- problem$space[c("lower", "upper")]
  problem$space$lower[held] <- problem$space$upper[held] <- start[held]
  problem$starts <- cbind(start)
  search <- list(problems = list(problem), results = maximise_all(list(problem)))
  search <- keep_stationary(model, search, maximise_all)
  search$problems[[1]]$space[names(bounds)] <- bounds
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
