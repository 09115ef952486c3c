# What returns must be like before a model is fitted to them.

fewest_rows <- 30
reliable_rows <- 100

# Above this many series, defaults change to those that scale.
many_series <- 50

# Returns the columns that get no estimate.
check_returns <- function(panel) {
  rows <- nrow(panel$values)
  profile <- cpp_profile(panel$values)
  counts <- rows - profile$missing
  if (max(counts) < fewest_rows) {
    abort(
      "too_few_rows", "`data` has {max(counts)} row{?s} with values, and a fit needs at least",
      "{fewest_rows}. Use a longer sample: {reliable_rows} rows or more, and ideally 500."
    )
  }
  names <- colnames(panel$values)
  check_finite(panel, "data", profile)
  absent <- counts < fewest_rows
  constant <- is_constant(profile) & !absent
  if (length(names) > many_series && !all(absent | constant)) absent <- absent | constant
  if (any(absent)) {
    warn(
      "left_out", "There is no estimate for {enumerate(names[absent])}, whose results are NA:",
      "a series needs at least {fewest_rows} values, and not all the same."
    )
    profile <- lapply(profile, `[`, !absent)
  }
  check_spread(profile, names[!absent])
  warn_of_few_rows(counts[!absent], names[!absent], rows)
  warn_of_prices(profile, names[!absent])
  warn_of_zeros(profile, names[!absent], counts[!absent])
  absent
}

warn_of_few_rows <- function(counts, names, rows) {
  few <- counts < reliable_rows
  if (any(few)) {
    where <- if (rows > min(counts)) paste(" or so for", enumerate(names[few])) else ""
    warn(
      "few_rows", "`data` has only {min(counts)} rows{where}, so the estimates are unreliable.",
      "Use at least {reliable_rows}, and ideally 500."
    )
  }
}

check_finite <- function(panel, name, profile = cpp_profile(panel$values)) {
  if (any(profile$infinite > 0)) {
    abort(
      "infinite_value", "`{name}` is infinite in {first_cell(panel, is.infinite(panel$values))}.",
      "Correct the value, which often comes from a price of zero, or remove the row."
    )
  }
}

# `user` says what needs every cell.
check_complete <- function(panel, name, user, remedy = "") {
  if (anyNA(panel$values)) {
    abort(
      "missing_value", "`{name}` is missing in {first_cell(panel, is.na(panel$values))}",
      "({sum(is.na(panel$values))} missing value{?s} in all), and {user} needs every cell.",
      "Remove that column, or keep the common dates with `log_returns(align = \"common\")` or",
      "`na.omit()`{remedy}."
    )
  }
}

check_gaps <- function(model, panel, name) {
  if (anyNA(panel$values) && !takes_gaps(model)) {
    remedy <- "; `cov_auto()`, `cor_dcc()` and the others in `?missing_values` take missing cells"
    check_complete(panel, name, paste0("`", class(model)[1], "()`"), remedy)
  }
}

# What a model asks of its data, beyond `check_returns()`.
check_model_data <- function(model, panel, absent) {
  check_gaps(model, panel, "data")
  if (!inherits(model, "dyncov_vol")) {
    check_size(10 * ncol(panel$values)^2, "A joint model's matrices", "Use fewer series")
  }
  if (any(absent) && !takes_gaps(model)) {
    check_spread(cpp_profile(panel$values), colnames(panel$values))
  }
  check_sample(model, if (any(absent)) panel$values[, !absent, drop = FALSE] else panel$values)
}

magnitude <- function(profile) pmax.int(-profile$minimum, profile$maximum)
is_constant <- function(profile) profile$maximum - profile$minimum <= 1e-12 * magnitude(profile)

check_spread <- function(profile, names) {
  constant <- is_constant(profile)
  if (any(constant)) {
    abort(
      "constant_column", "`data` is constant in {enumerate(names[constant])},",
      "so there is no volatility to model. Remove the column."
    )
  }
  size <- magnitude(profile)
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
check_joint <- function(values, definite = TRUE, fewest = 2,
                        remedy = "Use shrinkage, with `target = \"shrink\"`") {
  names <- colnames(values)
  if (length(names) < fewest) {
    abort(
      "too_few_columns", "This model needs at least two series, and `data` has one.",
      "For one series use `vol_garch()` or `vol_gjr()`."
    )
  }
  if (definite && length(names) >= nrow(values)) {
    abort(
      "too_many_columns", "`data` has {length(names)} columns ({enumerate(names)}) and only",
      "{nrow(values)} rows, so its sample correlation matrix is singular. {remedy}."
    )
  }
  if (!definite && !anyNA(values)) values <- values[, possible_repeats(values), drop = FALSE]
  correlation <- if (anyNA(values)) pairwise_correlation(values) else pearson(values)
  same <- which(abs(correlation) > 1 - 1e-10 & upper.tri(correlation), arr.ind = TRUE)
  if (nrow(same) > 0) {
    pairs <- paste(colnames(values)[same[, 2]], "repeats", colnames(values)[same[, 1]])
    abort("duplicate_column", "In `data`, {enumerate(pairs)}, up to scale. Keep one of each.")
  }
  if (definite && !anyNA(values)) check_full_rank(correlation, names)
}

# A few rows clear most columns, at a small part of the cost of their correlations.
possible_repeats <- function(values) {
  rows <- seq.int(1, nrow(values), by = ceiling(nrow(values) / 64))
  colSums(abs(pearson(values[rows, , drop = FALSE])) < 0.99, na.rm = TRUE) < ncol(values) - 1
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

# Data for a measure that needs every cell, and some spread in each column.
check_measurable <- function(panel, name, user, fewest = 3) {
  if (nobs_of(panel) < fewest) {
    abort("too_few_rows", "`{name}` has {nobs_of(panel)} row{?s}, and needs at least {fewest}.")
  }
  check_finite(panel, name)
  check_complete(panel, name, user)
  check_spread(cpp_profile(panel$values), colnames(panel$values))
}
