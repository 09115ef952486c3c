# The volatilities of `cov_auto()`: see src/cov/square_averages.h.

# The weights that a series is taken to have before any is seen.
prior_weights <- c(fast = 0.15, negative = 0.22, slow = 0.57, common = 0.6)

# A series' weights are a mean of three things. Its own estimate counts as this many series, the
# prior weights as this many, and each series of the panel as one, each for a thousand rows.
own_series <- 8
prior_series <- 12

weight_space <- function() {
  rule <- matrix(c(1, 1, 1, 0), 1, dimnames = list("fast + negative + slow <= 0.97", NULL))
  new_space(0 * prior_weights, c(1, 1, 1, 0.8), rule, 0.97)
}

# A list of the columns' `levels`, and their `weights`, with a column for each.
estimate_volatilities <- function(x, control) {
  levels <- cpp_robust_levels(x)
  rows <- colSums(!is.na(x))
  live <- which(rows > 0)
  likelihoods <- cpp_square_averages_likelihoods(levels, x, runtime("Estimating"))
  on.exit(lapply(likelihoods, cpp_release))
  space <- weight_space()
  starts <- cbind(prior_weights)
  results <- maximise(lapply(likelihoods[live], function(likelihood) {
    list(likelihood = likelihood, space = space, starts = starts, start_gap = -1)
  }), control)
  own <- matrix(prior_weights, 4, ncol(x), dimnames = list(names(prior_weights), NULL))
  own[, live] <- vapply(results, `[[`, numeric(4), "parameters")
  # A search that has not converged gives no estimate, and its series takes the panel's weights.
  converged <- vapply(results, `[[`, NA, "converged")
  counts <- replace(numeric(ncol(x)), live, converged * rows[live] / 1000)
  pooled <- drop(own %*% counts) + prior_series * prior_weights
  totals <- sum(counts) + prior_series + own_series * counts
  weights <- (pooled + own * by_column(own_series * counts, 4)) / by_column(totals, 4)
  list(levels = levels, weights = weights, unconverged = sum(!converged), searches = length(live))
}

volatility_process <- function(volatilities, state = NULL) {
  cpp_square_averages_process(volatilities$levels, volatilities$weights, state)
}

# Residuals count for at most this many standard deviations, in the volatilities as in the
# correlations. It is the root of `kLargestSquare`.
largest_residual <- 4

limited_residuals <- function(volatilities, x, limit = largest_residual) {
  cpp_limited_residuals(volatility_process(volatilities), x, limit, runtime("Filtering"))
}

# The volatilities forecast limited squares. Under the t law, this takes them to whole ones.
variance_for_tails <- function(nu) {
  limit <- largest_residual
  beyond <- stats::pt(-limit * sqrt(nu / (nu - 2)), nu)
  squares <- (nu - 1) * stats::pt(-limit, nu - 2) - (nu - 2) * beyond
  1 / (1 - 2 * (squares - limit^2 * beyond))
}
