# Estimating BEKK and vec models: starts from the nested forms, and rules that are not linear.

#' @export
estimate.dyncov_linear <- function(model, samples, control) {
  list(estimate_linear(model, samples[[1]], control, new.env()))
}

# `known` keeps the nested fits, which several paths may reach.
estimate_linear <- function(model, x, control, known) {
  key <- paste(c(linear_shapes(model), model$targeted, model$fixed), collapse = " ")
  if (!is.null(known[[key]])) {
    return(known[[key]])
  }
  constants <- constants_of(model, x)
  layout <- linear_layout(model, ncol(x))
  warm <- control$warm[[1]]
  control$warm <- NULL
  nested <- if (is.null(warm)) lapply(nested_models(model), estimate_linear, x, control, known)
  starts <- do.call(cbind, lapply(nested, widen_estimate, model, layout, constants))
  if (length(nested) == 0 && is.null(warm)) starts <- dcc_starts(ncol(x))[seq_along(layout), ]
  starts <- cbind(warm, starts)
  rownames(starts) <- linear_names(model, layout)
  plan <- list(starts = starts, reach = if (length(nested) == 0) 5 else -1)
  form <- linear_form(model, constants)
  problem <- new_problem(model, x, plan = plan)
  on.exit(cpp_release(problem$likelihood))
  part <- maximise_within(model, problem, function(p) linear_excess(model, form, p), nrow(x), control)
  if (!part$converged && !is.null(warm)) {
    return(estimate_linear(model, x, control, known))
  }
  known[[key]] <- identify_signs(part, layout, constants)
}

# Starts for `model` from a nested fit: the same likelihood, and a point beside it, since
# coefficients that enter through their squares have no slope at zero.
widen_estimate <- function(part, model, layout, constants) {
  k <- nrow(constants$target)
  shapes <- linear_shapes(model)
  from <- linear_matrices(linear_layout(part$model, k), part$coefficients)
  blocks <- linear_blocks[names(from)]
  form <- linear_form(part$model, constants)
  operators <- linear_operators(form, part$coefficients, "matrix" %in% shapes)
  start <- function(nudge) {
    linear_coefficients(layout, lapply(stats::setNames(nm = names(layout)), function(stem) {
      block <- linear_blocks[[stem]]
      old <- c(from[blocks == block], 0)[[1]]
      if (shapes[[stem]] %in% c("vector", "matrix")) {
        return(operators[[block]])
      }
      if (block == 1) {
        return(lower_root(from_vech(operators$C, k), diag(constants$target), nudge))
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
  cbind(start(1e-3), start(0))
}

# The lower factor of a positive semi-definite matrix, with `nudge` times `size` on its diagonal.
lower_root <- function(x, size, nudge) t(chol(x + diag((nudge + 1e-12) * size, nrow(x))))

# Maximises subject to excess(p) <= 0. A maximum that breaks a rule adds that rule's tangent to the
# linear constraints, and the search goes on from there.
maximise_within <- function(model, problem, excess, rows, control) {
  starts <- problem$starts
  inside <- apply(starts, 2, function(p) all(excess(replace_fixed(p, problem$space)) <= 1e-8))
  # A nested fit itself is followed only if the start beside it ends lower.
  if (problem$reach < 0) problem$starts <- starts[, seq(1, ncol(starts), 2), drop = FALSE]
  part <- cut_and_climb(model, problem, excess, rows, control)
  heights <- apply(starts, 2, function(p) {
    evaluate(problem$likelihood, replace_fixed(p, problem$space), 0L)$value
  })
  higher <- inside & heights > part$log_likelihood
  if (!any(higher)) {
    return(part)
  }
  problem$starts <- starts[, higher, drop = FALSE]
  cut_and_climb(model, problem, excess, rows, control)
}

replace_fixed <- function(p, space) ifelse(space$lower == space$upper, space$lower, p)

cut_and_climb <- function(model, problem, excess, rows, control) {
  space <- problem$space
  for (round in 1:100) {
    part <- estimated_part(model, maximise(list(problem), control)[[1]], problem$space, rows)
    p <- part$coefficients
    broken <- excess(p)
    if (all(broken < 1e-7)) {
      return(part)
    }
    rule <- which.max(broken)
    normal <- excess_slopes(function(p) excess(p)[[rule]], p, space)
    if (all(normal == 0)) break
    problem$space <- add_constraint(problem$space, normal, sum(normal * p) - broken[[rule]], names(rule))
    # Back past the tangent, along the shortest way in the coefficients' own units.
    way <- normal * space$widths^2
    back <- p - 1.1 * broken[[rule]] * way / sum(normal * way)
    # No valid point is higher than p, so a valid one that is nearly as high is the maximum.
    value <- if (all(excess(back) < 1e-7)) evaluate(problem$likelihood, back, 0L)$value
    if (isTRUE(value > part$log_likelihood - 1e-3)) {
      part[c("coefficients", "log_likelihood", "held")] <- list(back, value, held_parameters(p, problem$space))
      return(part)
    }
    problem$starts <- cbind(back, problem$starts[, ncol(problem$starts)])
  }
  if (!is.null(model$fixed)) abort_infeasible(model$fixed, add_constraint(space, 0 * p, 0, names(rule)))
  part$converged <- FALSE
  part
}

excess_slopes <- function(excess, p, space) {
  free <- which(space$lower < space$upper)
  slopes <- replace(0 * p, free, vapply(free, function(i) {
    step <- replace(0 * p, i, 1e-5 * space$widths[[i]])
    (excess(p + step) - excess(p - step)) / (2 * step[[i]])
  }, 0))
  replace(slopes, abs(slopes * space$widths) < 1e-8, 0)
}

# A matrix and its negative give the same model, and so do the two signs of a factor's column.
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
  part$coefficients <- p
  part
}
