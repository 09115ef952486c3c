# The long-run correlation matrix of a correlation model: a rule for estimating it, or a matrix.

check_target <- function(target, choices) {
  if (is.matrix(target)) {
    return(check_correlation_matrix(target, "target"))
  }
  check_choice(target, "target", choices)
}

# Returns the name of the rule that gives the model's target when there are k series.
target_rule <- function(model, k) {
  if (is.matrix(model$target)) {
    return("given")
  }
  if (!is.null(model$target) && model$target != "auto") {
    return(model$target)
  }
  if (!is.null(model$target) && k > many_series) {
    return("shrink")
  }
  if (isTRUE(model$corrected) && is.null(model$groups)) "aielli" else "sample"
}

# The number of series, once a model is fitted.
part_dimension <- function(part) NROW(part$constants$target)

describe_target <- function(model, part) {
  names <- c(
    given = "given", sample = "sample", shrink = "shrunk", aielli = "Aielli's",
    exponential = "exponential"
  )
  automatic <- is.null(part) && identical(model$target, "auto")
  paste(if (automatic) "automatic" else names[[target_rule(model, part_dimension(part))]], "target")
}

#' @export
constants.dyncov_cor <- function(model, x) list(target = correlation_target(model, x))

# Returns the k by k target for the residuals `x`. For a target that depends on the parameters, such
# as Aielli's, it returns the sample correlations.
correlation_target <- function(model, x) {
  rule <- target_rule(model, NCOL(x))
  if (rule == "given") {
    return(given_target(model$target, colnames(x)))
  }
  if (is.null(x)) {
    abort(
      "not_fixed", "Without data, the model has no long-run correlations.",
      "Give a correlation matrix as `target`, or `fit()` the model first."
    )
  }
  if (rule == "shrink") shrunk_correlation(x) else sample_correlation(x)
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

#' @export
check_sample.dyncov_cor <- function(model, values) {
  definite <- !target_rule(model, ncol(values)) %in% c("given", "shrink")
  if (is.null(model$target)) {
    return(check_joint(values, remedy = "Use fewer series, or `cor_dcc()` with shrinkage"))
  }
  check_joint(values, definite)
}
