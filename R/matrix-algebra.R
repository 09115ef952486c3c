# Small operations on matrices, and on arrays of them.

unit_diagonal <- function(x) structure(cpp_unit_diagonal(x), dimnames = dimnames(x))

zero_gaps <- function(x) replace(x, is.na(x), 0)

complete_rows <- function(x) x[rowSums(is.na(x)) == 0, , drop = FALSE]

# Each value down a column of this many rows, several times sooner than `rep(each =)` gives it.
by_column <- function(values, rows) rep.int(values, rep.int(rows, length(values)))

centre_columns <- function(x) x - by_column(colMeans(x, na.rm = TRUE), nrow(x))

accumulate <- function(x) {
  x[] <- apply(x, 2, cumsum)
  x
}

is_definite <- function(x) {
  all(is.finite(x)) && !is.null(on_error(chol(x), function(condition) NULL))
}

is_well_conditioned <- function(x) {
  all(is.finite(x)) && min(eigen(x, symmetric = TRUE, only.values = TRUE)$values) > 1e-10
}

matrix_power <- function(x, power) {
  spectrum <- eigen(x, symmetric = TRUE)
  spectrum$vectors %*% (spectrum$values^power * t(spectrum$vectors))
}

# The spectrum of a symmetric matrix in the units of a positive definite one: each vector v has
# v' unit v = 1, and v' x v is its value.
relative_spectrum <- function(x, unit) {
  whiten <- backsolve(chol(unit), diag(nrow(unit)))
  spectrum <- eigen(crossprod(whiten, x %*% whiten), symmetric = TRUE)
  list(values = spectrum$values, vectors = whiten %*% spectrum$vectors)
}

# Puts in each of the `cells` of x the sum of the values that name it.
sum_into <- function(x, cells, values) {
  replace(x, unique(cells), rowsum(values, cells, reorder = FALSE))
}

# Positions of the diagonal in a k by k matrix.
diagonal_cells <- function(k) seq(1, k^2, by = k + 1)

# From an array of matrices, a row for each.
diagonals <- function(x) t(matrix(x, nrow(x)^2)[diagonal_cells(nrow(x)), , drop = FALSE])

# For a matrix with a column for each date, the products of each pair of its rows.
outer_products <- function(x) {
  rows <- seq_len(nrow(x))
  x[rep(rows, nrow(x)), , drop = FALSE] * x[rep(rows, each = nrow(x)), , drop = FALSE]
}

as_correlations <- function(matrices) {
  cells <- diagonal_cells(nrow(matrices))
  values <- matrix(matrices, ncol = dim(matrices)[3])
  values <- values / outer_products(sqrt(values[cells, , drop = FALSE]))
  values[cells, ] <- round(values[cells, ])
  matrices[] <- replace(values, is.na(values), NA)
  matrices
}
