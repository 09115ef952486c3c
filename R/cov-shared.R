# What the `cov_*` models share: margins that only take off the mean.

new_cov <- function(class, mean, ...) {
  if (inherits(mean, "mean_var")) {
    return(with_joint_mean(new_cov(class, "zero", ...), mean))
  }
  if (inherits(mean, "dyncov_mean")) {
    reject(
      mean, "mean", "\"constant\", \"zero\" or `mean_var()`, since `mean_arma()` is for margins"
    )
  }
  margins <- vol_unit(check_choice(mean, "mean", c("constant", "zero")))
  new_model(class, "cov", margins = margins, ...)
}

# The `mean` that a model's constructor was given.
cov_mean <- function(model) joint_mean_of(model) %||% model$margins$mean

describe_mean <- function(model) {
  mean <- cov_mean(model)
  if (is.character(mean)) paste(mean, "mean") else describe_mean_model(mean)
}

use_factors <- "Use `cov_pca()`, `cov_factor()` or `cov_equi()`, or `cor_dcc()` with shrinkage"

#' @export
check_sample.dyncov_cov <- function(model, values) {
  check_joint(values, fewest = 1, remedy = use_factors)
}

#' @export
constants.dyncov_cov <- function(model, x) {
  if (is.null(x)) abort("not_fixed", "{describe(model)} starts from data, so `fit()` it first.")
  list(target = second_moments(x))
}
