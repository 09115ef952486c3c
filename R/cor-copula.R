#' Copulas over any margins
#'
#' Each series keeps its margin's own law, and a copula joins their probabilities. The margins are
#' estimated first, and the copula given them.
#'
#' * `"gaussian"` and `"t"` take any number of series. Up to 20, a static copula's correlations are
#'   estimated by maximum likelihood, as `rho` or `rho.DAX.SMI`. Otherwise they are the sample
#'   correlations of the copula's scores (for the t, with its own weights on the dates), around
#'   which a `dynamic` copula moves as [cor_dcc()] does, with `a` and `b`. The t has `nu` degrees of
#'   freedom.
#' * `"clayton"` is \eqn{(u^{-\theta} + v^{-\theta} - 1)^{-1/\theta}}, dependent in the lower tail.
#' * `"gumbel"` is \eqn{\exp(-((-\log u)^\theta + (-\log v)^\theta)^{1/\theta})}, dependent in the
#'   upper tail.
#' * `"joe_clayton"` is Patton's (2006) symmetrised form, whose parameters `tau_upper` and
#'   `tau_lower` are its tail dependences.
#'
#' [cond_cor()] gives the copula's correlation matrix, or for the last three the correlation of
#' their normal scores. Unless the margins are normal and the copula is not the t, that only
#' approximates the returns' correlation. [simulate()] and [value_at_risk()] use the exact law.
#' `summary()` and [tail_dependence()] report the tails.
#'
#' Standard errors allow for the estimated margins. With empirical transforms they allow for the
#' ranks instead (Chen and Fan, 2006), which for a dynamic copula is an approximation. `logLik()` is
#' the copula's plus the margins' own.
#'
#' @inheritParams cor_ccc
#' @param family The copula. `"clayton"`, `"gumbel"` and `"joe_clayton"` are for two series.
#' @param dynamic `TRUE` or `FALSE`: whether a Gaussian or t copula's correlations move.
#' @param transform How residuals become probabilities: `"parametric"` by each margin's law, or
#'   `"empirical"` by their rank over n + 1, with ties sharing their mean rank. Simulated residuals
#'   then take the sample's values. NoVaS margins always use ranks.
#' @param rotation 0, 90, 180 or 270, for the copulas of two series: 180 swaps the tails, 90
#'   reverses the first series and 270 the second, which gives negative dependence.
#' @param target `NULL`, or a correlation matrix for a Gaussian or t copula to use as it is.
#' @param fixed A named numeric vector of parameters to hold.
#' @inherit cor_dcc return
#' @references
#' Patton (2006), *International Economic Review* 47, 527-556.
#'
#' Chen and Fan (2006), *Journal of Econometrics* 135, 125-154.
#' @seealso [dcopula()]
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' fit(cor_copula(vol_gjr(dist = "t"), "t", dynamic = TRUE), r)
#' summary(fit(cor_copula(family = "gumbel", transform = "empirical", rotation = 180), r[, 1:2]))
#' @export
cor_copula <- function(margins = vol_garch(),
                       family = c("gaussian", "t", "clayton", "gumbel", "joe_clayton"),
                       dynamic = FALSE, transform = c("parametric", "empirical"), rotation = 0,
                       target = NULL, fixed = NULL, ..., mean = NULL) {
  check_dots_empty(...)
  family <- check_choice(family, "family")
  dynamic <- check_flag(dynamic, "dynamic")
  if (!is_number(rotation) || !rotation %in% (90 * 0:3)) {
    reject(rotation, "rotation", "0, 90, 180 or 270")
  }
  elliptical <- family %in% c("gaussian", "t")
  if (elliptical && rotation != 0) {
    abort("argument", "`rotation` is for the Clayton, Gumbel and Joe-Clayton copulas. Drop it.")
  }
  if (!elliptical && (dynamic || !is.null(target))) {
    abort("argument", "`dynamic` and `target` are for the Gaussian and t copulas. Drop them.")
  }
  model <- new_model(
    "cor_copula", "cor",
    margins = check_margins(margins), family = family, elliptical = elliptical, dynamic = dynamic,
    transform = check_choice(transform, "transform"), rotation = as.integer(rotation),
    target = if (!is.null(target)) check_correlation_matrix(target, "target"), fixed = fixed
  )
  with_joint_mean(model, mean)
}

#' @export
description.cor_copula <- function(model, part = NULL) {
  name <- c(
    gaussian = "Gaussian", t = "Student t", clayton = "Clayton", gumbel = "Gumbel",
    joe_clayton = "Symmetrised Joe-Clayton"
  )[[model$family]]
  ranks <- !is.null(part$constants$laws$sorted) || model$transform == "empirical"
  details <- c(
    if (model$dynamic) "DCC(1,1) dynamics",
    if (model$rotation > 0) paste("rotated by", model$rotation),
    paste(if (ranks) "empirical" else "parametric", "transforms")
  )
  title <- paste(c(paste(name, "copula"), details), collapse = ", ")
  new_description(
    title, law = paste(title, "of the margins"),
    null_values = c(nu = Inf, theta = if (model$family == "gumbel") 1),
    moments = if (!model$elliptical || has_free_correlations(model, part_dimension(part))) "none"
  )
}

#' @export
check_sample.cor_copula <- function(model, values) {
  if (!model$elliptical && ncol(values) > 2) {
    abort(
      "too_many_columns", "`family = \"{model$family}\"` is for two series, and `data` has",
      "{ncol(values)}. Choose two, or use \"gaussian\" or \"t\"."
    )
  }
  NextMethod()
}

has_free_correlations <- function(model, k) {
  model$elliptical && !model$dynamic && is.null(model$target) && k <= 20
}

#' @export
parameter_space.cor_copula <- function(model, x) {
  if (model$dynamic) {
    return(parameter_space(cor_dcc(dist = if (model$family == "t") "t" else "normal"), NULL))
  }
  pairs <- if (NCOL(x) > 2) paste0("rho.", pair_names(colnames(x))) else "rho"
  rho <- if (has_free_correlations(model, NCOL(x))) pairs
  limits <- switch(model$family,
    clayton = cbind(theta = c(1e-4, 100)),
    gumbel = cbind(theta = c(1, 50)),
    joe_clayton = cbind(tau_upper = c(1e-4, 0.95), tau_lower = c(1e-4, 0.95)),
    cbind(matrix(rep(c(-1, 1), length(rho)), 2, dimnames = list(NULL, rho)), nu = nu_range)
  )
  used <- colnames(limits) != "nu" | model$family == "t"
  side <- function(i) stats::setNames(limits[i, ], colnames(limits))[used]
  new_space(side(1), side(2), open = is.null(x) && length(rho) > 0, reciprocal = "nu")
}

#' @export
constants.cor_copula <- function(model, x) {
  target <- if (!is.null(model$target)) given_target(model$target, colnames(x))
  if (is.null(x)) {
    if (model$dynamic && is.null(target)) NextMethod()
    if (model$transform == "empirical") {
      abort("not_fixed", "Empirical transforms need data, so `fit()` the model first.")
    }
    entries <- margin_entries(
      model, colnames(model$target) %||% paste0("V", seq_len(nrow(target) %||% 2))
    )
    laws <- lapply(
      entries, function(entry) margin_law(list(model = entry, coefficients = entry$fixed))
    )
    return(list(target = target %||% diag(2), laws = list(margins = laws, sorted = NULL)))
  }
  margins <- attr(x, "margins")
  ranks <- model$transform == "empirical" ||
    any(vapply(margins, function(part) resamples(part$model), NA))
  laws <- lapply(unname(margins), margin_law)
  list(target = target, laws = list(margins = laws, sorted = if (ranks) unname(apply(x, 2, sort))))
}

# The `margins`' laws and their `sorted` samples. Version 0.1.0 kept each margin's `nu` for its law.
copula_laws <- function(constants) {
  laws <- constants$laws
  list(margins = laws$margins %||% lapply(laws$nu, elliptical_margin), sorted = laws$sorted)
}

copula_scores <- function(model, x) {
  scores <- cpp_normal_scores(constants_of(model, x)$laws, x)
  if (any(abs(scores) > 37)) {
    cell <- which(abs(scores) > 37, arr.ind = TRUE)[1, ]
    abort(
      "outlier",
      "Row {cell[1]} of {colnames(x)[cell[2]]} is too far out for its margin's law to give",
      "it a probability. Use margins with `dist = \"t\"`, or `transform = \"empirical\"`."
    )
  }
  scores
}

copula_form <- function(model, target, k) {
  list(
    family = model$family, rotation = model$rotation, dynamic = model$dynamic,
    free = has_free_correlations(model, k), target = target
  )
}

#' @export
likelihood.cor_copula <- function(model, x) {
  cpp_copula_likelihood(
    copula_form(model, constants_of(model, x)$target, ncol(x)), copula_scores(model, x)
  )
}

#' @export
starting_values.cor_copula <- function(model, x) {
  if (model$dynamic) {
    static <- list(shocks = c(a = 0), memory = c(b = 0))
    # The last start is for correlations that move very slowly.
    starts <- cbind(dcc_starts(ncol(x)), c(a = 0.003, b = 0.99, g = 0, nu = 20))
    return(list(starts = starts, start_gap = 25, static = static))
  }
  starts <- rbind(
    theta = c(1.1, 1.5, 4), tau_upper = c(0.05, 0.3, 0.7), tau_lower = c(0.05, 0.3, 0.7),
    nu = c(5, 10, 30)
  )
  if (has_free_correlations(model, ncol(x))) {
    rho <- pearson(copula_scores(model, x))
    names <- setdiff(names(parameter_space(model, x)$lower), "nu")
    # Starts near zero stay positive definite whatever is fixed.
    starts <- rbind(starts, `rownames<-`(outer(rho[lower.tri(rho)], c(1, 1, 0.1)), names))
  }
  list(starts = starts, start_gap = -1)
}

#' @export
estimate.cor_copula <- function(model, samples, control) {
  far <- colSums(abs(copula_scores(model, samples[[1]])) > 8) > 0
  if (any(far) && model$family != "gaussian") {
    warn(
      "outlier",
      "The margins of {enumerate(colnames(samples[[1]])[far])} give some return a probability",
      "under 1e-15, which distorts the copula's tails. Use margins with `dist = \"t\"`, or",
      "`transform = \"empirical\"`."
    )
  }
  if (length(parameter_space(model, samples[[1]])$lower) == 0) {
    return(parts_without_estimation(model, samples))
  }
  parts <- NextMethod()
  parts[[1]]["log_likelihood"] <- list(NULL) # it leaves out the margins
  parts
}

#' @export
initialise.cor_copula <- function(model, part, x) {
  constants <- constants_of(model, x)
  p <- part$coefficients
  k <- length(constants$laws$margins)
  if (has_free_correlations(model, k)) {
    constants$target <- diag(k)
    constants$target[lower.tri(diag(k))] <- p[names(p) != "nu"]
    constants$target <- constants$target + t(constants$target) - diag(k)
    if (!is_definite(constants$target)) abort_infeasible(model$fixed, parameter_space(model, x))
  } else if (is.null(constants$target)) {
    constants$target <- cpp_copula_target(copula_scores(model, x), c(p, nu = Inf)[["nu"]])
  }
  part$constants <- constants
  part$start <- if (model$dynamic) as.vector(constants$target) else numeric()
  part
}

#' @export
process.cor_copula <- function(model, part, state) {
  k <- part_dimension(part)
  form <- copula_form(model, part$constants$target, k)
  cpp_copula_process(
    form, part$coefficients, copula_laws(part$constants), if (model$dynamic) matrix(state, k)
  )
}

#' @export
innovation_law.cor_copula <- function(model, part, j) {
  sorted <- part$constants$laws$sorted
  if (!is.null(sorted)) empirical_law(sorted[, j])
}

# Each date also moves the ranks of the dates above it, and through them their scores.
#' @export
infer_part.cor_copula <- function(model, part, x, type) {
  stage <- NextMethod()
  constants <- constants_of(model, x)
  if (is.null(constants$laws$sorted) || is.null(stage$bread)) {
    return(stage)
  }
  z <- copula_scores(model, x)
  free <- match(names(stage$steps), names(part$coefficients))
  scores <- function(z) {
    pointer <- cpp_copula_likelihood(copula_form(model, constants$target, ncol(x)), z)
    on.exit(cpp_release(pointer))
    evaluate(pointer, part$coefficients, 2L)$scores[, free, drop = FALSE]
  }
  here <- scores(z)
  for (j in seq_len(ncol(z))) {
    slopes <- (scores(z + 1e-4 * (col(z) == j)) - here) / (1e-4 * stats::dnorm(z[, j]) * nrow(z))
    totals <- accumulate(slopes[order(-z[, j]), , drop = FALSE])
    effects <- centre_columns(totals[rank(-z[, j], ties.method = "max"), , drop = FALSE])
    stage$influence <- stage$influence + effects %*% stage$bread
  }
  stage$bread <- NULL
  stage
}

#' @export
summary_details.cor_copula <- function(model, fit) list(tail_dependence = tail_dependence(fit))

#' @export
print_details.cor_copula <- function(model, fit, digits) {
  cat_lines("")
  print(tail_dependence(fit), digits = digits - 1)
}
