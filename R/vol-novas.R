#' NoVaS volatility
#'
#' The normalising and variance-stabilising transformation divides each return by a local measure of
#' its size that includes the return itself. With \eqn{g} the square or the absolute value,
#' \deqn{\gamma_t = \alpha s_{t-1} + \sum_{j=0}^p a_j g(X_{t-j}), \qquad W_t = X_t /
#' g^{-1}(\gamma_t),} where \eqn{s_{t-1}} is the mean of \eqn{g} so far and the weights sum to one.
#' They are calibrated so that \eqn{W}, from row p + 1 on, looks like the target law. Solving for
#' the return gives \eqn{X_t = U_t A_{t-1}}, where \eqn{g(A_{t-1})} is \eqn{\gamma_t} without
#' today's term.
#'
#' `sigma()` is \eqn{A_{t-1}} times the root mean square of \eqn{U} over the estimation sample. The
#' paper's forecasts are `type = "median"` (its equation 21), which is the median of the squared
#' return and well under its variance, and `type = "local"` (equation 22). With
#' `given = "present"`, `sigma()` is \eqn{g^{-1}(\gamma_t)} and `residuals()` is \eqn{W_t}.
#'
#' The implied model has no finite long-run variance, so `predict()` holds the one-step volatility
#' at every horizon. [novas_forecast()], `simulate()` and [value_at_risk()] resample \eqn{U}
#' instead. `summary()` reports the `match`. There are no standard errors, and `logLik()` is the
#' normal likelihood of the forecasts.
#'
#' @section Weights:
#' * `"exponential"`: \eqn{a_j \propto e^{-bj}}, built out to a quarter of the sample, cut where
#'   they fall to `trim`, and rescaled. The objective jumps wherever p does, so each stretch between
#'   jumps is searched, from b = 2.5 `trim` (under which trimming eats the weights) to 4. Of several
#'   exact matches, the one with the longest memory is taken. With `asymmetric`, losses get the
#'   further weights \eqn{\propto e^{-cj}}, and c is searched over a grid from 2.5 `trim` to 20,
#'   where those weights vanish. `print()`, `tidy()` and `glance()` report a c at either end as a
#'   boundary. The upper one means that no asymmetry improves the match.
#' * `"simple"`: equal weights on p + 1 values, with p up to 250.
#' * `"kernel"`: each lag's share of \eqn{1 - a_0} follows a normal kernel of its distance from the
#'   lags' mean, with a standard deviation of h times that mean. This replaces the paper's
#'   equations 17 and 18, whose weights can be negative. p and h are searched over small grids.
#'
#' Where two coefficients are free, the QQ correlation decides among exact matches. Lags before the
#' sample hold its mean of \eqn{g}, and so does a window of nothing but zeros. If no weights reach
#' the target, as with light tails or few rows, the nearest are kept, with a warning.
#'
#' @section Plots:
#' `plot(m, which = )` takes `"qq"` for quantiles before and after, `"transform"` for the returns,
#' \eqn{g^{-1}(\gamma_t)} and \eqn{W_t}, `"response"` for the weights' squared frequency response,
#' and `"objective"` for the mismatch against the coefficient that was searched.
#'
#' @param measure \eqn{g}: `"squared"` or `"absolute"` returns.
#' @param target The law that \eqn{W} should follow. A normal one needs \eqn{W} to reach 3, and
#'   there is a warning if \eqn{a_0} is too large for that.
#' @param weights See the section below.
#' @param objective What to match: the `"kurtosis"`; `"moors"`'s octile measure of it; the
#'   `"jarque_bera"` statistic; the `"qq"` correlation; or the `"ks"` distance, after \eqn{W} is
#'   standardised.
#' @param alpha A number from 0 to 0.9; or several, or `NULL` for 0, 0.1, ..., 0.7, to choose from.
#'   Each is calibrated on the first 70% of the sample and scored by `loss` on the rest.
#' @param asymmetric `TRUE` or `FALSE`: whether past losses count for more.
#' @param trim A number from 0 to 0.2.
#' @param kurtosis The value to match, or `NULL` for the target's own: 3 or 1.8 (Moors: 1.2331 or
#'   1). The paper's tables use 1.85 for the uniform.
#' @param mean `"zero"`, or `"constant"` to take off the sample mean.
#' @param joint `NULL`, or numbers \eqn{\lambda}: the mismatch is then averaged over \eqn{W_t} and
#'   each \eqn{W_t + \lambda W_{t-k}}. Such sums are not uniform, so with that target the objective
#'   must use the kurtosis.
#' @param joint_lag A whole number: k.
#' @param loss For choosing `alpha`: the `"mad"` of the median forecast, or the mean's `"qlike"`.
#' @param fixed A named numeric vector of coefficients to hold: `b`, `c` and `p` for exponential
#'   weights (a fixed `p` turns trimming off), `p` for simple ones, and `a0`, `p` and `h` for the
#'   kernel.
#' @inherit vol_garch return params
#' @references Politis and Thomakos (2006), *Financial time series and volatility prediction using
#'   NoVaS transformations*.
#' @seealso [select_novas()], [dnovas()], [cor_novas()]
#' @examples
#' m <- fit(vol_novas(), log_returns(EuStockMarkets[, "FTSE"], percent = TRUE))
#' summary(m)
#' plot(m, which = "qq")
#' value_at_risk(predict(m))
#' @export
vol_novas <- function(measure = c("squared", "absolute"), target = c("normal", "uniform"),
                      weights = c("exponential", "simple", "kernel"),
                      objective = c("kurtosis", "moors", "jarque_bera", "qq", "ks"), alpha = 0,
                      asymmetric = FALSE, trim = 0.01, kurtosis = NULL,
                      mean = c("zero", "constant"), joint = NULL, joint_lag = 1,
                      loss = c("mad", "qlike"), fixed = NULL, ...) {
  check_dots_empty(...)
  uniform <- check_choice(target, "target") == "uniform"
  weights <- check_choice(weights, "weights")
  objective <- check_choice(objective, "objective")
  if (check_flag(asymmetric, "asymmetric") && weights != "exponential") {
    abort("argument", "`asymmetric = TRUE` needs `weights = \"exponential\"`.")
  }
  if (!is.null(joint) && uniform && !objective %in% c("kurtosis", "jarque_bera")) {
    abort(
      "argument",
      "`joint` with a uniform target needs `objective = \"kurtosis\"` or \"jarque_bera\"."
    )
  }
  model <- new_model(
    "vol_novas", "vol",
    squared = check_choice(measure, "measure") == "squared", uniform = uniform, weights = weights,
    objective = objective, alpha = check_numbers(alpha %||% (0:7 / 10), "alpha", 0, 0.9),
    asymmetric = isTRUE(asymmetric), trim = check_number(trim, "trim", 0, 0.2),
    kurtosis = check_above(kurtosis %||% target_kurtosis(objective, uniform), "kurtosis", 0),
    mean = check_choice(mean, "mean"),
    joint = if (!is.null(joint)) check_numbers(joint, "joint", -100, 100),
    joint_lag = check_count(joint_lag, "joint_lag"), loss = check_choice(loss, "loss"),
    fixed = fixed
  )
  if ("p" %in% names(model$fixed)) check_count(model$fixed[["p"]], "fixed[\"p\"]")
  if (isTRUE(model$fixed["a0"] + max(model$alpha) >= 1)) {
    abort("fixed", "a0 + alpha must be under 1. Lower one.")
  }
  model
}

#' @export
model_arguments.vol_novas <- function(model) {
  arguments <- c(NextMethod(), measure = novas_measure(model), target = novas_target(model))
  if (model$kurtosis == target_kurtosis(model$objective, model$uniform)) arguments$kurtosis <- NULL
  arguments
}

target_kurtosis <- function(objective, uniform) {
  (if (objective == "moors") c(normal_moors(), 1) else c(3, 1.8))[1 + uniform]
}

normal_moors <- function() sum(stats::qnorm(c(7, 5) / 8) * c(1, -1)) / stats::qnorm(6 / 8)

#' @export
description.vol_novas <- function(model, part = NULL) {
  objectives <- c(
    kurtosis = "kurtosis", moors = "Moors's kurtosis", jarque_bera = "Jarque-Bera",
    qq = "QQ correlation", ks = "Kolmogorov-Smirnov"
  )
  title <- paste0(
    "NoVaS, ", novas_measure(model), " returns, ", novas_target(model), " target by ",
    if (!is.null(model$joint)) "joint ", objectives[[model$objective]], ", ",
    if (model$asymmetric) "asymmetric ", model$weights, " weights"
  )
  new_description(title, takes_gaps = TRUE, resamples = TRUE)
}

novas_measure <- function(model) if (model$squared) "squared" else "absolute"
novas_target <- function(model) if (model$uniform) "uniform" else "normal"
novas_power <- function(model) if (model$squared) 2 else 1

# Only those that can be fixed.
#' @export
parameter_space.vol_novas <- function(model, x) {
  used <- list(
    exponential = c("b", "c"[model$asymmetric], "p"), simple = "p", kernel = c("a0", "p", "h")
  )[[model$weights]]
  new_space(
    c(b = 1e-6, c = 1e-6, a0 = 1e-6, p = 1, h = 0.1)[used],
    c(b = 20, c = 20, a0 = 1, p = 1e5, h = Inf)[used]
  )
}

# In the order that C++ takes them, with NA for those not given.
novas_slots <- function(coefficients) {
  slots <- c(b = NA, c = NA, a0 = NA, p = NA, h = NA, alpha = 0)
  given <- names(coefficients)[names(coefficients) %in% names(slots)]
  slots[given] <- coefficients[given]
  slots
}

# A column for each sample, whose mean is already off.
calibrate_novas <- function(model, samples, alpha, fixed = model$fixed) {
  if (isTRUE(fixed["p"] > min(lengths(samples)) - 10)) {
    abort(
      "too_few_rows",
      "p is fixed at {fixed[['p']]}, which needs at least {fixed[['p']] + 10} rows. Lower it."
    )
  }
  slots <- novas_slots(c(fixed, alpha = alpha))
  found <- cpp_novas_calibrate(model, slots, samples, runtime("Calibrating"))
  rownames(found) <- c(names(slots), "mismatch", "reached", "asymmetry_edge")
  found
}

#' @export
estimate.vol_novas <- function(model, samples, control) {
  means <- lapply(samples, sample_mean, model = model)
  centred <- if (model$mean == "zero") samples else Map(`-`, samples, means)
  found <- if (length(model$alpha) == 1) {
    calibrate_novas(model, centred, model$alpha)
  } else {
    sapply(centred, function(x) calibrate_novas(model, list(x), choose_alpha(model, x))[, 1])
  }
  warn_of_mismatch(model, found, names(samples))
  shown <- c("b", "a0", "p", "c", "h", if (any(model$alpha > 0)) "alpha")
  lapply(seq_along(samples), function(j) {
    coefficients <- c(means[[j]], observed(found[shown, j]))
    held <- stats::setNames(rep(calibrated, length(coefficients)), names(coefficients))
    held[names(model$fixed)] <- "fixed"
    if (!found["reached", j]) held[["a0"]] <- "at the boundary of the search, short of the target"
    edge <- found["asymmetry_edge", j]
    if (edge < 0) held[["c"]] <- "on the lower boundary of its search, which `trim` sets"
    if (edge > 0) held[["c"]] <- "on its upper boundary, where losses get no further weight"
    new_part(model, coefficients, length(samples[[j]]), held)
  })
}

choose_alpha <- function(model, x) {
  early <- seq_len(ceiling(0.7 * length(x)))
  scores <- vapply(model$alpha, function(alpha) {
    part <- new_part(model, calibrate_novas(model, list(x[early]), alpha)[, 1], 0L)
    part <- initialise(model, part, x[early])
    variances <- novas_scale(part, x)[-early]^2
    if (model$loss == "qlike") {
      return(mean(log(variances) + x[-early]^2 / variances))
    }
    mean(abs(x[-early]^2 - variances * variance_factor(model, part, "median")))
  }, 0)
  model$alpha[which.min(scores)]
}

warn_of_mismatch <- function(model, found, names) {
  missed <- found["reached", ] == 0
  if (any(missed)) {
    warn(
      "target_missed", "No weights bring {enumerate(names[missed])} to the {novas_target(model)}",
      "target, so the nearest are kept. That happens with light tails, few rows or many zeros:",
      "try the other `target` or `measure`, or a longer sample."
    )
  }
  narrow <- !model$uniform & !missed & found["a0", ] > 3^-novas_power(model)
  if (any(narrow)) {
    warn(
      "narrow_range", "For {enumerate(names[narrow])}, a0 is above 1/{3^novas_power(model)}, so W",
      "cannot reach 3 and is not quite normal. Try `measure = \"absolute\"` or `target =",
      "\"uniform\"`."
    )
  }
}

#' @export
initialise.vol_novas <- function(model, part, x) {
  if (is.null(x)) abort("not_fixed", "NoVaS resamples its data, so `fit()` it first.")
  residuals <- x - constant_mean(part)
  sizes <- if (model$squared) residuals * residuals else abs(residuals)
  part$constants <- list(level = sum(sizes) / length(x), mean_square = 1)
  part$start <- numeric()
  squares <- (residuals / novas_scale(part, x))[-seq_len(part$coefficients[["p"]])]^2
  if (!any(squares > 0)) squares <- 1 # nothing but zeros after the first p rows
  part$constants[c("mean_square", "median_square")] <- list(mean(squares), stats::median(squares))
  part
}

#' @export
process.vol_novas <- function(model, part, state) {
  cpp_novas_margin(
    model, novas_slots(part$coefficients), constant_mean(part), part$constants, state
  )
}

novas_scale <- function(part, x) c(run_margins(list(part), cbind(x), list(), "start")$scale)

#' @export
given_scale.vol_novas <- function(model, part, residuals, scale) {
  power <- novas_power(model)
  memory <- (scale / sqrt(part$constants$mean_square))^power
  (part$coefficients[["a0"]] * abs(residuals)^power + memory)^(1 / power)
}

#' @export
variance_factor.vol_novas <- function(model, part, type, law) {
  square <- part$constants$median_square
  power <- novas_power(model)
  if (type == "local") square <- (part$coefficients[["a0"]] * square^(power / 2) + 1)^(2 / power)
  square / part$constants$mean_square
}

#' @export
innovation_law.vol_novas <- function(model, part, j) {
  spread <- sqrt(part$constants$mean_square)
  apply_law <- function(f, x) {
    f(x, part$coefficients[["a0"]], novas_measure(model), novas_target(model))
  }
  list(
    cdf = function(x) apply_law(pnovas, x * spread),
    quantile = function(p) apply_law(qnovas, p) / spread
  )
}

#' @export
infer_part.vol_novas <- function(model, part, x, type) infer_part.dyncov_model(model, part, x, type)
