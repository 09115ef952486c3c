# What the `cov_*` models share: margins that only take off the mean.

new_cov <- function(class, mean, ...) {
  margins <- vol_unit(check_choice(mean, "mean", c("constant", "zero")))
  new_model(class, "cov", margins = margins, ...)
}

describe_mean <- function(model) paste(model$margins$mean, "mean")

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
