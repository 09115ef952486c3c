# Estimating BEKK and vec models from the forms that they nest.

#' @export
estimate.dyncov_linear <- function(model, samples, control) {
  x <- samples[[1]]
  list(mark_if_constant(estimate_linear(model, x, with_more_iterations(control), new.env()), x))
}

# Marks coefficients as unidentified, as `mark_if_static()` does, if the fit is not significantly
# better than a constant covariance equal to the sample's mean outer product.
mark_if_constant <- function(part, x) {
  target <- constants_of(part$model, x)$target
  constant <- -nrow(x) * (ncol(x) * (log(2 * pi) + 1) + c(determinant(target)$modulus)) / 2
  names <- names(part$coefficients)
  blocks <- linear_blocks[parameter_stem(names)]
  free <- !names %in% names(part$held)[part$held == "fixed"]
  shocks <- blocks %in% c(2, 4)
  moving <- names[shocks & part$coefficients != 0]
  mark_unidentified(
    part, moving, names[!shocks & (free | blocks == 3)], sum(blocks > 1 & free), constant
  )
}

# Allows ten times as many iterations, because these models have many parameters and their
# likelihoods have ridges where a matrix is nearly singular.
with_more_iterations <- function(control) {
  replace(control, "max_iterations", min(1e9, 10 * control$max_iterations))
}

# Estimates `model`, starting from the estimates of the models that it nests. The environment
# `known` caches the fits, since several models may nest the same one.
estimate_linear <- function(model, x, control, known) {
  key <- paste(c(linear_shapes(model), model$targeted, model$fixed), collapse = " ")
  if (!is.null(known[[key]])) {
    return(known[[key]])
  }
  constants <- constants_of(model, x)
  layout <- linear_layout(model, ncol(x))
  warm <- control$warm[[1]]
  control$warm <- NULL
  smaller <- if (is.null(warm)) nested_models(model)
  nested <- lapply(smaller, estimate_linear, x, low_precision(control), known)
  widened <- function(parts, nudge) {
    do.call(cbind, lapply(parts, widen_estimate, model, layout, constants, nudge))
  }
  # A coefficient that enters through its square has a zero derivative at zero, so the starting
  # values are moved slightly away from each nested fit.
  starts <- warm %||% cbind(widened(nested, 1e-3), other_starts(model, x, widened))
  starts <- matrix(starts, ncol = NCOL(starts), dimnames = list(linear_names(model, layout), NULL))
  form <- linear_form(model, constants)
  problem <- new_problem(model, x, plan = list(starts = starts, start_gap = 25))
  on.exit(cpp_release(problem$likelihood))
  # If a nested fit is on its boundary, a nearby start may have a targeted intercept that makes the
  # matrices singular.
  if (isTRUE(model$targeted) && model$form != "scalar") {
    problem$starts <- apply(problem$starts, 2, function(p) {
      shrink_to_feasible(model, form, p, problem$space) %||% p
    })
  }
  part <- maximise_constrained(model, form, problem, nrow(x), control)
  # If the search ends below a nested fit's likelihood, it is restarted exactly at that fit.
  for (each in nested) {
    if (is.null(model$fixed) && each$log_likelihood < part$log_likelihood) next
    space <- problem$space
    p <- ifelse(space$lower == space$upper, space$lower, widened(list(each), 0))
    higher <- evaluate(problem$likelihood, p, 0L)$value > part$log_likelihood
    if (higher && all(linear_excess(model, form, p) < rule_slack)) {
      problem$starts <- cbind(p)
      part <- maximise_constrained(model, form, problem, nrow(x), control)
    }
  }
  if (!part$converged && !is.null(warm)) {
    return(estimate_linear(model, x, control, known))
  }
  known[[key]] <- identify_signs(part, layout, constants)
}

# Returns further starting values, one in each column, that may lead to other local maxima. Scalar
# forms get several persistences, and diagonal BEKK gets each series' own GARCH estimates.
other_starts <- function(model, x, widened) {
  part <- function(form, coefficients) {
    list(model = cov_bekk(form, TRUE), coefficients = coefficients)
  }
  if (model$form == "scalar") {
    # An untargeted model skips the usual DCC starts, since the targeted one that it nests has
    # already tried them.
    scalars <- cbind(dcc_starts(ncol(x))[1:2, model$targeted], c(5e-4, 0.9985))
    return(widened(apply(scalars, 2, part, form = "scalar", simplify = FALSE), 1e-3))
  }
  if (inherits(model, "cov_bekk") && model$form == "diagonal") {
    margins <- estimate(vol_garch("zero"), asplit(x, 2), low_precision(list(max_iterations = 100)))
    own <- vapply(margins, function(each) each$coefficients[c("alpha", "beta")], c(0, 0))
    widened(list(part("diagonal", sqrt(0.998 * c(t(own)) + 1e-4))), 1e-3)
  }
}

# Converts the estimates of a nested model, in `part`, to the coefficients of `model` that give the
# same likelihood. A positive `nudge` moves them slightly away from zero.
widen_estimate <- function(part, model, layout, constants, nudge) {
  k <- nrow(constants$target)
  shapes <- linear_shapes(model)
  from <- linear_matrices(linear_layout(part$model, k), part$coefficients)
  blocks <- linear_blocks[names(from)]
  operators <- function() {
    linear_operators(linear_form(part$model, constants), part$coefficients, "matrix" %in% shapes)
  }
  linear_coefficients(layout, lapply(stats::setNames(nm = names(layout)), function(stem) {
    block <- linear_blocks[[stem]]
    old <- c(from[blocks == block], 0)[[1]]
    if (shapes[[stem]] %in% c("vector", "matrix")) {
      return(operators()[[block]])
    }
    if (block == 1) {
      intercept <- if (is.null(from$C)) from_vech(operators()$C, k) else tcrossprod(from$C)
      return(lower_root(intercept, diag(constants$target), nudge))
    }
    if (shapes[[stem]] == "sum") {
      diagonal <- linear_shapes(part$model)[[stem]] == "gram"
      columns <- if (diagonal) apply(old, 2, diag, nrow = k) else c(old)
      spread <- diag(constants$target)
      return(lower_root(tcrossprod(columns), c(outer(spread, spread, "/")), nudge / 10))
    }
    if (shapes[[stem]] == "gram") {
      return(lower_root(tcrossprod(diag(old)), diag(old)^2 + 1e-8, nudge / 10))
    }
    if (length(old) > 1 || shapes[[stem]] == "scalar") {
      return(if (all(old == 0)) old + nudge else old)
    }
    squared <- any(names(from)[blocks == block] %in% c("alpha", "beta", "gamma"))
    diag(c(if (old == 0) sqrt(10 * nudge) else if (squared) sqrt(old) else old), k)
  }))
}

# Returns the lower Cholesky factor of `x`, after setting its negative eigenvalues to zero and
# adding `nudge * size` to its diagonal. `size` is the scale of each diagonal element.
lower_root <- function(x, size, nudge) {
  spectrum <- eigen(x / sqrt(tcrossprod(size)), symmetric = TRUE)
  sqrt(size) * t(chol(from_spectrum(pmax(spectrum$values, 0) + nudge + 1e-12, spectrum$vectors)))
}

# Makes the first element of each coefficient matrix, or of each column of a triangular factor,
# positive, since both signs give the same model. It also marks the coefficients that are on a
# boundary or unidentified.
identify_signs <- function(part, layout, constants) {
  shapes <- linear_shapes(part$model)
  p <- part$coefficients
  units <- linear_units(part$model, layout, constants$target)
  fixed <- names(p) %in% names(part$held)[part$held == "fixed"]
  for (stem in names(shapes)[shapes %in% c("gram", "sum", "diagonal", "full")]) {
    triangle <- shapes[[stem]] %in% c("gram", "sum")
    index <- layout[[stem]]
    for (set in split(index[index > 0], (col(index) * triangle)[index > 0])) {
      if (p[[set[1]]] < 0 && all(p[set[fixed[set]]] == 0)) p[set] <- -p[set]
      vanished <- abs(p[set]) < 1e-4 * units[set]
      if (all(vanished) || (vanished[1] && triangle)) {
        part$held[names(p)[set[!fixed[set]]]] <- "on the boundary where its matrix is singular"
      }
    }
  }
  blocks <- linear_blocks[parameter_stem(names(p))]
  if (all(abs(p / units)[blocks %in% c(2, 4)] < 1e-4)) {
    part$held[names(p)[blocks %in% c(1, 3) & !fixed]] <- unidentified
  }
  part$coefficients <- p
  part
}
