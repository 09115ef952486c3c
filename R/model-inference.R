# Standard errors, through influence functions: a matrix with a row for each date and a column for
# each estimate, whose cross product is the estimates' covariance. Two-stage inference is then one
# matrix product: the margins' influence, times the effect of the margins on the second stage's
# gradient, joins that stage's scores.

# The step of a finite difference, in standard errors.
difference_step <- 1e-3

# A list of the `influence`, and the `causes` for the coefficients that are not in it.
infer <- function(fit, type) {
  rows <- max(vapply(fit_parts(fit), `[[`, 0L, "rows"))
  values <- one_row_returns(fit$data)
  stages <- lapply(seq_along(fit$margins), function(j) {
    part <- fit$margins[[j]]
    returns <- values[seq_len(part$rows), j]
    stage <- infer_part(part$model, part, observed(returns), type)
    influence <- matrix(0, rows, ncol(stage$influence))
    influence[which(!is.na(returns)), ] <- stage$influence
    stage$influence <- influence
    stage
  })
  names(stages) <- names(fit$margins)
  joint <- if (!is.null(fit$dependence)) infer_dependence(fit, stages, type)
  all <- list(margins = stages, dependence = joint)
  influence <- do.call(cbind, c(lapply(stages, `[[`, "influence"), list(joint$influence)))
  colnames(influence) <- names(by_term(all, function(stage) stage$steps))
  list(influence = influence, causes = by_term(all, function(stage) stage$causes))
}

evaluate <- function(likelihood, coefficients, derivatives) {
  result <- cpp_evaluate(likelihood, coefficients, derivatives, runtime("Computing derivatives"))
  if (!is.finite(result$value)) result$gradient <- coefficients * NA
  result
}

# One stage on its own. Also gives the finite-difference `steps` of the coefficients that have
# errors, and the inverse of their information matrix, `bread`.
infer_part <- function(model, part, x, type) UseMethod("infer_part")

#' @export
infer_part.dyncov_model <- function(model, part, x, type) {
  infer_likelihood(part, likelihood(model, x), NROW(x), type)
}

# `redundant` coefficients may have directions that leave the model as it is.
infer_likelihood <- function(part, pointer, rows, type, redundant = FALSE) {
  coefficients <- part$coefficients
  free <- which(!names(coefficients) %in% names(part$held))
  without <- function(cause) {
    causes <- replace(part$held, names(coefficients)[free], cause)
    list(influence = matrix(0, rows, 0), steps = numeric(), causes = causes)
  }
  if (length(free) == 0 || !part$converged) {
    return(without("the optimiser did not converge"))
  }
  scores <- evaluate(pointer, coefficients, 2L)$scores[, free, drop = FALSE]
  # Working in units of the scores' spread makes every matrix well scaled in any units.
  unit <- stats::setNames(1 / sqrt(colSums(scores^2)), names(coefficients)[free])
  scores <- scores * by_column(unit, nrow(scores))
  outer <- crossprod(scores)
  information <- if (type == "opg") outer else -hessian(pointer, coefficients, free, unit)
  if (redundant && all(is.finite(information))) {
    spectrum <- eigen(outer, symmetric = TRUE)
    flat <- tcrossprod(spectrum$vectors[, spectrum$values < 1e-9, drop = FALSE])
    kept <- diag(length(unit)) - flat
    information <- kept %*% information %*% kept + flat
    outer <- outer + flat
  }
  if (!is_well_conditioned(information) || !is_well_conditioned(outer)) {
    return(without("the likelihood is flat or not concave at the estimate"))
  }
  # The Hessian type keeps the scores' correlations with other stages, and replaces their spread.
  if (type == "hessian") {
    scores <- scores %*% matrix_power(outer, -0.5) %*% matrix_power(information, 0.5)
  }
  inverse <- matrix_power(information, -1) * rep(unit, each = length(unit))
  list(
    influence = scores %*% inverse, steps = difference_step * unit, bread = unit * inverse,
    causes = part$held
  )
}

# In the given units.
hessian <- function(likelihood, coefficients, free, unit) {
  columns <- vapply(seq_along(free), function(i) {
    step <- replace(0 * coefficients, free[i], difference_step * unit[i])
    above <- evaluate(likelihood, coefficients + step, 1L)$gradient
    below <- evaluate(likelihood, coefficients - step, 1L)$gradient
    unit * (above - below)[free] / (2 * difference_step)
  }, numeric(length(free)))
  (columns + t(columns)) / 2
}

infer_dependence <- function(fit, margin_stages, type) {
  part <- fit$dependence
  rows <- seq_len(part$rows)
  x <- as_sample(fit$model, devolatilised(fit)[rows, , drop = FALSE], fit$margins)
  stage <- infer_part(part$model, part, x, type)
  if (is.null(stage$bread)) {
    return(stage)
  }
  count <- length(stage$steps)
  spans <- panel_calendar(fit$data, rows)$spans
  probe <- gradient_probe(part$model, part, x, stage$steps)
  bar <- cli::cli_progress_bar("Computing standard errors", total = length(margin_stages))
  for (j in seq_along(margin_stages)) {
    steps <- margin_stages[[j]]$steps
    if (length(steps) == 0) next
    change <- probe(j)
    returns <- fit$data$values[rows, j]
    effects <- vapply(names(steps), function(name) {
      margin <- shift_margin(fit$margins[[j]], per_row(returns, spans[, j]), steps[name])
      change(standardise(margin, returns, spans[, j]), margin) / steps[[name]]
    }, numeric(count))
    stage$influence <- stage$influence +
      margin_stages[[j]]$influence %*% crossprod(matrix(effects, count), stage$bread)
    cli::cli_progress_update(id = bar)
  }
  stage
}

# A margin after one coefficient moves by the named `step`.
shift_margin <- function(part, returns, step) {
  part$coefficients[names(step)] <- part$coefficients[names(step)] + step
  initialise(part$model, part, observed(returns[seq_len(part$rows)]))
}

# A function of a column's position. It gives a function that takes new values and a new margin for
# that column, and gives the change in the likelihood's gradient in the coefficients that `steps`
# names.
gradient_probe <- function(model, part, x, steps) UseMethod("gradient_probe")

#' @export
gradient_probe.dyncov_model <- function(model, part, x, steps) {
  here <- gradient_at(model, part, x, steps)
  moved <- x # changed in place, since copies would cost as much as the gradients
  last <- 1
  function(j) {
    moved[, last] <<- x[, last]
    last <<- j
    function(column, margin) {
      moved[, j] <<- column
      attr(moved, "margins") <<- replace(attr(x, "margins"), j, list(margin))
      attr(moved, "constants") <<- constants(model, moved)
      gradient_at(model, part, moved, steps) - here
    }
  }
}

gradient_at <- function(model, part, x, steps) {
  pointer <- likelihood(model, x)
  on.exit(cpp_release(pointer))
  evaluate(pointer, part$coefficients, 1L)$gradient[match(names(steps), names(part$coefficients))]
}
