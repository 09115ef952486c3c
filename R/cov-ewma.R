#' RiskMetrics: exponentially weighted covariances
#'
#' `cov_ewma()` is RiskMetrics 1994: with residuals \eqn{e_t},
#' \deqn{H_{t+1} = \lambda H_t + (1 - \lambda) e_t e_t',}
#' from the estimation sample's mean outer product. With finite `lags` it is instead the average of
#' that many outer products, with weights \eqn{\lambda^i} rescaled to sum to one, and earlier rows
#' have no forecast. Forecasts are the same at every horizon.
#'
#' `cov_rm2006()` is RiskMetrics 2006, whose weights fall more slowly. It adds up `components` such
#' averages with \eqn{\lambda_i = \exp(-1/\tau_i)}, where \eqn{\tau_i = \tau_1 \rho^{i-1}}, in
#' proportion to \eqn{1 - \log \tau_i / \log \tau_0}. `plot(m, which = "weights")` draws either
#' model's weights beside those of 1994.
#'
#' The law is normal. With k series the matrix is nearly singular unless \eqn{\lambda^k} is well
#' above rounding error, so hundreds of series need a \eqn{\lambda} near one.
#'
#' @param lambda A number between 0 and 1, or `NULL` to estimate it by maximum likelihood.
#' @param lags A whole number, or `Inf`.
#' @param mean `"constant"` takes off the estimation sample's mean, `mu`; `"zero"` has none;
#'   or a [mean_var()].
#' @param fixed A named numeric vector of parameters to hold: `lambda`, for `cov_ewma()`.
#' @param ... Must be empty.
#' @return A model description, for [fit()][fit.dyncov_model].
#' @references Sheppard (2019), *Multivariate Volatility, Dependence and Copulas*, lecture slides.
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' fit(cov_ewma(lambda = NULL), r)
#' plot(fit(cov_rm2006(), r), which = "weights")
#' @export
cov_ewma <- function(lambda = 0.94, lags = Inf, mean = c("constant", "zero"), fixed = NULL, ...) {
  check_dots_empty(...)
  if (!is.null(lambda)) fixed <- also_fixed(fixed, c(lambda = check_fraction(lambda, "lambda")))
  lags <- if (identical(lags, Inf)) 0L else check_count(lags, "lags", most = 1e6)
  new_cov(c("cov_ewma", "dyncov_average"), mean, lags = lags, fixed = fixed)
}

#' @export
given_process.dyncov_average <- function(model, part, x, given) {
  cpp_present_process(part_process(part, part$start), x)
}

#' @export
description.cov_ewma <- function(model, part = NULL) {
  cut <- if (model$lags > 0) paste(model$lags, "lags")
  title <- paste(c("RiskMetrics 1994", cut, describe_mean(model)), collapse = ", ")
  new_description(title, takes_gaps = TRUE)
}

#' @export
check_sample.cov_ewma <- function(model, values) {
  if (model$lags > 0) check_window(model$lags, "lags", values)
  if (isTRUE(model$fixed[["lambda"]]^ncol(values) < 1e-8) && ncol(values) > many_series) {
    warn(
      "singular",
      "With {ncol(values)} series, lambda = {model$fixed[['lambda']]} gives matrices that",
      "are nearly singular. The risk of a fixed portfolio is sound, but minimum-variance weights",
      "and QLIKE are not. Use a lambda above {round(1 - 2 / ncol(values), 4)}, or `cor_dcc()`."
    )
  }
  NextMethod()
}

#' @export
parameter_space.cov_ewma <- function(model, x) new_space(c(lambda = 1e-3), c(lambda = 1 - 1e-6))

#' @export
starting_values.cov_ewma <- function(model, x) {
  list(starts = rbind(lambda = c(0.94, 0.98, 0.995, 0.999999)), start_gap = 5)
}

#' @export
likelihood.cov_ewma <- function(model, x) {
  cpp_ewma_likelihood(model$lags, constants_of(model, x)$target, x)
}

#' @export
estimate.cov_ewma <- function(model, samples, control) {
  if (!is.null(model$fixed)) {
    return(parts_without_estimation(model, samples, model$fixed))
  }
  parts <- NextMethod()
  if (model$lags > 0) parts[[1]]["log_likelihood"] <- list(NULL) # it leaves out the first rows
  parts
}

#' @export
process.cov_ewma <- function(model, part, state) {
  cpp_ewma_process(part$coefficients[["lambda"]], model$lags, part$constants$target, state)
}

#' @rdname cov_ewma
#' @param tau0,tau1,rho Numbers: the time at which weights would reach zero, the shortest time, and
#'   the ratio of each time to the one before, in rows.
#' @param components A whole number.
#' @export
cov_rm2006 <- function(tau0 = 1560, tau1 = 4, rho = sqrt(2), components = 14,
                       mean = c("constant", "zero"), fixed = NULL, ...) {
  check_dots_empty(...)
  times <- check_above(tau1, "tau1", 0) *
    check_above(rho, "rho", 1)^(seq_len(check_count(components, "components", most = 100)) - 1)
  if (check_above(tau0, "tau0", 1) <= max(times)) {
    abort(
      "argument", "`tau0` must exceed the longest time, {signif(max(times), 4)}, or that component",
      "gets no weight. Raise it, or use fewer `components`."
    )
  }
  weights <- 1 - log(times) / log(tau0)
  new_cov(
    c("cov_rm2006", "dyncov_average"), mean,
    lambdas = exp(-1 / times), weights = weights / sum(weights), fixed = fixed
  )
}

#' @export
description.cov_rm2006 <- function(model, part = NULL) {
  title <- phrase("RiskMetrics 2006, {length(model$weights)} component{?s}, {describe_mean(model)}")
  new_description(title)
}

#' @export
estimate.cov_rm2006 <- function(model, samples, control) parts_without_estimation(model, samples)

#' @export
process.cov_rm2006 <- function(model, part, state) {
  cpp_ewma_sum_process(model$lambdas, model$weights, part$constants$target, state)
}

#' @export
model_arguments.cov_ewma <- function(model) {
  lags <- if (model$lags > 0) model$lags else Inf
  list(lambda = model$fixed[["lambda"]], lags = lags, mean = cov_mean(model))
}

# The times and their weights give the arguments back.
#' @export
model_arguments.cov_rm2006 <- function(model) {
  logs <- log(-1 / log(model$lambdas))
  w <- model$weights
  arguments <- list(tau1 = exp(logs[1]), components = length(w), mean = cov_mean(model))
  if (length(w) == 1) {
    return(c(arguments, tau0 = max(1560, 2 * arguments$tau1)))
  }
  c(
    arguments, rho = exp(logs[2] - logs[1]),
    tau0 = exp((w[1] * logs[2] - w[2] * logs[1]) / (w[1] - w[2]))
  )
}
