# Standard errors, through influence functions: a matrix with a row for each date and a column for
# each estimate, whose cross product is the estimates' covariance. Two-stage inference is then one
# matrix product: the margins' influence, times the effect of the margins on the second stage's
# gradient, joins that stage's scores.

# The step of a finite difference, in standard errors.
difference_step <- 1e-3

# A list of the `influence`, and the `causes` for the coefficients that are not in it.
infer <- function(fit, type) {
  stages <- infer_margins(fit, type)
  joint <- if (!is.null(fit$dependence)) infer_dependence(fit, stages, type)
  all <- list(margins = stages, dependence = joint)
  equations <- lapply(unname(stages), `[[`, "equation")
  if (!is.null(fit$joint_mean)) {
    steps <- unlist(lapply(equations, `[[`, "steps"))
    all$joint_mean <- list(steps = steps, causes = fit$joint_mean$held)
  }
  influence <- do.call(cbind, lapply(c(equations, stages, list(joint)), `[[`, "influence"))
  colnames(influence) <- names(by_term(all, function(stage) stage$steps))
  list(influence = influence, causes = by_term(all, function(stage) stage$causes))
}

# A stage for each margin. If the series share a mean, each has the stage of its `equation` too.
infer_margins <- function(fit, type) {
  rows <- max(vapply(fit_parts(fit), `[[`, 0L, "rows"))
  panel <- margin_panel(fit)
  sample_of <- margin_samples(panel)
  equations <- if (!is.null(fit$joint_mean)) infer_var(fit, rows, type)
  lapply(stats::setNames(seq_along(fit$margins), names(fit$margins)), function(j) {
    part <- fit$margins[[j]]
    x <- sample_of(j, part$rows)
    stage <- infer_part(part$model, part, x, type)
    influence <- matrix(0, rows, ncol(stage$influence))
    influence[which(!is.na(panel$values[seq_len(part$rows), j])), ] <- stage$influence
    stage$influence <- influence
    stage$equation <- equations[[j]]
    if (is.null(stage$equation) || is.null(stage$bread)) {
      return(stage)
    }
    here <- gradient_at(part$model, part, x, stage$steps)
    add_earlier_stage(stage, stage$equation, function(step) {
      moved <- sample_of(j, part$rows, shift_residuals(panel$values[, j], stage$equation, step))
      gradient_at(part$model, part, moved, stage$steps) - here
    })
  })
}

# Adds the influence of an `earlier` stage to a later one. `change` takes a named step in one of the
# earlier coefficients, and gives the change in the later stage's gradient.
add_earlier_stage <- function(stage, earlier, change) {
  steps <- earlier$steps
  if (length(steps) > 0) {
    count <- length(stage$steps)
    effects <- vapply(seq_along(steps), function(i) change(steps[i]) / steps[[i]], numeric(count))
    stage$influence <- stage$influence +
      earlier$influence %*% crossprod(matrix(effects, count), stage$bread)
  }
  stage
}

# An equation's residuals after one of its coefficients moves by the named `step`.
shift_residuals <- function(residuals, equation, step) {
  residuals - step[[1]] * equation$design[, match(names(step), names(equation$steps))]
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

# `redundant` coefficients may have directions that leave the model as it is. Those named in
# `wide` are differenced over half a standard error.
infer_likelihood <- function(part, pointer, rows, type, redundant = FALSE, wide = NULL) {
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
  information <- if (type == "opg") outer else -hessian(pointer, coefficients, free, unit, wide)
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
hessian <- function(likelihood, coefficients, free, unit, wide = NULL) {
  is_wide <- names(coefficients)[free] %in% wide
  columns <- vapply(seq_along(free), function(i) {
    size <- if (is_wide[i]) 0.5 else difference_step
    step <- replace(0 * coefficients, free[i], size * unit[i])
    above <- evaluate(likelihood, coefficients + step, 1L)$gradient
    below <- evaluate(likelihood, coefficients - step, 1L)$gradient
    unit * (above - below)[free] / (2 * size)
  }, numeric(length(free)))
  columns <- matrix(columns, length(free))
  columns[is_wide, !is_wide] <- t(columns[!is_wide, is_wide])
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
  calendar <- sample_calendar(fit$data, rows)
  panel <- margin_panel(fit)
  sample_of <- margin_samples(panel)
  probe <- gradient_probe(part$model, part, x, stage$steps)
  bar <- cli::cli_progress_bar("Computing standard errors", total = length(margin_stages))
  for (j in seq_along(margin_stages)) {
    own <- margin_stages[[j]]
    if (length(c(own$steps, own$equation$steps)) == 0) next
    change <- probe(j)
    margin <- fit$margins[[j]]
    returns <- panel$values[, j]
    change_with <- function(margin, returns) {
      margin <- initialise(margin$model, margin, sample_of(j, margin$rows, returns))
      change(standardise(margin, returns[rows], calendar$spans[, j], calendar$xreg), margin)
    }
    stage <- add_earlier_stage(stage, own, function(step) {
      margin$coefficients[names(step)] <- margin$coefficients[names(step)] + step
      change_with(margin, returns)
    })
    stage <- add_earlier_stage(stage, own$equation, function(step) {
      change_with(margin, shift_residuals(returns, own$equation, step))
    })
    cli::cli_progress_update(id = bar)
  }
  stage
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
