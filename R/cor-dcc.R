#' Dynamic conditional correlation
#'
#' The covariance is \eqn{D_t R_t D_t}. The diagonal matrix \eqn{D_t} holds the margins'
#' volatilities, and \eqn{R_t} is \eqn{Q_t} rescaled to a unit diagonal, where \eqn{Q_1 = C} and
#' \deqn{Q_{t+1} = (1 - a - b) C + a w_t w_t' + b Q_t + g (n_t n_t' - N).}
#' In Engle's form \eqn{w_t} is the residual divided by its volatility, \eqn{u_t}; Aielli's
#' corrected form multiplies that by the square root of the diagonal of \eqn{Q_t}. The last term
#' belongs to the asymmetric model: \eqn{n_t = \min(w_t, 0)}, and \eqn{N} is the mean outer product
#' of \eqn{\min(u_t, 0)}.
#'
#' The margins are estimated first, and these parameters given them. The joint law, which
#' `logLik()` and `simulate()` use, is `dist`, whatever law the margins were estimated under.
#'
#' \eqn{a + b + \delta g} is kept under one, with \eqn{\delta} the largest eigenvalue of
#' \eqn{C^{-1} N} and at least 1/2, so that every \eqn{Q_t} is positive definite. When \eqn{a} and
#' \eqn{g} are zero the correlations are constant, \eqn{b} has no effect, and it is reported as
#' zero.
#'
#' Beyond one step, forecasts are the usual approximation: \eqn{Q} decays towards \eqn{C} at the
#' rate \eqn{a + b + g/2}, and the forecast correlations multiply the forecast volatilities.
#'
#' @section Groups:
#' With `groups`, each group has its own \eqn{a} and \eqn{b}, and element \eqn{(i, j)} of \eqn{Q}
#' uses \eqn{\sqrt{a_i a_j}}, \eqn{\sqrt{b_i b_j}} and, on \eqn{C},
#' \eqn{\sqrt{(1 - a_i - b_i)(1 - a_j - b_j)}}. This is the rank-one form of Billio, Caporin and
#' Gobbo (2006), written so that it is always positive definite and equal values give the scalar
#' model. It has no asymmetric form, and no Aielli target.
#'
#' @section Many series:
#' The composite likelihood (Pakel, Shephard, Sheppard and Engle, 2021) is the sum of the
#' likelihoods of neighbouring columns, so it costs O(Tk) and depends on the columns' order. Only
#' its robust standard errors are valid, and they take the target as known. `logLik()` is always
#' the full likelihood.
#'
#' @section Factors:
#' With `factors`, the covariance is \eqn{B_t F_t B_t' + E_t} (De Nard, Ledoit and Wolf, 2021). The
#' `margins` then describe the factors and each series' residual, and the other arguments describe
#' the residuals' DCC, \eqn{E_t}. Several factors have a plain DCC of their own, \eqn{F_t}.
#'
#' Named factors are columns of the data, such as an index. On a row on which one is missing, the
#' residuals are missing too. A number asks for that many principal components of the correlations.
#' Each leaves enough of itself in the residuals to keep their covariance from being singular.
#'
#' The loadings \eqn{B_t} drift around those of least squares. A Kalman filter tracks each
#' deviation, as an autoregression with a half-life of 138 rows. Its variance `drift` is estimated,
#' in units of the residual's variance over the factor's. `fixed = c(drift = 0)` gives the constant
#' loadings of the paper. The coefficients have no standard errors, and `summary()` gives the
#' `loadings` and the coefficients of the `factors` and the `residuals`.
#'
#' @inheritParams cor_ccc
#' @param corrected `TRUE` or `FALSE`: whether to use Aielli's form.
#' @param asymmetric `TRUE` or `FALSE`: whether joint losses move correlations more than gains do.
#' @param dist The joint law: `"normal"`, or `"t"` for the multivariate Student t with `nu` degrees
#'   of freedom.
#' @param groups `NULL` for one set of parameters, `"each"` for a set for each series, or a label
#'   for each column (by name or in order) for a set for each group. Coefficients then carry the
#'   label, as in `a.Europe`; in `fixed`, a bare name holds every group's.
#' @param likelihood `"full"` or `"composite"`. `"auto"` is composite above 50 series. With the
#'   change of `target` there, that makes results step between 50 series and 51, by over 10% of a
#'   portfolio's value at risk in some panels. Set both arguments to avoid the step.
#' @param target How \eqn{C} is estimated: `"sample"` or `"shrink"` as in [cor_ccc()], or
#'   `"aielli"` for the mean of \eqn{w_t w_t'} on a unit diagonal, which is consistent for the
#'   corrected form. `"auto"` is `"shrink"` above 50 series, and otherwise `"aielli"` for that form
#'   and `"sample"` for Engle's. Or a correlation matrix, to use as it is.
#' @param fixed A named numeric vector of parameters to hold, from `a`, `b`, `g`, `nu` and, with
#'   `factors`, `drift`.
#' @param factors `NULL`, the names of the columns that are factors, or a whole number of principal
#'   components.
#' @return A model description, for [fit()][fit.dyncov_model].
#' @references
#' Engle (2002), *Journal of Business and Economic Statistics* 20, 339-350.
#'
#' Billio, Caporin and Gobbo (2006), *Applied Financial Economics Letters* 2, 123-130.
#'
#' Aielli (2013), *Journal of Business and Economic Statistics* 31, 282-299.
#'
#' Cappiello, Engle and Sheppard (2006), *Journal of Financial Econometrics* 4, 537-572.
#'
#' De Nard, Ledoit and Wolf (2021), *Journal of Financial Econometrics* 19, 236-257.
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' fit(cor_dcc(), r)
#' fit(cor_dcc(vol_gjr(dist = "t"), corrected = TRUE, dist = "t"), r)
#' summary(fit(cor_dcc(vol_garch(pooled = TRUE), factors = "DAX"), r))
#' @export
cor_dcc <- function(margins = vol_garch(), corrected = FALSE, asymmetric = FALSE,
                    dist = c("normal", "t"), groups = NULL,
                    likelihood = c("auto", "full", "composite"),
                    target = c("auto", "sample", "shrink", "aielli"), fixed = NULL, ...,
                    mean = NULL, factors = NULL) {
  check_dots_empty(...)
  corrected <- check_flag(corrected, "corrected")
  asymmetric <- check_flag(asymmetric, "asymmetric")
  target <- check_target(target, c("auto", "sample", "shrink", "aielli"))
  if (identical(target, "aielli") && !corrected) {
    abort("argument", "`target = \"aielli\"` is for the corrected form: add `corrected = TRUE`.")
  }
  if (!is.null(groups) && (asymmetric || identical(target, "aielli"))) {
    abort("argument", "`groups` works with neither `asymmetric` nor Aielli's target. Drop one.")
  }
  model <- new_model(
    c("cor_dcc", "dyncov_recursive"), "cor",
    margins = check_margins(margins), corrected = corrected, asymmetric = asymmetric,
    dist = check_choice(dist, "dist"), groups = check_groups(groups),
    likelihood = check_choice(likelihood, "likelihood"), target = target,
    fixed = if (is.null(factors)) fixed
  )
  if (is.null(factors)) with_joint_mean(model, mean) else factor_dcc(model, factors, mean, fixed)
}

#' @export
description.cor_dcc <- function(model, part = NULL) {
  name <- paste0(if (model$asymmetric) "Asymmetric ", if (model$corrected) "c", "DCC(1,1)")
  details <- c(describe_groups(model), law_name(model$dist), describe_recursion(model, part))
  title <- paste(c(name, details), collapse = ", ")
  new_description(title, law = law_name(model$dist), takes_gaps = TRUE)
}

dcc_form <- function(model, constants, target = constants$target) {
  list(
    corrected = model$corrected, student = model$dist == "t", composite = constants$composite,
    rescaled = TRUE, target = target, negative_target = constants$negative_target,
    reference = constants$reference
  )
}

# Aielli's target replaces the sample one once it is estimated, and the `reference` keeps that.
#' @export
constants.cor_dcc <- function(model, x) {
  constants <- NextMethod()
  if (model$asymmetric) constants$negative_target <- negative_moments(x, constants$target)
  if (target_rule(model, NCOL(x)) == "aielli") constants$reference <- constants$target
  constants
}

# N. Without complete data it is what a normal law with the target's correlations gives.
negative_moments <- function(x, target) {
  if (is.null(x) || anyNA(x)) {
    return((target * (pi / 2 + asin(target)) + sqrt(1 - target^2)) / (2 * pi))
  }
  mean_crossproduct(pmin(x, 0))
}

# The weight of g in the stationarity constraint.
asymmetry_weight <- function(constants) {
  max(0.5, relative_spectrum(constants$negative_target, constants$target)$values)
}

#' @export
parameter_space.cor_dcc <- function(model, x) {
  used <- c(TRUE, TRUE, model$asymmetric, model$dist == "t")
  known <- model$asymmetric && (!is.null(x) || is.matrix(model$target))
  delta <- if (known) asymmetry_weight(constants_of(model, x)) else 0.5
  rule <- matrix(c(1, 1, delta, 0)[used], nrow = 1)
  rownames(rule) <- if (model$asymmetric) sprintf("a + b + %.3g g < 1", delta) else "a + b < 1"
  lower <- c(a = 0, b = 0, g = 0, nu = nu_range[1])
  upper <- c(a = 1, b = 1, g = 1, nu = nu_range[2])
  space <- new_space(lower[used], upper[used], rule, max_persistence, reciprocal = "nu")
  if (!is.null(model$groups)) space$lower[c("a", "b")] <- 1e-8 # their roots must have a slope
  group_space(space, c("a", "b"), model, x)
}

dcc_starts <- function(k) {
  # Estimates of a fall as series are added.
  news <- c(0.01, 0.022, 0.035, 0.05) * min(1, 4 / k)
  rbind(a = news, b = c(0.997, 0.987, 0.94, 0.4) - news, g = news / 10, nu = 8)
}

#' @export
starting_values.cor_dcc <- function(model, x) {
  groups <- nlevels(constants_of(model, x)$groups)
  least <- if (groups > 0) 1e-8 else 0
  static <- list(shocks = c(a = least, g = 0), memory = c(b = least), df = 2 * max(groups, 1))
  # With few series or rows the maximum is often near a limit, where scoring steps save nothing.
  list(
    starts = dcc_starts(criterion_size(model, x)), start_gap = 5, static = static,
    memory = if (groups == 0 && NCOL(x) >= 10 && NROW(x) >= 750) "b"
  )
}

#' @export
likelihood.cor_dcc <- function(model, x) {
  constants <- constants_of(model, x)
  if (!is.null(model$groups)) {
    return(cpp_flexible_likelihood(flexible_form(model, constants), x))
  }
  target <- if (is.null(constants$reference)) constants$target
  cpp_dcc_likelihood(dcc_form(model, constants, target), x)
}

#' @export
initialise.cor_dcc <- function(model, part, x) {
  part$constants <- constants_of(model, x)
  if (is.null(model$groups)) {
    static <- all(part$coefficients[c("a", "g"[model$asymmetric])] == 0)
    if (static && !"b" %in% names(model$fixed)) part$coefficients[["b"]] <- 0
  }
  if (!is.null(part$constants$reference)) {
    form <- dcc_form(model, part$constants)
    part$constants$target <- cpp_aielli_target(form, part$coefficients, x, runtime("Targeting"))
  }
  part$start <- as.vector(part$constants$target)
  part
}

#' @export
process.cor_dcc <- function(model, part, state) {
  if (!is.null(model$groups)) {
    return(cpp_flexible_process(flexible_form(model, part$constants), part$coefficients, state))
  }
  cpp_dcc_process(dcc_form(model, part$constants), part$coefficients, state)
}

is_plain_dcc <- function(model) !model$corrected && !model$asymmetric && is.null(model$groups)

# Mixed derivatives commute. So for the plainest form, the likelihood's slope in all the residuals,
# differenced in each coefficient, replaces a gradient for each coefficient of each margin.
#' @export
gradient_probe.cor_dcc <- function(model, part, x, steps) {
  rule <- target_rule(model, ncol(x))
  plain <- is_plain_dcc(model)
  if (!plain || part$constants$composite || rule == "shrink" || anyNA(x) || ncol(x) > many_series) {
    return(NextMethod())
  }
  z <- scale(x)
  slope <- function(step) {
    coefficients <- part$coefficients
    coefficients[names(step)] <- coefficients[names(step)] + step
    form <- dcc_form(model, part$constants)
    slopes <- cpp_dcc_sensitivity(form, coefficients, x, runtime("Computing derivatives"))
    # The sample target's share, by the derivative of a correlation.
    pulls <- if (rule == "sample") slopes$target else 0 * slopes$target
    diag(pulls) <- diag(pulls) - colSums(pulls * part$constants$target)
    slopes$residuals + z %*% (pulls / rep(attr(z, "scaled:scale") * (nrow(x) - 1), each = ncol(x)))
  }
  mixed <- lapply(seq_along(steps), function(i) {
    (slope(steps[i]) - slope(-steps[i])) / (2 * steps[[i]])
  })
  function(j) {
    own <- vapply(mixed, function(each) each[, j], numeric(nrow(x)))
    before <- x[, j]
    function(column, margin) drop(crossprod(own, column - before))
  }
}
