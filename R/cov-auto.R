#' The recommended covariance forecast
#'
#' One method for any number of series, from one to thousands, with missing cells or without. It
#' has nothing to choose, uses no random numbers, and prints what it estimated.
#' `vignette("many-assets")` compares it with its rivals out of sample.
#'
#' The forecast is a weighted mean of two covariance matrices, whose errors differ:
#'
#' * **Series by series.** Each series' volatility, and the correlations of [cor_dcc()] with
#'   \eqn{a + b = 0.997} and a shrunk target.
#' * **Factor and residuals.** The first principal component, loadings on it that drift as in
#'   `cor_dcc(factors = 1)`, and volatilities for the component and for each residual. The
#'   residuals' correlations are constant and shrunk. With k series, this matrix has the
#'   `factor_share` (k - 1) / (2 k + 18), which rises from nothing towards a half.
#'
#' The law is the multivariate t, with `nu` degrees of freedom estimated from the series' own tails.
#'
#' @section Volatilities:
#' A variance is a weighted mean of the series' level in the sample and of three exponential
#' averages of its squared residuals: a `fast` one (half-life 5 rows), the same for `negative`
#' residuals alone, and a `slow` one (46 rows). It rises further, by the weight `common`, when the
#' other series have lately been more volatile than was expected. A residual counts for at most four
#' standard deviations, so one jump or wrong price does not distort the months after it; a constant
#' that follows from `nu` makes up for that limit.
#'
#' Each series' weights are estimated by quasi-likelihood, and then shrunk towards the mean of all
#' the series. The more series there are, the less a series' own estimate counts, because a
#' portfolio's optimiser exploits the differences between noisy estimates.
#'
#' @section What is estimated:
#' The levels, loadings, correlations, weights, `nu`, `a` and `drift` come from the sample. The last
#' two are estimated on at most 40 series, spread over the loadings. Every estimate that series
#' share is also shrunk towards a value that is usual for daily returns, which counts as a few more
#' series. So one more series changes the others' forecasts little, however few they are.
#'
#' The half-lives and those usual values are constants, set for daily returns on American stocks up
#' to 2003, euro-area stocks and eight stock indices up to 2005. For other frequencies, or for
#' series that are almost collinear, such as the yields of one curve, compare it with other models
#' by [backtest()]. Forecasts beyond one step are approximate, and
#' [simulate()][simulate.dyncov_fit] is exact. The coefficients have no standard errors.
#'
#' @param mean `"zero"`, `"constant"` for each series' sample mean, or [mean_var()]. The sample mean
#'   of daily returns is mostly noise, so zero forecasts them better.
#' @param fixed A named numeric vector of parameters to hold, from `a`, `drift`, `factor_share` and
#'   `nu`.
#' @param ... Must be empty.
#' @return A model description, for [fit()][fit.dyncov_model]. The `summary()` of its fit has each
#'   series' volatility `weights`.
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' m <- fit(cov_auto(), r)
#' m
#' value_at_risk(predict(m), weights = rep(0.25, 4), level = 0.01)
#' @export
cov_auto <- function(mean = c("zero", "constant"), fixed = NULL, ...) {
  check_dots_empty(...)
  new_cov("cov_auto", if (missing(mean)) "zero" else mean, fixed = fixed)
}

auto_persistence <- 0.997

#' @export
description.cov_auto <- function(model, part = NULL) {
  title <- paste("Automatic covariance, Student t,", describe_mean(model))
  new_description(title, law = law_name("t"), takes_gaps = TRUE, moments = "covariances")
}

#' @export
parameter_space.cov_auto <- function(model, x) {
  new_space(
    c(a = 0, drift = drift_range[1], factor_share = 0, nu = 3),
    c(a = 0.2, drift = drift_range[2], factor_share = 1, nu = nu_range[2])
  )
}

#' @export
check_sample.cov_auto <- function(model, values) check_joint(values, definite = FALSE, fewest = 1)

series_count <- function(x) sum(colSums(!is.na(x)) > 0)

# One series has no factor and no correlations.
#' @export
constants.cov_auto <- function(model, x) {
  if (is.null(x)) NextMethod()
  if (series_count(x) > 1) list(form = factor_form(x, 1, components = TRUE)) else list()
}

#' @export
estimate.cov_auto <- function(model, samples, control) {
  x <- samples[[1]]
  form <- constants_of(model, x)$form
  k <- series_count(x)
  details <- list(series = estimate_volatilities(x, control))
  z <- limited_residuals(details$series, x, 100)
  coefficients <- c(nu = unless_fixed(model, "nu", auto_nu(z, k)))
  if (k > 1) {
    drift <- unless_fixed(model, "drift", towards(0.04, 4, estimate_drift(form, x), k - 1))
    paths <- cpp_factor_paths(form, drift, x)
    details$factor <- estimate_volatilities(paths$factors, control)
    details$residuals <- estimate_volatilities(paths$residuals, control)
    coefficients <- c(
      a = unless_fixed(model, "a", auto_news(z[, sampled_others(form, x)], k)), drift = drift,
      factor_share = unless_fixed(model, "factor_share", (k - 1) / (2 * k + 18)), coefficients
    )
  }
  searches <- sum(vapply(details, `[[`, 0L, "searches"))
  failed <- sum(vapply(details, `[[`, 0L, "unconverged"))
  part <- staged_part(model, coefficients, nrow(x), converged = failed < searches)
  if (!part$converged) part$iterations <- control$max_iterations
  part$details <- details
  part$df <- sum(!is_fixed(part$held[names(coefficients) != "factor_share"])) + 4 * searches
  part$note <- if (failed > 0) {
    phrase(
      "The search for a volatility's weights did not converge in {failed} of {searches} case{?s}.",
      "Such a series takes the weights that the panel shares."
    )
  }
  list(part)
}

# A geometric mean of a `usual` value and an estimate, which count as so many series.
towards <- function(usual, usual_count, estimate, count) {
  usual * (estimate / usual)^(count / (count + usual_count))
}

# By the series' own tails. The joint likelihood of many series would measure how their volatilities
# move together, and not the tails of a portfolio. The residuals' sizes are counted in narrow bins.
auto_nu <- function(z, k) {
  counts <- tabulate(64 * abs(z) + 1)
  squares <- ((seq_along(counts) - 0.5) / 64)^2
  log_likelihood <- function(nu) {
    scale <- (nu - 2) * variance_for_tails(nu)
    lgamma((nu + 1) / 2) - lgamma(nu / 2) - log(scale) / 2 -
      (nu + 1) / 2 * stats::weighted.mean(log1p(squares / scale), counts)
  }
  estimate <- 2 + maximise_on_log_scale(function(excess) log_likelihood(2 + excess), c(1.5, 100))
  (k + 4) / (k / estimate + 4 / 8)
}

# DCC's `a`, by the likelihood of the whole matrix. That of pairs favours a larger and noisier one.
auto_news <- function(z, k) {
  z <- pmax(pmin(z, largest_residual), -largest_residual)
  pointer <- cpp_dcc_likelihood(plain_dcc_form(shrunk_correlation(z)), z)
  on.exit(cpp_release(pointer))
  log_likelihood <- function(a) evaluate(pointer, c(a, auto_persistence - a), 0L)$value
  towards(0.006, 6, maximise_on_log_scale(log_likelihood, c(0.002, 0.04), 7), k - 1)
}

plain_dcc_form <- function(target) {
  dcc_form(list(corrected = FALSE, dist = "normal"), list(composite = FALSE, target = target))
}

#' @export
initialise.cov_auto <- function(model, part, x) {
  part <- NextMethod()
  form <- part$constants$form
  if (!is.null(form)) {
    residuals <- cpp_factor_paths(form, part$coefficients[["drift"]], x)$residuals
    part$constants$target <- shrunk_correlation(limited_residuals(part$details$series, x))
    part$constants$residual_correlation <- shrunk_correlation(
      limited_residuals(part$details$residuals, residuals)
    )
  }
  part
}

#' @export
process.cov_auto <- function(model, part, state) {
  nu <- part$coefficients[["nu"]]
  if (is.null(part$constants$form)) {
    alone <- volatility_process(part$details$series, split_state(state, 1)[[1]])
    return(cpp_sum_process(list(alone), variance_for_tails(nu), nu))
  }
  states <- split_state(state, 2)
  share <- part$coefficients[["factor_share"]]
  members <- list(auto_by_series(part, states[[1]]), auto_by_factor(part, states[[2]]))
  cpp_sum_process(members, variance_for_tails(nu) * c(1 - share, share), nu)
}

auto_by_series <- function(part, state) {
  states <- split_state(state, 2)
  a <- part$coefficients[["a"]]
  target <- part$constants$target
  cpp_iterated_process(
    volatility_process(part$details$series, states[[1]]),
    cpp_dcc_process(plain_dcc_form(target), c(a, auto_persistence - a), states[[2]] %||% target),
    largest_residual
  )
}

auto_by_factor <- function(part, state) {
  states <- split_state(state, 3)
  residuals <- cpp_iterated_process(
    volatility_process(part$details$residuals, split_state(states[[3]], 2)[[1]]),
    cpp_constant_process(part$constants$residual_correlation), largest_residual
  )
  processes <- list(volatility_process(part$details$factor, states[[2]]), residuals)
  cpp_factor_process(part$constants$form, part$coefficients[["drift"]], states[[1]], processes, Inf)
}

#' @export
print_joint.cov_auto <- function(model, part, digits) {
  NextMethod()
  print_auto_choices(part)
}

#' @export
print_details.cov_auto <- function(model, fit, digits) print_auto_choices(fit$dependence)

print_auto_choices <- function(part) {
  value <- function(name) signif(part$coefficients[[name]], 3)
  share <- round(100 * c(part$coefficients, factor_share = 0)[["factor_share"]])
  cat_lines("", "What it chose:", if (!is.null(part$constants$form)) {
    phrase(
      "* {100 - share}% series by series, with correlations of half-life",
      "{round(log(0.5) / log(auto_persistence - value('a')))} rows; and {share}% from one factor",
      "with drifting loadings."
    )
  }, phrase("* Tails of a t law with {value('nu')} degrees of freedom."))
  cat_lines("* These weights in the variances, as means over the series:")
  means <- vapply(part$details, function(each) rowMeans(each$weights), prior_weights)
  print(round(t(means), 2))
}

#' @export
summary_details.cov_auto <- function(model, fit) {
  weights <- t(fit$dependence$details$series$weights)
  rownames(weights) <- names(fit$margins)
  list(weights = weights)
}
