# Arrays of covariance or correlation matrices, with one for each date or step.

# `axis` is from `time_axis()`. It may add the `horizon`: a list of `h` and `cumulative`.
new_matrices <- function(values, names, axis) {
  dimnames(values) <- list(names, names, axis$labels)
  attr(values, "time") <- axis$column
  attr(values, "horizon") <- axis$horizon
  class(values) <- c("dyncov_matrices", "array")
  values
}

#' @export
as.data.frame.dyncov_matrices <- function(x, ...) {
  names <- dimnames(x)[[1]]
  k <- length(names)
  check_size(4 * length(x), "The long table", "Ask for fewer with `at =` and `assets =`")
  data.frame(
    lapply(attr(x, "time"), rep, each = k^2),
    asset1 = rep_len(names, length(x)), asset2 = rep_len(rep(names, each = k), length(x)),
    value = as.vector(x)
  )
}

#' @export
print.dyncov_matrices <- function(x, digits = 4, ...) {
  horizon <- attr(x, "horizon")
  if (!is.null(horizon)) cat_lines(paste("Horizon:", describe_horizon(horizon)))
  if (length(dim(x)) != 3) { # `drop()` keeps the class
    print(plain_values(x), digits = digits, ...)
    return(invisible(x))
  }
  count <- dim(x)[3]
  shown <- if (count > 3) c(1, count) else seq_len(count)
  series <- seq_len(min(nrow(x), most_shown))
  if (count > 3 || nrow(x) > most_shown) {
    cat_lines(phrase(
      "{count} matri{?x/ces} of {nrow(x)} series. Shown:",
      if (count > 3) "the first and the last" else "each",
      if (nrow(x) > most_shown) "for {most_shown} series"
    ))
  }
  values <- x[series, series, shown, drop = FALSE]
  dimnames(values)[[3]] <- dimnames(x)[[3]][shown] %||% paste("row", attr(x, "time")[[1]][shown])
  print(values, digits = digits, ...)
  invisible(x)
}

is_one_matrix <- function(x) {
  length(dim(x)) < 3 && length(x) == NROW(x)^2 || length(dim(x)) == 3 && dim(x)[3] == 1
}

#' @export
as.matrix.dyncov_matrices <- function(x, ...) {
  if (!is_one_matrix(x)) {
    return(as.matrix(plain_values(x)))
  }
  matrix(as.vector(x), NROW(x), dimnames = dimnames(x)[1:2])
}

# For a function that needs a matrix with no missing cell.
one_matrix <- function(x) {
  if (!is_one_matrix(x)) {
    abort("argument", "This needs one matrix, and has several. Choose a date with `at =`.")
  }
  x <- as.matrix(x)
  if (anyNA(x)) {
    abort(
      "missing_value", "The matrix has no values for {enumerate(rownames(x)[is.na(diag(x))])}.",
      "Leave those series out with `assets =`."
    )
  }
  x
}

#' @export
solve.dyncov_matrices <- function(a, b, ...) solve(one_matrix(a), b, ...)

#' @export
chol.dyncov_matrices <- function(x, ...) chol(one_matrix(x), ...)

#' @export
determinant.dyncov_matrices <- function(x, logarithm = TRUE, ...) {
  determinant(one_matrix(x), logarithm, ...)
}

#' @export
isSymmetric.dyncov_matrices <- function(object, ...) {
  is_one_matrix(object) && isSymmetric(as.matrix(object), ...)
}

#' @export
t.dyncov_matrices <- function(x) t(if (is_one_matrix(x)) as.matrix(x) else plain_values(x))

#' @importFrom methods setGeneric setMethod setOldClass
#' @importFrom stats cov2cor
setOldClass("dyncov_matrices")

# `cov2cor()` is not an S3 generic. An S4 method extends it without hiding it, beside Matrix's.
#' @rdname cond_cov
#' @param V A result of `cond_cov()`.
#' @aliases cov2cor
#' @exportMethod cov2cor
setMethod("cov2cor", "dyncov_matrices", function(V) {
  if (is_one_matrix(V)) unit_diagonal(as.matrix(V)) else as_correlations(V)
})
