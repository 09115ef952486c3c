# Sample correlations that are positive definite, whatever is missing and however many the series.

pearson <- function(x) cpp_correlation(x, runtime("Computing correlations"))

mean_crossproduct <- function(x, y = NULL) {
  cpp_mean_crossproduct(x, y, runtime("Computing moments"))
}

large_spectrum <- function(x) cpp_spectrum(x, runtime("Computing eigenvalues"))

# Returns each pair's correlation from the rows on which both are observed, about the columns'
# overall means, or about zero if `centre` is FALSE. A pair that shares too few rows gets zero.
pairwise_correlation <- function(x, centre = TRUE) {
  present <- 1 - is.na(x)
  x <- na_to_zero(if (centre) centre_columns(x) else x)
  spreads <- mean_crossproduct(x^2, present)
  result <- na_to_zero(mean_crossproduct(x) / sqrt(spreads * t(spreads)))
  result[mean_crossproduct(present) * nrow(x) < fewest_rows - 0.5] <- 0
  diag(result) <- 1
  result
}

sample_correlation <- function(x) if (anyNA(x)) ragged_correlation(x) else pearson(x)

# Returns a positive definite correlation matrix for data with missing values. It raises the small
# eigenvalues of the pairwise correlations, and then takes steps of the EM algorithm, which preserve
# positive definiteness. With `many` series it uses a higher floor and one step, since short
# histories estimate the small eigenvalues poorly.
ragged_correlation <- function(x, many = ncol(x) > many_series, centre = TRUE) {
  spectrum <- large_spectrum(pairwise_correlation(x, centre))
  floor <- if (many) max(0.05, stats::median(spectrum$values)) else 0.01
  moments <- unit_diagonal(from_spectrum(pmax(spectrum$values, floor), spectrum$vectors))
  if (centre) x <- centre_columns(x)
  x <- x / by_column(sqrt(colMeans(x^2, na.rm = TRUE)), nrow(x))
  for (step in seq_len(if (many) 1 else 12)) {
    moments <- catch_singular(cpp_expected_crossproduct(x, moments, runtime("Filling gaps")))
  }
  unit_diagonal(moments)
}

# Returns notes for the fit to print if missing values left the pairwise correlations indefinite, or
# left a pair with too few shared rows. It also gives the notes as a message.
note_pairwise_repairs <- function(model, x) {
  if (!anyNA(x) || is.matrix(model$target)) {
    return(NULL)
  }
  x <- x[, colSums(!is.na(x)) > 0, drop = FALSE]
  apart <- mean_crossproduct(1 - is.na(x)) * nrow(x) < fewest_rows - 0.5
  pairs <- if (any(apart)) pair_names(colnames(x), "-")[apart[lower.tri(apart)]]
  notes <- c(
    if (ncol(x) < nrow(x) && !is_definite(pairwise_correlation(x))) {
      paste(
        "The correlations of the pairs, each from the rows that it shares, do not form a positive",
        "definite matrix. It was repaired by raising its small eigenvalues."
      )
    },
    if (length(pairs) > 0) {
      phrase(
        "Pairs that share fewer than {fewest_rows} rows have their correlation inferred from the",
        "other series: {enumerate(pairs)}."
      )
    }
  )
  if (length(notes) > 0) inform("repaired", "{paste(notes, collapse = ' ')}")
  notes
}

from_spectrum <- function(values, vectors) {
  length(values) * mean_crossproduct(sqrt(values) * t(vectors))
}

shrunk_correlation <- function(x) {
  moments <- if (anyNA(x)) ragged_correlation(x, TRUE) else mean_crossproduct(centre_columns(x))
  unit_diagonal(shrunk_moments(moments, nrow(x)))
}

# Quadratic-inverse shrinkage of the eigenvalues (Ledoit and Wolf, 2022), for a matrix of central
# moments from this many `rows`.
shrunk_moments <- function(moments, rows) {
  p <- ncol(moments)
  ratio <- p / (rows - 1)
  spectrum <- large_spectrum(moments)
  values <- spectrum$values[seq_len(min(p, rows - 1))]
  values <- values[values > 1e-12 * values[1]]
  inverse <- 1 / values
  h <- min(ratio^2, ratio^-2)^0.35 / p^0.35
  gap <- outer(inverse, inverse, "-") # row j and column i hold x_j - x_i
  spread <- gap^2 + (h * inverse)^2
  real <- colMeans(inverse * gap / spread)
  modulus <- real^2 + colMeans(h * inverse^2 / spread)^2
  shrunk <- if (ratio <= 1) {
    values / ((1 - ratio)^2 + 2 * ratio * (1 - ratio) * real + ratio^2 * modulus)
  } else {
    values / modulus
  }
  null_value <- if (ratio > 1) 1 / ((ratio - 1) * mean(inverse)) else min(shrunk)
  from_spectrum(c(shrunk, rep(null_value, p - length(shrunk))), spectrum$vectors)
}

# The mean outer product about zero.
second_moments <- function(x) {
  if (!anyNA(x)) {
    return(mean_crossproduct(x))
  }
  spreads <- sqrt(colMeans(x^2, na.rm = TRUE))
  unname(ragged_correlation(x, centre = FALSE) * tcrossprod(replace(spreads, is.na(spreads), 1)))
}
