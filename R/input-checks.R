# What returns must be like before a model is fitted to them.

fewest_rows <- 30
reliable_rows <- 100

check_returns <- function(panel) {
  rows <- nrow(panel$values)
  if (rows < fewest_rows) {
    abort(
      "too_few_rows", "`data` has {rows} row{?s} with values, and a fit needs at least",
      "{fewest_rows}. Use a longer sample: {reliable_rows} rows or more, and ideally 500."
    )
  }
  profile <- cpp_profile(panel$values)
  names <- colnames(panel$values)
  check_finite(panel, "data", profile)
  check_spread(profile, names)
  if (rows < reliable_rows) {
    warn(
      "few_rows", "`data` has only {rows} rows, so the estimates are unreliable.",
      "Use at least {reliable_rows}, and ideally 500."
    )
  }
  warn_of_prices(profile, names)
  warn_of_zeros(profile, names, rows)
}

check_finite <- function(panel, name, profile = cpp_profile(panel$values)) {
  if (any(profile$infinite > 0)) {
    abort(
      "infinite_value", "`{name}` is infinite in {first_cell(panel, is.infinite(panel$values))}.",
      "Correct the value, which often comes from a price of zero, or remove the row."
    )
  }
  if (any(profile$missing > 0)) {
    abort(
      "missing_value", "`{name}` is missing in {first_cell(panel, is.na(panel$values))}",
      "({sum(profile$missing)} missing value{?s} in all). Remove that column, or keep the",
      "complete rows with `na.omit()`."
    )
  }
}

check_spread <- function(profile, names) {
  size <- pmax(abs(profile$minimum), abs(profile$maximum))
  constant <- profile$maximum - profile$minimum <= 1e-12 * size
  if (any(constant)) {
    abort(
      "constant_column", "`data` is constant in {enumerate(names[constant])},",
      "so there is no volatility to model. Remove the column."
    )
  }
  extreme <- size > 1e30 | size < 1e-30
  if (any(extreme)) {
    abort(
      "scale", "The values in {enumerate(names[extreme])} are too large or too small to compute",
      "with. Rescale them to lie between 1e-30 and 1e30."
    )
  }
}

warn_of_prices <- function(profile, names) {
  levels <- profile$minimum > 0 | profile$autocorrelation > 0.95
  if (any(levels)) {
    warn(
      "prices", "The values in {enumerate(names[levels])} look like prices, not returns.",
      "Convert prices with `log_returns()`."
    )
  }
}

warn_of_zeros <- function(profile, names, rows) {
  stale <- profile$zeros >= 0.25 * rows | profile$longest_zero_run >= 20
  if (any(stale)) {
    shares <- sprintf(
      "%s (%.0f%%, longest run %.0f)",
      names, 100 * profile$zeros / rows, profile$longest_zero_run
    )
    warn(
      "zeros", "Many returns are exactly zero in {enumerate(shares[stale])}. Stale prices",
      "distort volatilities and correlations: use a lower frequency, or remove the series."
    )
  }
}

# For models of the dependence between columns. `definite` asks for a sample correlation matrix
# that can be inverted.
check_joint <- function(values, definite = TRUE) {
  names <- colnames(values)
  if (length(names) < 2) {
    abort(
      "too_few_columns", "A correlation model needs at least two series, and `data` has one.",
      "For one series use `vol_garch()` or `vol_gjr()`."
    )
  }
  if (definite && length(names) >= nrow(values)) {
    abort(
      "too_many_columns", "`data` has {length(names)} columns ({enumerate(names)}) and only",
      "{nrow(values)} rows, so its sample correlation matrix is singular.",
      "Use shrinkage, with `target = \"shrink\"`."
    )
  }
  correlation <- cpp_correlation(values)
  same <- which(abs(correlation) > 1 - 1e-10 & upper.tri(correlation), arr.ind = TRUE)
  if (nrow(same) > 0) {
    pairs <- paste(names[same[, 2]], "repeats", names[same[, 1]])
    abort("duplicate_column", "In `data`, {enumerate(pairs)}, up to scale. Keep one of each.")
  }
  if (definite) check_full_rank(correlation, names)
}

check_full_rank <- function(correlation, names) {
  factor <- suppressWarnings(chol(correlation, pivot = TRUE, tol = 1e-10))
  if (attr(factor, "rank") < length(names)) {
    loadings <- abs(eigen(correlation, symmetric = TRUE)$vectors[, length(names)])
    abort(
      "collinear", "In `data`, one of {enumerate(names[loadings > 1e-4])} is a linear",
      "combination of the others. Remove it."
    )
  }
}
