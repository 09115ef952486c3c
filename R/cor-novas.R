#' NoVaS correlations
#'
#' Smooths the products \eqn{Z_t = W_{it} W_{jt}} of the margins' studentised series, each centred
#' and scaled. The default is
#' \deqn{S_{t+1} = \lambda S_t + (1 - \lambda) W_t W_t',}
#' rescaled to a unit diagonal, which is a valid matrix for any number of series. It starts from the
#' sample correlation of \eqn{W}. Under margins that are not NoVaS, \eqn{W} is the standardised
#' residual.
#'
#' \eqn{\lambda} maximises the likelihood of the products ([dnovas_product()]), summed over all
#' pairs, or over neighbouring columns above 50 series. Dates with a zero return are left out, since
#' the density is infinite there. The paper also estimates it with s = 0, where the correlation
#' contains the product that it is judged on, and the likelihood then rises without end as
#' \eqn{\lambda} falls. So estimation uses s = 1, and `given = "present"` gives the s = 0 path.
#'
#' The forms that work pair by pair need not give a positive definite matrix. Where they do not, its
#' eigenvalues are raised to 0.001 and it is rescaled; a message counts those dates.
#'
#' Forecasts are the same at every horizon. Simulation and [value_at_risk()] resample the whitened
#' residuals. There are no standard errors, and `logLik()` is the normal likelihood of the
#' forecasts.
#'
#' Margins with a short memory, such as those with a uniform target, have noisy volatilities that
#' are too high on average. One series' value at risk allows for that, but a portfolio's is then too
#' cautious. Check it with [var_test()].
#'
#' @inheritParams cor_ccc
#' @param density The law of the products: of `"normal"` variables, or of `"uniform"` ones, to which
#'   each \eqn{W} is first mapped by rank.
#' @param smoother `"recursive"` is equation 12 of Thomakos and Politis (2010). `"truncated"` keeps
#'   only `lags` terms (equation 13), and `"unbiased"` gives the weight that is left to the sample
#'   correlation (14). `"asymmetric"` uses \eqn{\lambda + \gamma} after a negative product (15).
#' @param bound How correlations stay within one: `"rescale"` divides by the smoothed squares, and
#'   `"fisher"` takes the tanh of the smoothed product (16 and 17), which pulls it towards zero.
#' @param pairwise `TRUE` or `FALSE`: whether each pair has its own coefficients.
#' @param lags For the truncated and unbiased smoothers: a whole number; `NULL` for `multiple` times
#'   the margins' mean p (20 if they have none); or `"aic"` to choose among 1 to 8 times that, with
#'   each lag counted as a parameter.
#' @param multiple A positive number.
#' @param decay Their weight on lag j: `"geometric"` is \eqn{(1 - \lambda) \lambda^j}, and
#'   `"exponential"` is the paper's \eqn{e^{-\lambda j} / L} for L lags.
#' @param fixed A named numeric vector of coefficients to hold: `lambda` and `gamma`.
#' @inherit cor_dcc return
#' @references Thomakos and Politis (2010), *Multivariate NoVaS and inference on conditional
#'   correlations*.
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' m <- fit(cor_novas(vol_novas("absolute")), r)
#' m
#' cond_cor(m, at = nobs(m), given = "present")
#' @export
cor_novas <- function(margins = vol_novas(), density = c("normal", "uniform"),
                      smoother = c("recursive", "truncated", "unbiased", "asymmetric"),
                      bound = c("rescale", "fisher"), pairwise = FALSE, lags = NULL, multiple = 3,
                      decay = c("geometric", "exponential"), fixed = NULL, ..., mean = NULL) {
  check_dots_empty(...)
  smoother <- check_choice(smoother, "smoother")
  decay <- check_choice(decay, "decay")
  if (!smoother %in% c("truncated", "unbiased") &&
    (!is.null(lags) || !missing(multiple) || decay != "geometric")) {
    abort(
      "argument", "`lags`, `multiple` and `decay` need `smoother = \"truncated\"` or \"unbiased\"."
    )
  }
  if (!is.null(lags) && !identical(lags, "aic")) lags <- check_count(lags, "lags", 2, 1e5)
  model <- new_model(
    "cor_novas", "cor",
    margins = check_margins(margins), density = check_choice(density, "density"),
    smoother = smoother, bound = check_choice(bound, "bound"),
    pairwise = check_flag(pairwise, "pairwise"), lags = lags,
    multiple = check_number(multiple, "multiple", 0.1, 100), decay = decay, fixed = fixed
  )
  with_joint_mean(model, mean)
}

#' @export
description.cor_novas <- function(model, part = NULL) {
  title <- paste0(
    "NoVaS correlations, ", model$smoother, " smoother", if (model$pairwise) " for each pair",
    if (model$bound == "fisher") ", Fisher bound", ", ", model$density, " product density"
  )
  new_description(title, takes_gaps = TRUE, resamples = TRUE)
}

#' @export
model_arguments.cor_novas <- function(model) {
  without(NextMethod(), if (model$multiple == 3) "multiple")
}

#' @export
innovation_law.cor_novas <- function(model, part, j) NULL

#' @export
given_process.cor_novas <- function(model, part, x, given) {
  given_process.dyncov_average(model, part, x, given)
}

#' @export
check_sample.cor_novas <- function(model, values) {
  NextMethod()
  if (model$pairwise && ncol(values) > many_series) {
    abort(
      "too_many_parameters", "`pairwise = TRUE` takes at most {many_series} series. Use one lambda."
    )
  }
}

# One pair's.
#' @export
parameter_space.cor_novas <- function(model, x) {
  if (model$smoother != "asymmetric") {
    return(new_space(c(lambda = 1e-3), c(lambda = 0.9999)))
  }
  rules <- rbind("lambda + gamma < 1" = c(1, 1), "lambda + gamma > 0" = c(-1, -1))
  new_space(c(lambda = 1e-3, gamma = -1), c(lambda = 0.9999, gamma = 1), rules, c(0.9999, -1e-3))
}

# Each series' way from its standardised residual to W (see src/cor/novas.h), and W's correlations.
#' @export
constants.cor_novas <- function(model, x) {
  if (is.null(x)) abort("not_fixed", "NoVaS resamples its data, so `fit()` it first.")
  series <- lapply(unname(attr(x, "margins")), function(part) {
    novas <- inherits(part$model, "vol_novas")
    list(
      squared = !novas || part$model$squared, a0 = if (novas) part$coefficients[["a0"]] else 0,
      factor = sqrt(part$constants$mean_square %||% 1), centre = 0, spread = 1, sorted = numeric()
    )
  })
  w <- cpp_studentise(series, x)
  for (j in which(colSums(!is.na(w)) > 1)) {
    series[[j]][c("centre", "spread", "sorted")] <- if (model$density == "uniform") {
      list(0.5, sqrt(1 / 12), sort(w[, j]))
    } else {
      list(mean(w[, j], na.rm = TRUE), stats::sd(w[, j], na.rm = TRUE), numeric())
    }
  }
  list(series = series, target = sample_correlation(cpp_studentise(series, x)))
}

novas_cor_form <- function(model, constants, lags) {
  k <- nrow(constants$target)
  by_pairs <- model$pairwise || model$bound == "fisher" || model$smoother == "asymmetric"
  c(constants, list(
    uniform = model$density == "uniform", fisher = model$bound == "fisher", lags = lags,
    exponential = model$decay == "exponential", unbiased = model$smoother == "unbiased",
    repairs = k > 2 && by_pairs
  ))
}

# The numbers of lags to try. Zero stands for no truncation.
novas_cor_lags <- function(model, x) {
  if (!model$smoother %in% c("truncated", "unbiased")) {
    return(0)
  }
  orders <- unlist(
    lapply(attr(x, "margins"), function(part) part$coefficients[names(part$coefficients) == "p"])
  )
  p <- if (length(orders) > 0) mean(orders) else 20
  multiples <- if (is.null(model$lags)) model$multiple else 1:8
  lags <- if (is.numeric(model$lags)) model$lags else pmax(2, round(p * multiples))
  needed <- if (model$smoother == "truncated" && model$bound == "rescale") ncol(x) + 1 else 2
  if (max(lags) < needed) {
    abort(
      "short_window",
      "With {max(lags)} lags, the matrices of {ncol(x)} series are singular. Set `lags` to at",
      "least {needed}, or use `smoother = \"unbiased\"`."
    )
  }
  unique(lags[lags >= needed])
}

#' @export
estimate.cor_novas <- function(model, samples, control) {
  x <- samples[[1]]
  constants <- constants_of(model, x)
  pairs <- which(lower.tri(constants$target), arr.ind = TRUE)
  if (ncol(x) > many_series) pairs <- pairs[pairs[, 1] == pairs[, 2] + 1, ]
  sets <- if (model$pairwise) as.list(seq_len(nrow(pairs))) else list(seq_len(nrow(pairs)))
  lags <- novas_cor_lags(model, x)
  fits <- lapply(lags, function(count) {
    smooth_pairs(model, novas_cor_form(model, constants, count), x, pairs, sets, control)
  })
  values <- vapply(fits, function(parts) sum(vapply(parts, `[[`, 0, "log_likelihood")), 0)
  best <- which.max(values - lags * length(sets))
  suffixes <- if (model$pairwise) paste0(".", pair_names(colnames(x))) else ""
  join <- function(field) {
    unlist(Map(function(part, suffix) {
      stats::setNames(part[[field]], sprintf("%s%s", names(part[[field]]), suffix))
    }, fits[[best]], suffixes))
  }
  coefficients <- c(join("coefficients"), if (lags[best] > 0) c(lags = lags[best]))
  held <- stats::setNames(rep(calibrated, length(coefficients)), names(coefficients))
  held[names(join("held"))] <- join("held")
  part <- new_part(
    model, coefficients, nrow(x), held,
    converged = all(vapply(fits[[best]], `[[`, NA, "converged")),
    iterations = max(vapply(fits[[best]], `[[`, 0L, "iterations"))
  )
  list(note_repairs(part, novas_cor_form(model, constants, lags[best]), x))
}

# A part for each set of pairs.
smooth_pairs <- function(model, form, x, pairs, sets, control) {
  space <- hold_fixed(parameter_space(model, x), model$fixed)
  lambdas <- if (form$exponential) c(0.01, 0.1, 0.5) else c(0.8, 0.95, 0.985, 0.998)
  starts <- rbind(lambda = lambdas, gamma = 0)[names(space$lower), , drop = FALSE]
  problems <- lapply(sets, function(set) {
    columns <- sort(unique(c(pairs[set, ])))
    form[c("series", "target")] <- list(form$series[columns], form$target[columns, columns])
    pointer <- cpp_novas_cor_likelihood(
      form, x[, columns], match(pairs[set, 1], columns), match(pairs[set, 2], columns)
    )
    list(likelihood = pointer, space = space, starts = starts, start_gap = 2)
  })
  lapply(maximise(problems, control), estimated_part, model = model, space = space, rows = nrow(x))
}

# A column for each pair, or one for all.
smoother_coefficients <- function(part) {
  coefficients <- part$coefficients[names(part$coefficients) != "lags"]
  matrix(coefficients, nrow = if (part$model$smoother == "asymmetric") 2 else 1)
}

note_repairs <- function(part, form, x) {
  count <- if (form$repairs) {
    cpp_novas_cor_repairs(form, smoother_coefficients(part), x, runtime("Checking"))
  } else {
    0
  }
  if (count > 0) {
    part$note <- phrase(
      "The pairs' matrix was not positive definite on {count} date{?s}, and was repaired."
    )
    inform("repaired", "{part$note}")
  }
  part
}

#' @export
process.cor_novas <- function(model, part, state) {
  form <- novas_cor_form(model, part$constants, c(part$coefficients, lags = 0)[["lags"]])
  cpp_novas_cor_process(form, smoother_coefficients(part), state)
}
