#' @rdname dpearson7
#' @export
fit_pearson7 <- function(x, ...) {
  check_dots_empty(...)
  panel <- as_panel(x, "x")
  check_finite(panel, "x")
  if (ncol(panel$values) > 1) reject(x, "x", "one series")
  part <- join_sides(estimate_sides(panel$values, list(max_iterations = 500)), pearson_terms)
  if (!part$converged) {
    warn("not_converged", "The optimiser did not converge, so these are not estimates.")
  }
  p <- part$coefficients
  stage <- infer_sides(part, panel$values, "hessian")
  # The sides share no observation, so their estimates are uncorrelated.
  influence <- matrix(0, nrow(panel$values), 4, dimnames = list(NULL, pearson_terms))
  influence[, names(stage$steps)] <- stage$influence
  slopes <- vapply(1:4, function(i) {
    step <- replace(0 * p, i, 1e-6 * p[[i]])
    (pearson_variance(p + step) - pearson_variance(p - step)) / (2 * step[[i]])
  }, 0)
  influence <- cbind(influence, 2 * influence[, c(1, 3)], influence %*% slopes)
  errors <- unname(sqrt(colSums(influence^2)))
  variance <- pearson_variance(p)
  data.frame(
    term = c(pearson_terms, "index_left", "index_right", "variance"),
    estimate = unname(c(p, 2 * p[c(1, 3)] - 1, variance)),
    std.error = replace(errors, is.na(errors) | errors == 0, NA),
    note = c(
      unname(stage$causes[pearson_terms[c(1:4, 1, 3)]]),
      if (is.finite(variance)) NA_character_ else "infinite, since a tail index is at most 2"
    )
  )
}

# Returns a list with the rows of the negative values and then of the positive values, for each
# column of `z` in turn.
side_rows <- function(z) {
  sides <- lapply(seq_len(ncol(z)), function(j) list(which(z[, j] < 0), which(z[, j] > 0)))
  unlist(sides, recursive = FALSE)
}

side_sizes <- function(z, rows, side) abs(z[rows[[side]], (side + 1) %/% 2])

# Fits the negative and the positive side of each column of `z`, and returns a part for each side.
# `fixed` holds m and c for each side in turn, with NA for those to be estimated.
estimate_sides <- function(z, control, fixed = rep(NA, 4 * ncol(z))) {
  rows <- side_rows(z)
  fixed <- matrix(fixed, 2)
  short <- which(lengths(rows) < 5 & is.na(colSums(fixed)))
  if (length(short) > 0) {
    abort(
      "too_few_rows", "A Pearson type VII fit needs at least 5 values on each side of zero, and",
      "{colnames(z)[(short[1] + 1) %/% 2]} has {length(rows[[short[1]]])}. Use a longer sample."
    )
  }
  rescaled <- is.na(fixed[2, ])
  problems <- lapply(seq_along(rows), function(side) {
    sizes <- side_sizes(z, rows, side)
    typical <- if (length(sizes) > 0) stats::median(sizes) else 1
    space <- new_space(
      c(m = pearson_shape_bounds[1], c = 1e-6 * typical), c(m = pearson_shape_bounds[2], c = Inf)
    )
    space$reciprocal <- c(TRUE, FALSE)
    space <- hold_fixed(space, observed(c(m = fixed[1, side], c = fixed[2, side])))
    list(
      likelihood = cpp_pearson_likelihood(sizes, rescaled[side]), space = space, start_gap = 0,
      starts = rbind(c(1.5, 4, 20), typical / c(0.82, 0.71, 0.68))
    )
  })
  results <- maximise(problems, control)
  lapply(seq_along(rows), function(side) {
    part <- estimated_part(NULL, results[[side]], problems[[side]]$space, nrow(z))
    m <- part$coefficients[["m"]]
    if (rescaled[side]) part$coefficients[["c"]] <- part$coefficients[["c"]] * sqrt(2 * m - 1)
    part$held[] <- sub("upper boundary", "upper boundary, where the tail is normal", part$held)
    part
  })
}

# Combines the sides' parts into one part, whose coefficients are called `names`.
join_sides <- function(sides, names) {
  each <- function(field) unlist(lapply(sides, function(part) part[[field]]))
  held <- stats::setNames(unlist(lapply(sides, function(part) part$held[c("m", "c")])), names)
  new_part(
    NULL, stats::setNames(each("coefficients"), names), sides[[1]]$rows, observed(held),
    converged = all(each("converged")), stationarity = max(each("stationarity")),
    iterations = max(each("iterations"))
  )
}

# Does the work of `infer_part()` for a part from `join_sides()`, one side at a time.
infer_sides <- function(part, z, type) {
  rows <- side_rows(z)
  stages <- lapply(seq_along(rows), function(side) {
    own <- part
    own$coefficients <- part$coefficients[2 * side - 1:0]
    own$held <- part$held[names(part$held) %in% names(own$coefficients)]
    pointer <- cpp_pearson_likelihood(side_sizes(z, rows, side), FALSE)
    stage <- infer_likelihood(own, pointer, length(rows[[side]]), type)
    influence <- matrix(0, nrow(z), ncol(stage$influence))
    influence[rows[[side]], ] <- stage$influence
    replace(stage, "influence", list(influence))
  })
  each <- function(field) lapply(stages, `[[`, field)
  list(
    influence = do.call(cbind, each("influence")), steps = unlist(each("steps")),
    causes = unlist(each("causes"))
  )
}
