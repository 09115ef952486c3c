#' Vec covariance models
#'
#' The diagonal form lets each element of the covariance follow a GARCH model of its own. It is
#' written as the matrix GARCH of Ding and Engle (2001), which keeps it positive definite:
#' \deqn{H_{t+1} = C C' + A A' \odot e_t e_t' + B B' \odot H_t,}
#' where \eqn{C}, \eqn{A} and \eqn{B} are lower triangular and \eqn{\odot} multiplies element by
#' element. \eqn{A A'} and \eqn{B B'} are often singular at the maximum, which is then reported as
#' a boundary.
#'
#' The full form, for up to three series, stacks lower triangles by columns:
#' \deqn{\mathrm{vech}(H_{t+1}) = C + A\,\mathrm{vech}(e_t e_t') + B\,\mathrm{vech}(H_t).}
#' Left free, its likelihood rises without bound where one date's matrix nears singularity. So the
#' search covers the coefficients that are positive definite on any data because they are sums of
#' BEKK terms (Engle and Kroner, 1995). The maximum usually has few such terms, and the standard
#' errors take their number as known. With `fixed` the search is free instead, and may not
#' converge; a matrix that is then not positive definite on new data has its eigenvalues raised.
#'
#' Both start from the mean outer product, have a normal law, are kept stationary, and have exact
#' forecasts at every horizon. Each starts from the estimates of the BEKK form that it nests.
#'
#' @param form `"diagonal"` or `"full"`.
#' @inheritParams cov_bekk
#' @inherit cov_ewma return
#' @references
#' Bollerslev, Engle and Wooldridge (1988), *Journal of Political Economy* 96, 116-131.
#'
#' Sheppard (2019), *Multivariate Volatility, Dependence and Copulas*, lecture slides.
#' @examples
#' fit(cov_vec(), log_returns(EuStockMarkets[, c("DAX", "FTSE")], percent = TRUE))
#' @export
cov_vec <- function(form = c("diagonal", "full"), mean = c("constant", "zero"), fixed = NULL, ...) {
  check_dots_empty(...)
  form <- check_choice(form, "form")
  new_cov(c("cov_vec", "dyncov_linear"), mean, form = form, fixed = fixed)
}

#' @export
description.cov_vec <- function(model, part = NULL) {
  new_description(paste("Vec(1,1)", model$form, describe_mean(model), sep = ", "))
}

#' @export
linear_shapes.cov_vec <- function(model) {
  switch(model$form,
    diagonal = c(C = "gram", A = "gram", B = "gram"),
    sums = c(C = "gram", A = "sum", B = "sum"),
    full = c(C = "vector", A = "matrix", B = "matrix")
  )
}

#' @export
nested_models.cov_vec <- function(model) {
  if (model$form == "diagonal") list(cov_bekk("diagonal")) else list(cov_bekk("full"), cov_vec())
}

# The full form is estimated as a sum of BEKK terms, whose fit the part keeps as `sums`.
#' @export
estimate.cov_vec <- function(model, samples, control) {
  if (model$form != "full" || !is.null(model$fixed)) {
    return(NextMethod())
  }
  x <- samples[[1]]
  control$warm <- NULL
  sums <- estimate_linear(replace(model, "form", "sums"), x, control)
  part <- sums <- mark_if_constant(sums, x)
  part[c("model", "held", "sums")] <- list(model, character(), sums)
  part$coefficients <- vec_coefficients(model, sums, x)(sums$coefficients)
  if (unidentified %in% sums$held) {
    causes <- sums$held[match(
      parameter_stem(names(part$coefficients)), parameter_stem(names(sums$held))
    )]
    part$held <- stats::setNames(causes, names(part$coefficients))
    part$sums <- NULL
  }
  list(part)
}

# The function that takes the coefficients of `sums` to those of the full form.
vec_coefficients <- function(model, sums, x) {
  form <- linear_form(sums$model, constants_of(model, x))
  names <- linear_names(model, linear_layout(model, ncol(x)))
  function(p) stats::setNames(unlist(linear_operators(form, p, dense = TRUE)[1:3]), names)
}

#' @export
infer_part.cov_vec <- function(model, part, x, type) {
  sums <- part$sums
  if (is.null(sums)) {
    return(NextMethod())
  }
  stage <- infer_likelihood(sums, likelihood(sums$model, x), nrow(x), type, redundant = TRUE)
  map <- vec_coefficients(model, sums, x)
  if (length(stage$steps) == 0) {
    stage$causes <- replace(part$coefficients, TRUE, utils::tail(stage$causes, 1))
    return(stage)
  }
  slopes <- vapply(names(stage$steps), function(name) {
    step <- replace(0 * sums$coefficients, name, stage$steps[[name]])
    (map(sums$coefficients + step) - map(sums$coefficients - step)) / (2 * stage$steps[[name]])
  }, part$coefficients)
  influence <- tcrossprod(stage$influence, slopes)
  list(
    influence = influence, steps = difference_step * sqrt(colSums(influence^2)),
    causes = character()
  )
}

#' @export
check_sample.cov_vec <- function(model, values) {
  if (model$form == "full") {
    check_linear_size(model, values, 3, "`form = \"diagonal\"` or `cov_bekk()`")
  } else {
    check_linear_size(model, values, many_series, "`cov_bekk(\"diagonal\", targeted = TRUE)`")
  }
  NextMethod()
}
