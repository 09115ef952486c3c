# Checking portfolio weights that do not change over time.

# A matrix with a row for each series and a named column for each portfolio. NULL stands for each
# series on its own. The series in `optional` may have NA, which counts as zero.
check_weights <- function(weights, names, name = "weights", optional = character()) {
  k <- length(names)
  if (is.null(weights)) {
    return(matrix(diag(k), k, dimnames = list(names, names)))
  }
  rule <- "finite numbers: one for each series, or a column of them a portfolio"
  if (!is.numeric(weights) || length(weights) == 0 || length(dim(weights)) > 2) {
    reject(weights, name, rule)
  }
  given <- weights
  weights <- by_portfolio(as.matrix(plain_values(weights)), names, name)
  keys <- rownames(weights) %||% if (nrow(weights) == k) names
  if (is.null(keys) || !all(keys %in% names) || anyDuplicated(keys)) {
    abort(
      "weights", "`{name}` must have one value (or row) for each of {enumerate(names)}, or be",
      "named after some of them. It has {enumerate(keys %||% nrow(weights))}."
    )
  }
  weights[is.na(weights) & keys %in% optional] <- 0
  if (!all(is.finite(weights))) reject(given, name, rule)
  if (any(colSums(weights != 0) == 0)) {
    abort("weights", "A portfolio in `{name}` is all zero. Give it a value.")
  }
  numbers <- if (ncol(weights) > 1) seq_len(ncol(weights))
  labels <- colnames(weights) %||% paste0("portfolio", numbers)
  full <- matrix(0, k, ncol(weights), dimnames = list(names, labels))
  full[keys, ] <- weights
  full
}

# The matrix with a column for each portfolio. The side that is named after the series holds them.
by_portfolio <- function(weights, names, name) {
  names_series <- function(labels) !is.null(labels) && all(labels %in% names)
  if (names_series(rownames(weights)) || !any(colnames(weights) %in% names)) {
    return(weights)
  }
  unnamed_rows <- is.null(rownames(weights)) && nrow(weights) == length(names)
  if (unnamed_rows && !setequal(colnames(weights), names)) {
    if (names_series(colnames(weights))) {
      warn(
        "weights",
        "Each column of `{name}` is taken as a portfolio, although the columns are named",
        "after series. If the rows are the portfolios, pass `t({name})`."
      )
    }
    return(weights)
  }
  t(weights)
}

held_names <- function(weights) sort(rownames(weights)[rowSums(weights != 0) > 0], method = "radix")

# The series that a forecast has no figure for.
without_forecast <- function(object) {
  if (inherits(object, "dyncov_forecast")) colnames(object$scale)[is.na(object$scale[1, ])]
}

# Stops if a portfolio holds a series that has ended before `row`.
check_not_ended <- function(weights, panel, row = nobs_of(panel) + 1) {
  last <- ended_series(panel, row)
  last <- last[names(last) %in% held_names(weights)]
  if (length(last) > 0) {
    abort(
      "ended", "`weights` holds a series that has ended, and so has no forecast:",
      "{describe_endings(panel, last)}. Give it no weight, or end the data at that date."
    )
  }
}

warn_of_no_forecast <- function(names) {
  if (length(names) > 0) {
    warn(
      "no_forecast", "`weights` holds {enumerate(names)}, with no forecast on some or all dates:",
      "a series has none before it lists, until a fit has {fewest_rows} of its values, or during a",
      "long closure. The portfolio's figures are NA on those dates."
    )
  }
}
