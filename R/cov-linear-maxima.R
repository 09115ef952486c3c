# Looking for the highest maximum of a diagonal or full BEKK or vec model. Their likelihoods often
# have dozens, which differ in each series' persistence and in the signs of the spillovers.

# Starts are tried in rounds of this many, one of each kind in `trial_starts()`.
round_size <- 8

# Another maximum within this of the best one, in log-likelihood, is a sign that there may be a
# higher one.
rival_gap <- 10

# Returns `part`, or the fit at a higher maximum. Without a sign of one, the search ends after one
# round. With one, it goes on until `patience` starts in a row have found nothing higher. A start
# costs about the square of the number of parameters, so large models get fewer, or none.
highest_maximum <- function(part, problem, control) {
  wide <- is_wide(control)
  patience <- if (wide) 256 else 64
  count <- sum(problem$space$lower < problem$space$upper)
  if (count == 0) {
    return(part)
  }
  most <- min(256, 3e5 %/% count^2)
  if (wide) most <- max(32, 4 * most)
  state <- list(part = part, tried = 0, last_gain = 0, has_rivals = wide, refused = numeric())
  settings <- runtime("Estimating")
  while (state$tried + round_size <= most) {
    state <- try_starts(state, problem, control, settings)
    if (!state$has_rivals || state$tried - state$last_gain >= patience) break
  }
  state$part
}

# Follows the next round of starts roughly, and estimates the model from those that end higher.
try_starts <- function(state, problem, control, settings) {
  part <- state$part
  numbers <- state$tried + seq_len(round_size)
  problem$starts <- trial_starts(part, problem$form$start, problem$space, numbers)
  ends <- cpp_explore(problem, part$coefficients, min(control$max_iterations, 1000), settings)
  iterations <- part$iterations + ends$iterations
  gains <- ends$values - part$log_likelihood
  state$tried <- state$tried + round_size
  state$has_rivals <- state$has_rivals || any(gains > -rival_gap & abs(gains) > 0.05)
  for (s in order(-gains)) {
    value <- ends$values[s]
    if (value < part$log_likelihood + 0.005) break
    # An end that broke a rule, or led to no maximum, is not followed twice.
    if (any(abs(value - state$refused) < 0.05)) next
    problem$starts <- ends$parameters[, s, drop = FALSE]
    found <- constrained_or_null(part$model, problem, part$rows, control)
    iterations <- iterations + c(found$iterations, 0L)[1]
    if (isTRUE(found$converged) && found$log_likelihood > part$log_likelihood + 1e-3) {
      part <- found
      state$last_gain <- state$tried
    }
    if (value > part$log_likelihood + 0.005) state$refused <- c(state$refused, value)
  }
  state$part <- replace(part, "iterations", iterations)
  state
}

constrained_or_null <- function(...) {
  tryCatch(
    maximise_constrained(...),
    dyncov_error_fixed = function(condition) NULL,
    dyncov_error_no_likelihood = function(condition) NULL
  )
}

# The starts with these `numbers` in a fixed sequence, one in each column. Each takes the estimate
# in `part`, gives none, one or all of the series new dynamics, and then moves every coefficient.
trial_starts <- function(part, target, space, numbers) {
  k <- nrow(target)
  cells <- for_shapes("cells", part$model, k, coefficient_cells(part$model, k))
  root <- t(chol(target))[cbind(cells$row, cells$column)]
  units <- 10 * space$widths
  vapply(numbers, function(number) {
    kind <- (number - 1) %% round_size + 1
    draws <- cpp_fixed_uniforms(2 * k + length(units), number)
    level <- ceiling(5 * draws[if (kind == 4) rep(1, k) else seq_len(k)])
    news <- c(0.08, 0.18, 0.3, 0.4, 0.5)[level][cells$row]
    memory <- c(0.995, 0.98, 0.93, 0.8, 0.4)[level][cells$row]
    signs <- 1 - 2 * (kind %in% c(4, 8) & draws[k + cells$row] < 1 / 3)
    fresh <- cbind(root * sqrt(1 - news^2 - memory^2), signs * news, memory, news / 2)
    fresh <- fresh[cbind(seq_along(units), cells$block)] * (cells$leads | cells$block == 1)
    renewed <- kind %in% c(2, 4) | (kind %in% c(6, 8) & cells$row == ceiling(k * draws[2 * k]))
    # New dynamics keep their own terms, and a long memory leaves the others little room.
    room <- ifelse(cells$block == 3, sqrt(1 - memory^2), cells$block != 1) * !cells$leads
    spread <- c(0.05, 0.1, 0.12, 0.2, 0.05, 0.05, 0.08, 0.05)[kind] * units
    noise <- spread * stats::qnorm(draws[-seq_len(2 * k)])
    ifelse(renewed, fresh + room * noise, part$coefficients + noise * (kind %% 2 == 1))
  }, units)
}

# For each coefficient: its `block`, the series whose `row` of H it enters, a `column` that is
# meant for the intercept, and whether it `leads`, as those of a diagonal BEKK model do.
coefficient_cells <- function(model, k) {
  shapes <- linear_shapes(model)
  layout <- linear_layout(model, k)
  cells <- do.call(rbind, lapply(names(layout), function(stem) {
    used <- layout[[stem]] > 0
    i <- row(used)[used]
    j <- col(used)[used]
    leads <- switch(shapes[[stem]], gram = j == 1, sum = j == 1 & i %% (k + 1) == 1, i == j)
    cbind(linear_blocks[[stem]], (i - 1) %% k + 1, pmin(j, k), leads)
  }))
  list(block = cells[, 1], row = cells[, 2], column = cells[, 3], leads = cells[, 4] == 1)
}

# An order of the series that does not depend on their units or on the order that they came in.
search_order <- function(x) {
  squares <- x * x
  order(colSums(squares * squares) / colSums(squares)^2)
}

# The coefficients of `part` for its series in the order `series`, whose target is `target`.
reorder_series <- function(part, series, target) {
  k <- length(series)
  layout <- linear_layout(part$model, k)
  spread <- diag(target)
  linear_coefficients(layout, Map(function(values, shape, stem) {
    if (shape == "sum") {
      pairs <- c(outer(series, k * (series - 1), "+"))
      lower_root(tcrossprod(values[pairs, ]), c(outer(spread, spread, "/")), 0)
    } else if (shape == "gram") {
      lower_root(tcrossprod(values[series, ]), if (stem == "C") spread else rep(1, k), 0)
    } else {
      values[series, series]
    }
  }, linear_matrices(layout, part$coefficients), linear_shapes(part$model), names(layout)))
}
