#' Flexible regime-switching correlation
#'
#' The two regimes of [cor_rsdc()], in which each correlation also follows its own last value.
#' Element by element and off the diagonal, with \eqn{\bar R} the sample correlations,
#' \deqn{R^l_t = \bar R \exp(\phi_l (R_{t-1} - 1)), \qquad
#'       R^h_t = \bar R + \theta (1 - \bar R) \exp(\phi_h (R_{t-1} - 1)).}
#' \eqn{\theta} is \eqn{1 / (1 - e)}, at most one, where e is the smallest eigenvalue of
#' \eqn{1 - \bar R}. The one-lambda form has \eqn{R^h_t = \bar R}, which is the limit as
#' \eqn{\phi_h} grows, not the case \eqn{\phi_h = 0} that the paper names.
#'
#' \eqn{R_{t-1}} depends on the whole path of the regimes, and the paper does not say what stands in
#' for it. Here it is the mean of the two matrices at t - 1 under the filtered probabilities, from
#' \eqn{R_0 = \bar R}. Beyond one step, forecasts use the predicted probabilities in their place.
#'
#' The matrices need not be positive definite, whatever the paper's Propositions 2 and 3 say.
#' Estimation steps back from parameters at which one is not. If new rows lead to one, its
#' eigenvalues are raised to 0.001 and it is rescaled.
#'
#' Groups work as in [cor_nlarc()], and probabilities and plots as in [cor_rsdc()].
#'
#' @inheritParams cor_rsdc
#' @inheritParams cor_nlarc
#' @param fixed A named numeric vector of parameters to hold, from `p_hh`, `p_ll`, `phi_h` and
#'   `phi_l`.
#' @inherit cor_nlarc return references
#' @examples
#' m <- fit(cor_frsdc(), log_returns(EuStockMarkets, percent = TRUE))
#' m
#' plot(m, which = "regimes", given = "all")
#' @export
cor_frsdc <- function(margins = vol_garch(), form = c("two_lambda", "one_lambda"), groups = NULL,
                      target = c("auto", "sample", "shrink"), fixed = NULL, ..., mean = NULL) {
  check_dots_empty(...)
  model <- new_model(
    c("cor_frsdc", "dyncov_regimes"), "cor",
    margins = check_margins(margins), form = check_choice(form, "form"), regimes = 2L,
    groups = check_groups(groups), target = check_target(target, c("auto", "sample", "shrink")),
    fixed = fixed
  )
  with_joint_mean(model, mean)
}

#' @export
description.cor_frsdc <- function(model, part = NULL) {
  title <- toString(
    c("FRSDC", sub("_", " ", model$form), describe_groups(model), describe_target(model, part))
  )
  new_description(title, law = regime_law, null_values = c(phi_h = Inf))
}

# These are also the form that src/cor/frsdc.h describes.
#' @export
constants.cor_frsdc <- function(model, x) {
  target <- NextMethod()$target
  smallest <- min(eigen(1 - target, symmetric = TRUE, only.values = TRUE)$values)
  list(
    target = target, two_lambda = model$form == "two_lambda", theta = min(1, 1 / (1 - smallest)),
    groups = group_index(model, x)
  )
}

#' @export
parameter_space.cor_frsdc <- function(model, x) {
  lower <- c(phi_h = 0, phi_l = 0)[c(model$form == "two_lambda", TRUE)]
  group_space(regime_space(model, lower, lower + max_phi(model)), names(lower), model, x)
}

#' @export
starting_values.cor_frsdc <- function(model, x) {
  power <- if (is.null(model$groups)) 1 else 0.5
  plan <- regime_plan(
    phi_h = c(2, 1.5, 4, 30)^power, phi_l = c(1.5, 1, 0.4, 3)^power,
    shocks = c(phi_h = max_phi(model), phi_l = 0)
  )
  # And one in which the high regime is brief and near its ceiling.
  plan$starts <- cbind(plan$starts, c(0.65, 0.85, c(0.1, 0.5)^power))
  plan
}

#' @export
estimate.cor_frsdc <- function(model, samples, control) {
  estimate.dyncov_model(model, samples, with_nested_start(control, model, samples[[1]]))
}

#' @export
likelihood.cor_frsdc <- function(model, x) cpp_frsdc_likelihood(constants_of(model, x), x)

#' @export
process.cor_frsdc <- function(model, part, state) {
  cpp_frsdc_process(part$constants, part$coefficients, state)
}

#' @export
print_details.cor_frsdc <- function(model, fit, digits) {
  NextMethod()
  theta <- fit$dependence$constants$theta
  if (model$form == "two_lambda") cat_lines(paste("theta:", format(theta, digits = digits)))
}
