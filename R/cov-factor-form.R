# What a factor model takes from its sample: see `FactorForm` in src/cov/factor_filter.h.

# Parameters that all the series share are estimated on at most this many of them.
most_sampled_series <- 40

drift_range <- c(0, 0.5)
searched_drifts <- c(1e-4, drift_range[2])

# `factors` is the positions of named columns, or with `components` a number of those.
factor_form <- function(x, factors, components) {
  form <- if (components) component_form(x, factors) else named_form(x, factors)
  form$factor_spreads <- rep(1, ncol(form$loadings))
  form$residual_spreads <- rep(1, length(form$others))
  found <- cpp_factor_paths(form, 0, x)$factors
  others <- x[, form$others, drop = FALSE]
  # Complete data give components whose loadings are already those of a regression.
  if (!components || anyNA(x)) form$loadings <- regression_loadings(others, found)
  form$factor_spreads <- sqrt(cpp_robust_levels(found))
  form$residual_spreads <- sqrt(cpp_robust_levels(others - tcrossprod(found, form$loadings)))
  form
}

named_form <- function(x, columns) {
  others <- setdiff(seq_len(ncol(x)), columns)
  list(
    columns = columns, others = others, loadings = matrix(0, length(others), length(columns)),
    weights = NULL, shares = NULL, remainders = numeric(length(columns))
  )
}

# The components are those of the correlations, so no series counts for more by its units. Values
# are limited as they are for the levels.
component_form <- function(x, count) {
  spreads <- sqrt(cpp_robust_levels(x))
  z <- pmax(pmin(x / by_column(spreads, nrow(x)), 10), -10)
  moments <- if (anyNA(z)) pairwise_correlation(z, centre = FALSE) else mean_crossproduct(z)
  live <- colSums(!is.na(z)) > 0
  diag(moments)[!live] <- 0
  leading <- leading_spectrum(moments, count)
  values <- leading$values
  rest <- max(1e-6, (sum(diag(moments)) - sum(values)) / (sum(live) - count))
  vectors <- leading$vectors * by_column(orientations(leading$vectors, z), ncol(x))
  roots <- by_column(sqrt(values), ncol(x))
  list(
    columns = integer(), others = seq_len(ncol(x)), loadings = vectors * roots * spreads,
    weights = vectors / roots / spreads, shares = vectors^2,
    remainders = sqrt(pmin(1, rest / values))
  )
}

# The signs that make each component rise with the series on the whole or, if it has no such
# direction, make it skewed to the left.
orientations <- function(vectors, z) {
  totals <- colSums(vectors)
  for (j in which(abs(totals) < 1e-6)) totals[j] <- -sum((na_to_zero(z) %*% vectors[, j])^3)
  ifelse(totals < 0, -1, 1)
}

# The `count` largest eigenvalues of a symmetric matrix and their vectors, by subspace iteration,
# which for a thousand series is far faster than finding them all. The result does not depend on the
# columns' order.
leading_spectrum <- function(x, count) {
  first <- seq_len(count)
  if (ncol(x) <= 100 + 4 * count) {
    all <- eigen(x, symmetric = TRUE)
    return(list(values = all$values[first], vectors = all$vectors[, first, drop = FALSE]))
  }
  images <- x[, order(-colSums(x^2))[seq_len(2 * count + 4)]]
  for (step in 1:100) {
    basis <- qr.Q(qr(images))
    images <- ncol(x) * mean_crossproduct(x, basis)
    small <- eigen(crossprod(basis, images), symmetric = TRUE)
    vectors <- basis %*% small$vectors[, first, drop = FALSE]
    errors <- images %*% small$vectors[, first] - vectors * by_column(small$values[first], ncol(x))
    if (max(abs(errors)) < 1e-11 * small$values[1]) break
  }
  list(values = small$values[first], vectors = vectors)
}

# Least squares through the origin, for each column of `y` on the rows that it and the factors have.
regression_loadings <- function(y, factors) {
  known <- stats::complete.cases(factors)
  loadings <- vapply(seq_len(ncol(y)), function(j) {
    rows <- known & !is.na(y[, j])
    if (sum(rows) <= ncol(factors)) {
      return(numeric(ncol(factors)))
    }
    na_to_zero(qr.coef(qr(factors[rows, , drop = FALSE]), y[rows, j]))
  }, numeric(ncol(factors)))
  t(matrix(loadings, ncol(factors)))
}

# The positions of up to `most_sampled_series` columns with long histories, spread evenly over the
# values of `key`, which must not depend on the columns' order or units.
sampled_series <- function(x, key) {
  counts <- colSums(!is.na(x))
  long <- which(counts >= max(fewest_rows, sort(counts, TRUE)[min(2, ncol(x))] / 2))
  long <- long[order(key[long])]
  long[unique(round(seq(1, length(long), length.out = min(length(long), most_sampled_series))))]
}

# The same for a factor model's `others`, over their loadings on the first factor.
sampled_others <- function(form, x) {
  sampled_series(x[, form$others, drop = FALSE], form$loadings[, 1] / form$residual_spreads)
}

# Given the factors, each series has a filter of its own. So a few series and the factors, as named
# columns, make a smaller problem with the same filters.
estimate_drift <- function(form, x) {
  factors <- cpp_factor_paths(form, 0, x)$factors
  some <- sampled_others(form, x)
  small <- cbind(factors, x[, form$others[some], drop = FALSE])
  own <- named_form(small, seq_len(ncol(factors)))
  own$loadings <- form$loadings[some, , drop = FALSE]
  own$factor_spreads <- form$factor_spreads
  own$residual_spreads <- form$residual_spreads[some]
  likelihood <- cpp_drift_likelihood(own, small)
  on.exit(cpp_release(likelihood))
  maximise_on_log_scale(function(drift) evaluate(likelihood, drift, 0L)$value, searched_drifts)
}

# The maximum of a smooth function of one positive number. A grid finds the highest peak, and a
# parabola through its best three points places it. Unlike the end of a search, that point does not
# jump with rounding errors.
maximise_on_log_scale <- function(f, range, points = 13) {
  grid <- seq(log(range[1]), log(range[2]), length.out = points)
  values <- vapply(exp(grid), f, 0)
  best <- which.max(values)
  if (best %in% c(1, points) || !all(is.finite(values[best + -1:1]))) {
    return(exp(grid[best]))
  }
  drops <- values[best] - values[best + c(-1, 1)]
  exp(grid[best] + (grid[2] - grid[1]) * (drops[1] - drops[2]) / (2 * sum(drops)))
}
