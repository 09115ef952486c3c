#' Realized GARCH
#'
#' The log-linear model of Hansen, Huang and Shek (2012), for returns and a realized measure
#' \eqn{x_t} of their variance \eqn{h_t}. At order (1, 1),
#' \deqn{\log h_t = \omega + \alpha \log x_{t-1} + \beta \log h_{t-1},}
#' \deqn{\log x_t = \xi + \delta \log h_t + \eta_1 z_t + \eta_2 (z_t^2 - 1) + u_t,}
#' where \eqn{z_t} is the return's innovation, and \eqn{u_t} is normal with the standard deviation
#' `lambda`. The measure may be in any units. The model is a margin like any other.
#'
#' The estimates maximise the joint likelihood of the returns and the log measures, which
#' `summary()` gives as `joint_logLik`. `logLik()` is that of the returns alone, so that it can be
#' compared with any other model's. Before the sample, \eqn{h} is the returns' mean square and
#' \eqn{\log x} is its own mean.
#'
#' Forecasts beyond one step are exact expectations under normal innovations. Under a t law the
#' expectation is infinite, so the normal one stands in for it under every other law.
#' [simulate()][simulate.dyncov_fit] draws from the model as it is.
#'
#' @inheritParams vol_har
#' @param order Two whole numbers: the lags of the measure, and of the variance. Further
#'   coefficients are `alpha2`, `beta2` and so on.
#' @return A model description, for [fit()][fit.dyncov_model].
#' @references Hansen, Huang and Shek (2012), *Journal of Applied Econometrics* 27, 877-906.
#' @examples
#' # Weekly returns, and realized variances from the daily ones.
#' daily <- log_returns(EuStockMarkets, percent = TRUE)[1:1855, "DAX"]
#' week <- rep(1:371, each = 5)
#' m <- fit(vol_realized("rv"), rowsum(daily, week), xreg = cbind(rv = c(rowsum(daily^2, week))))
#' summary(m)
#' @export
vol_realized <- function(measure, order = c(1, 1), ..., mean = c("constant", "zero"),
                         dist = "normal", fixed = NULL) {
  check_dots_empty(...)
  order <- check_order(order) %||% c(1L, 1L)
  new_measured("vol_realized", measure, mean, dist, fixed, order = order)
}

#' @export
description.vol_realized <- function(model, part = NULL) {
  measured_description(model, sprintf("Realized GARCH(%d,%d)", model$order[1], model$order[2]))
}

#' @export
parameter_space.vol_realized <- function(model, x) {
  alphas <- lag_names("alpha", model$order[1])
  betas <- lag_names("beta", model$order[2])
  upper <- c(
    omega = Inf, each_named(Inf, alphas), each_named(root_bounds(length(betas)), betas), xi = Inf,
    delta = 100, eta1 = Inf, eta2 = Inf, lambda = Inf
  )
  lower <- replace(-upper, c("delta", "lambda"), c(0, 1e-6))
  if (length(betas) == 1) lower[["beta"]] <- 0
  space <- measured_space(model, lower, upper)
  for (rule in root_rules(betas, 1, "stable betas")) {
    row <- replace(0 * seq_along(space$lower), match(betas, names(space$lower)), rule$weights)
    space <- add_constraint(space, row, rule$limit, rule$text)
  }
  space
}

# The logarithms of the `measure` and of the `variance` before the sample.
realized_levels <- function(model, x) {
  spread <- margin_spread(mean_piece(model$mean), x)[1]
  c(measure = mean(log(sample_measures(model, x))), variance = log(spread))
}

realized_start <- function(model, x) rep(unname(realized_levels(model, x)), model$order)

#' @export
starting_values.vol_realized <- function(model, x) {
  levels <- realized_levels(model, x)
  noise <- stats::sd(diff(log(sample_measures(model, x)))) / sqrt(2)
  first_lag <- function(stem, value, count) {
    stats::setNames(value * (seq_len(count) == 1), lag_names(stem, count))
  }
  one_start <- function(alpha, beta) {
    if (model$order[2] == 0) beta <- 0
    omega <- (1 - beta) * levels[["variance"]] - alpha * levels[["measure"]]
    c(
      sample_mean(model, x), omega = omega, first_lag("alpha", alpha, model$order[1]),
      first_lag("beta", beta, model$order[2]), xi = levels[["measure"]] - levels[["variance"]],
      delta = 1, eta1 = 0, eta2 = 0, lambda = noise, known_laws[[model$dist]]$start
    )
  }
  list(starts = cbind(one_start(0.4, 0.57), one_start(0.1, 0.87)), start_gap = 20)
}

realized_form <- function(model) {
  list(
    has_mean = model$mean == "constant", measure_lags = model$order[1],
    variance_lags = model$order[2], law = model$dist
  )
}

#' @export
likelihood.vol_realized <- function(model, x) {
  cpp_realized_garch_likelihood(
    realized_form(model), x, sample_measures(model, x), realized_start(model, x)
  )
}

#' @export
estimate.vol_realized <- function(model, samples, control) {
  estimate.dyncov_model(model, samples, control)
}

#' @export
initialise.vol_realized <- function(model, part, x) {
  part$start <- realized_start(model, x)
  part
}

#' @export
process.vol_realized <- function(model, part, state) {
  cpp_realized_garch_margin(
    mean_and_law(part), realized_form(model), part$coefficients, own_measures(model, part$xreg),
    state
  )
}

#' @export
infer_part.vol_realized <- function(model, part, x, type) {
  infer_part.dyncov_model(model, part, x, type)
}

#' @export
summary_details.vol_realized <- function(model, fit) {
  list(joint_logLik = sum(unlist(lapply(fit$margins, `[[`, "log_likelihood"))))
}

#' @export
print_details.vol_realized <- function(model, fit, digits) {
  joint <- summary_details(model, fit)$joint_logLik
  cat_lines(sprintf("Joint log-likelihood of the returns and the log measures: %.3f", joint))
}
