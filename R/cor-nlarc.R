#' Nonlinear autoregressive correlation
#'
#' The corrected DCC model of [cor_dcc()], in which a shock counts for less where the correlation is
#' low. Element by element,
#' \deqn{Q_{t+1} = (1 - a - b) C + a \exp(\phi_a (R_t - 1)) w_t w_t' + b Q_t, \qquad Q_1 = C.}
#' At \eqn{\phi_a = 0} it is cDCC with the sample target. The law is normal. Beyond one step,
#' forecasts replace \eqn{w_t w_t'} by \eqn{Q_t}.
#'
#' With `groups`, element (i, j) uses the product of its two groups' \eqn{\phi}, so equal values are
#' the square root of the scalar model's. The paper's Proposition 2 says that such matrices are
#' positive definite, but they need not be. Estimation steps back from parameters at which one is
#' not. If new rows lead to one, its eigenvalues are raised to 0.001 and it is rescaled.
#'
#' @inheritParams cor_dcc
#' @param target \eqn{C}: `"sample"` or `"shrink"` as in [cor_ccc()], or `"exponential"` for
#'   \eqn{\exp(\phi_c (\bar R - 1))} of the sample correlations, which cannot be negative. `"auto"`
#'   is `"sample"` up to 50 series, and `"shrink"` above. Or a correlation matrix, to use as it is.
#' @param groups `NULL` for one of each \eqn{\phi}, `"each"` for one for each series (the rank-one
#'   form), or a label for each column (by name or in order). Coefficients then carry the label, as
#'   in `phi_a.Europe`; in `fixed`, a bare name holds every group's. [select_groups()] finds groups.
#' @param fixed A named numeric vector of parameters to hold, from `a`, `b`, `phi_a` and `phi_c`.
#' @inherit cor_dcc return
#' @inheritSection cor_dcc Many series
#' @references Bauwens and Otranto (2018), *Nonlinearities and regimes in conditional correlations
#'   with different dynamics*.
#' @examples
#' fit(cor_nlarc(), log_returns(EuStockMarkets, percent = TRUE))
#' @export
cor_nlarc <- function(margins = vol_garch(), target = c("auto", "sample", "exponential", "shrink"),
                      groups = NULL, likelihood = c("auto", "full", "composite"), fixed = NULL,
                      ..., mean = NULL) {
  check_dots_empty(...)
  model <- new_model(
    c("cor_nlarc", "dyncov_recursive"), "cor",
    margins = check_margins(margins),
    target = check_target(target, c("auto", "sample", "exponential", "shrink")),
    groups = check_groups(groups), likelihood = check_choice(likelihood, "likelihood"),
    fixed = fixed
  )
  with_joint_mean(model, mean)
}

#' @export
description.cor_nlarc <- function(model, part = NULL) {
  new_description(toString(c("NLARC", describe_groups(model), describe_recursion(model, part))))
}

#' @export
parameter_space.cor_nlarc <- function(model, x) {
  used <- c(TRUE, TRUE, TRUE, identical(model$target, "exponential"))
  space <- new_space(
    c(a = 0, b = 0, phi_a = 0, phi_c = 1e-3)[used],
    c(a = 1, b = 1, phi_a = max_phi(model), phi_c = max_phi(model))[used],
    rbind("a + b < 1" = c(1, 1, 0, 0)[used]), max_persistence
  )
  group_space(space, c("phi_a", "phi_c"), model, x)
}

#' @export
starting_values.cor_nlarc <- function(model, x) {
  target <- constants_of(model, x)$target
  level <- min(max(mean(target[lower.tri(target)]), 0.01), 0.99)
  phi <- c(phi_a = 0.1, phi_c = log(level) / (level - 1))
  if (!is.null(model$groups)) phi <- as_grouped(phi)
  # The last start is for strongly nonlinear news without any memory.
  starts <- dcc_starts(criterion_size(model, x))
  starts <- cbind(starts, replace(2 * starts[, 4], "b", 0.01))
  growth <- c(1, 1, 1, 30, 50)^(if (is.null(model$groups)) 1 else 0.5)
  list(
    starts = rbind(starts, phi_a = phi[[1]] * growth, phi_c = phi[[2]]),
    start_gap = 25, static = list(shocks = c(a = 0), memory = c(b = 0, phi_a = 0))
  )
}

# The scalar model also starts from the cDCC estimate, so its likelihood is never lower.
nlarc_start <- function(model, x, control) {
  if (!is.null(model$groups) || identical(model$target, "exponential")) {
    return(ungrouped_start(model, x, control))
  }
  cdcc <- cor_dcc(corrected = TRUE, likelihood = model$likelihood, target = "sample")
  start <- maximise(list(new_problem(cdcc, x)), low_precision(control))[[1]]$parameters
  if (length(start) > 0) c(a = start[[1]], b = start[[2]], phi_a = 0)
}

#' @export
likelihood.cor_nlarc <- function(model, x) {
  cpp_flexible_likelihood(flexible_form(model, constants_of(model, x)), x)
}

#' @export
process.cor_nlarc <- function(model, part, state) {
  cpp_flexible_process(flexible_form(model, part$constants), part$coefficients, state)
}
