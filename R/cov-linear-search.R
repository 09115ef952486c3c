# Estimating BEKK and vec models from the forms that they nest.

#' @export
estimate.dyncov_linear <- function(model, samples, control) {
  x <- samples[[1]]
  list(mark_if_constant(estimate_linear(model, x, control), x))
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

# Where a search leads depends on the order of the series. So it runs with them in an order of their
# own, and only its last steps are taken in the order given.
estimate_linear <- function(model, x, control) {
  # These models have many parameters, and ridges where a matrix is nearly singular.
  control$max_iterations <- min(1e9, 10 * control$max_iterations)
  warm <- control$warm[[1]]
  control$warm <- NULL
  part <- if (!is.null(warm)) estimate_from(model, x, warm, control)
  if (!isTRUE(part$converged)) {
    reordered <- model$form != "scalar" && is.null(model$fixed)
    series <- if (reordered) search_order(x) else seq_len(ncol(x))
    sample <- if (is.unsorted(series)) as_sample(model, x[, series]) else x
    part <- search_linear(model, sample, control, new.env())
    if (is.unsorted(series) || (reordered && length(part$held) > 0)) {
      start <- reorder_series(part, order(series), constants_of(model, x)$target)
      last <- estimate_from(model, x, start, control)
      part <- replace(last, "iterations", part$iterations + last$iterations)
    }
  }
  identify_signs(part, linear_layout(model, ncol(x)), constants_of(model, x))
}

# The problem of `model` with these starts, and its `form`. The caller releases its likelihood.
linear_problem <- function(model, x, starts) {
  names <- linear_names(model, linear_layout(model, ncol(x)))
  starts <- matrix(starts, length(names), dimnames = list(names, NULL))
  # The drifting starts of `scalar_starts()` lie far below the maxima that they lead to.
  gap <- if (model$form == "scalar") 60 else 25
  problem <- new_problem(model, x, plan = list(starts = starts, start_gap = gap))
  problem$form <- linear_form(model, constants_of(model, x))
  # Near a boundary, a start may have a targeted intercept that makes the matrices singular.
  if (isTRUE(model$targeted) && model$form != "scalar") {
    problem$starts <- apply(problem$starts, 2, function(p) {
      shrink_to_feasible(model, problem$form, p, problem$space) %||% p
    })
  }
  problem
}

# The fit at the maximum near `start`.
estimate_from <- function(model, x, start, control) {
  problem <- linear_problem(model, x, start)
  on.exit(cpp_release(problem$likelihood))
  maximise_constrained(model, problem, nrow(x), control, near = problem$starts[, 1], gap = 1e-8)
}

# Estimates `model`, starting from the estimates of the models that it nests. The environment
# `known` caches the fits, since several models may nest the same one.
search_linear <- function(model, x, control, known) {
  key <- paste(c(linear_shapes(model), model$targeted, model$fixed), collapse = " ")
  if (!is.null(known[[key]])) {
    return(known[[key]])
  }
  constants <- constants_of(model, x)
  layout <- linear_layout(model, ncol(x))
  nested <- lapply(nested_models(model), search_linear, x, not_wide(control), known)
  widened <- function(parts, nudge) {
    do.call(cbind, lapply(parts, widen_estimate, model, layout, constants, nudge))
  }
  # A coefficient that enters through its square has a zero derivative at zero, so the starting
  # values are moved slightly away from each nested fit.
  problem <- linear_problem(model, x, cbind(widened(nested, 1e-3), other_starts(model, x, widened)))
  on.exit(cpp_release(problem$likelihood))
  if (model$form == "scalar") problem$extra_starts <- extra_starts(control)
  part <- maximise_constrained(model, problem, nrow(x), control)
  problem$extra_starts <- NULL
  # If the search ends below a nested fit's likelihood, it is restarted exactly at that fit.
  for (each in nested) {
    if (is.null(model$fixed) && each$log_likelihood < part$log_likelihood) next
    space <- problem$space
    p <- ifelse(space$lower == space$upper, space$lower, widened(list(each), 0))
    higher <- evaluate(problem$likelihood, p, 0L)$value > part$log_likelihood
    if (higher && all(linear_excess(model, problem$form, p) < rule_slack)) {
      problem$starts <- cbind(p)
      part <- maximise_constrained(model, problem, nrow(x), control)
    }
  }
  # The likelihood of a free vec model has no highest point to look for.
  explores <- !any(c("scalar", "matrix") %in% linear_shapes(model))
  if (explores && part$converged && !identical(control$search, "quick")) {
    part <- highest_maximum(part, problem, control)
  }
  known[[key]] <- part
}

# Returns further starting values, one in each column, that may lead to other local maxima. Scalar
# forms get several persistences, and diagonal BEKK gets each series' own GARCH estimates.
other_starts <- function(model, x, widened) {
  if (model$form == "scalar") {
    return(scalar_starts(model, constants_of(model, x)$target))
  }
  if (inherits(model, "cov_bekk") && model$form == "diagonal") {
    columns <- lapply(seq_len(ncol(x)), cpp_column, x = x)
    margins <- estimate(vol_garch("zero"), columns, low_precision(list(max_iterations = 100)))
    own <- vapply(margins, function(each) each$coefficients[c("alpha", "beta")], c(0, 0))
    coefficients <- sqrt(0.998 * c(t(own)) + 1e-4)
    widened(list(list(model = cov_bekk("diagonal", TRUE), coefficients = coefficients)), 1e-3)
  }
}

# The targeted model gets the starts of DCC. The other has those through it, and adds some in which
# the covariance drifts slowly from the target to another level.
scalar_starts <- function(model, target) {
  k <- nrow(target)
  if (model$targeted) {
    return(rbind(cbind(dcc_starts(k)[1:2, ], c(5e-4, 0.9985)), if (model$asymmetric) 1e-3))
  }
  alpha <- c(0.015, 5e-4, 5e-4, 5e-4)
  beta <- c(0.96, 0.9985, 0.9985, 0.9985)
  levels <- c(1, 0.2, 1, 2.5)
  root <- lower_root(target, diag(target), 0)[vech_cells(k)]
  rbind(outer(root, sqrt(levels * (1 - alpha - beta))), alpha, beta, if (model$asymmetric) 1e-4)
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
