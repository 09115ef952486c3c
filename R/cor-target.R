# The long-run correlation matrix of a correlation model: a rule for estimating it, or a matrix.

check_target <- function(target, choices) {
  if (is.matrix(target)) {
    return(check_correlation_matrix(target, "target"))
  }
  check_choice(target, "target", choices)
}

target_rule <- function(model) {
  if (is.matrix(model$target)) {
    return("given")
  }
  if (model$target != "auto") {
    return(model$target)
  }
  if (isTRUE(model$corrected)) "aielli" else "sample"
}

describe_target <- function(model) {
  names <- c(given = "given", sample = "sample", shrink = "shrunk", aielli = "Aielli's")
  paste(names[[target_rule(model)]], "target")
}

# Aielli's target moves with the parameters; this gives the sample target for it.
correlation_target <- function(model, x) {
  rule <- target_rule(model)
  if (rule == "given") {
    return(given_target(model$target, colnames(x)))
  }
  if (is.null(x)) {
    abort(
      "not_fixed", "Without data, the model has no long-run correlations.",
      "Give a correlation matrix as `target`, or `fit()` the model first."
    )
  }
  if (rule == "shrink") shrunk_correlation(x) else cpp_correlation(x)
}

given_target <- function(target, names) {
  keys <- colnames(target) %||% names
  if (is.null(names)) {
    return(unname(target))
  }
  if (ncol(target) != length(names) || !setequal(keys, names)) {
    abort("target", "`target` must have a row and a column for each of {enumerate(names)}.")
  }
  unname(target[match(names, keys), match(names, keys)])
}

# Quadratic-inverse shrinkage of the eigenvalues (Ledoit and Wolf, 2022), on a unit diagonal.
shrunk_correlation <- function(x) {
  p <- ncol(x)
  ratio <- p / (nrow(x) - 1)
  spectrum <- eigen(stats::cov(x), symmetric = TRUE)
  values <- spectrum$values[seq_len(min(p, nrow(x) - 1))]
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
  shrunk <- c(shrunk, rep(null_value, p - length(shrunk)))
  unit_diagonal(cpp_mean_crossproduct(sqrt(shrunk) * t(spectrum$vectors)))
}

unit_diagonal <- function(x) {
  x <- x / tcrossprod(sqrt(diag(x)))
  diag(x) <- 1
  x
}

#' @export
check_sample.dyncov_cor <- function(model, values) {
  check_joint(values, definite = target_rule(model) %in% c("sample", "aielli"))
}

# How many numbers an estimated target adds to a model's degrees of freedom.
target_size <- function(model, k) if (target_rule(model) == "given") 0 else k * (k - 1) / 2
