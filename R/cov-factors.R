# Moving windows with a factor structure.

#' @rdname cov_window
#' @param components A whole number, or `"auto"` for the number that Bai and Ng's second criterion
#'   chooses on the estimation sample, and at least one.
#' @param scale `TRUE` or `FALSE`: whether to take the components of the correlation matrix, so that
#'   no series counts more for being volatile.
#' @export
cov_pca <- function(n = 252, components = 1, scale = FALSE, mean = c("constant", "zero"),
                    fixed = NULL, ...) {
  check_dots_empty(...)
  if (!identical(components, "auto")) components <- check_count(components, "components")
  new_window("cov_pca", n, mean, fixed, components = components, scale = check_flag(scale, "scale"))
}

#' @export
description.cov_pca <- function(model, part = NULL) {
  count <- part$constants$structure$count %||% model$components
  what <- if (is.numeric(count)) phrase("{count} principal component{?s}")
  title <- describe_window(model, what %||% "principal components by Bai and Ng's criterion")
  new_description(title)
}

#' @export
check_sample.cov_pca <- function(model, values) {
  count <- if (is.numeric(model$components)) model$components else 1
  if (count > ncol(values)) {
    abort("argument", "`components` is {count}, and `data` has {ncol(values)} series. Lower it.")
  }
  check_window(model$n, "n", values, min(count + 1, ncol(values)), "Use fewer `components`")
  check_joint(values, definite = count >= ncol(values) - 1, fewest = 1, remedy = use_factors)
}

#' @export
constants.cov_pca <- function(model, x) {
  constants <- NextMethod()
  count <- model$components
  if (!is.numeric(count)) {
    chosen <- principal_components(x, model$scale, most = min(10, model$n - 1))$chosen
    count <- max(1L, chosen[["IC2"]])
  }
  c(constants, list(structure = list(kind = "components", count = count, scale = model$scale)))
}

#' @rdname cov_window
#' @param factors The names of the columns of the data that are factors.
#' @export
cov_factor <- function(n = 252, factors, mean = c("constant", "zero"), fixed = NULL, ...) {
  check_dots_empty(...)
  if (missing(factors)) abort("argument", "`factors` is missing. Name the factors' columns.")
  if (!is.character(factors) || length(factors) == 0 || anyNA(factors) || anyDuplicated(factors)) {
    reject(factors, "factors", "the distinct names of columns")
  }
  new_window("cov_factor", n, mean, fixed, factors = factors)
}

#' @export
description.cov_factor <- function(model, part = NULL) {
  new_description(describe_window(model, paste("regressed on", enumerate(model$factors))))
}

#' @export
check_sample.cov_factor <- function(model, values) {
  factors <- check_assets(model$factors, colnames(values), "factors")
  check_window(model$n, "n", values, length(factors) + 1, "Use fewer `factors`")
  check_joint(values, definite = FALSE)
  check_joint(values[, factors, drop = FALSE], fewest = 1, remedy = "Use fewer `factors`")
}

#' @export
constants.cov_factor <- function(model, x) {
  constants <- NextMethod()
  factors <- match(model$factors, colnames(x))
  c(constants, list(structure = list(kind = "factors", factors = factors)))
}

#' @rdname cov_window
#' @param method `"moments"` matches the variance of the equally weighted portfolio, and suits
#'   series of like volatility. `"likelihood"` maximises the window's normal likelihood, which gives
#'   the mean of its correlations.
#' @export
cov_equi <- function(n = 252, method = c("moments", "likelihood"), mean = c("constant", "zero"),
                     fixed = NULL, ...) {
  check_dots_empty(...)
  new_window(
    "cov_equi", n, mean, fixed, method = check_choice(method, "method", c("moments", "likelihood"))
  )
}

#' @export
description.cov_equi <- function(model, part = NULL) {
  new_description(describe_window(model, paste("equicorrelation by", model$method)))
}

#' @export
check_sample.cov_equi <- function(model, values) {
  check_window(model$n, "n", values, 2)
  check_joint(values, definite = FALSE)
}

#' @export
constants.cov_equi <- function(model, x) {
  constants <- NextMethod()
  c(constants, list(structure = list(kind = "equal", moments = model$method == "moments")))
}
