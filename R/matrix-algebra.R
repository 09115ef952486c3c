# Small operations on matrices, and on arrays of them.

unit_diagonal <- function(x) structure(cpp_unit_diagonal(x), dimnames = dimnames(x))

na_to_zero <- function(x) replace(x, is.na(x), 0)

complete_rows <- function(x) x[rowSums(is.na(x)) == 0, , drop = FALSE]

# Equals `rep(values, each = rows)`, but is several times faster.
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

# Solves the generalised eigenproblem of a symmetric `x` and a positive definite `unit`. Each
# eigenvector v has v' unit v = 1, and its eigenvalue is v' x v.
relative_spectrum <- function(x, unit) {
  whiten <- backsolve(chol(unit), diag(nrow(unit)))
  spectrum <- eigen(crossprod(whiten, x %*% whiten), symmetric = TRUE)
  list(values = spectrum$values, vectors = whiten %*% spectrum$vectors)
}

# Sums `values` by their positions in `cells`, and writes each sum to that position of `x`.
sum_into <- function(x, cells, values) {
  replace(x, unique(cells), rowsum(values, cells, reorder = FALSE))
}

# Positions of the diagonal in a k by k matrix.
diagonal_cells <- function(k) seq(1, k^2, by = k + 1)

# Takes a k by k by n array, and returns the diagonals as the rows of an n by k matrix.
diagonals <- function(x) t(matrix(x, nrow(x)^2)[diagonal_cells(nrow(x)), , drop = FALSE])

# Takes a k by n matrix, and returns a k^2 by n matrix with the outer product of each column.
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
