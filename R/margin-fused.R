# Estimating the commonest margins, whose whole search is one call into C++ for all the series. That
# search is described in src/vol/garch_fit.h.

# The fields of `GarchPlan`, for a model that has no fixed coefficients.
fused_plan <- function(model, pieces) {
  space <- pieces$space
  space$lower[["omega"]] <- least_omega(pieces)
  problem <- function(outlier) {
    plan <- margin_plan(model, pieces, c(mu = 0), 1, outlier)
    starts <- plan$starts[names(space$lower), ]
    # These searches are so quick that they can afford a start of middling persistence, and to
    # follow poorer starts.
    if (!outlier) {
      middling <- c(omega = 0.1, alpha = 0.2, gamma = 0, beta = 0.7, starts[, 1])
      starts <- cbind(starts, middling[rownames(starts)])
    }
    list(space = space, starts = starts, start_gap = max(plan$start_gap, 40))
  }
  static <- pieces$variance$static(1)
  list(
    form = pieces$form, usual = problem(FALSE), with_outlier = problem(TRUE),
    outlier_size = outlier_size, shocks = names(static$shocks), memory = names(static$memory)
  )
}

# The result of `run_margins()` for the fitted margins of `model`, if they are all one fused margin
# and every cell of the panel is known. Otherwise NULL.
fit_fused_margins <- function(model, panel, control, absent) {
  margin <- if (inherits(model, "dyncov_vol")) model else .subset2(model, "margins")
  if (!inherits(margin, "vol_garch") || !is.null(.subset2(margin, "pooled"))) {
    return(NULL)
  }
  plan <- margin_pieces(margin)$fused
  plain <- !any(absent) && is.null(control$estimated) && !anyNA(panel$values)
  if (plain && !is.null(plan)) estimate_fused(margin, plan, panel$values, control)
}

# A list of the `margins` for a list of `samples`. For a matrix of them, the margins have their
# states, and the list has their `scale`.
estimate_fused <- function(model, plan, samples, control) {
  fixed <- .subset2(model, "fixed")
  space <- plan$usual$space
  if (!is.null(fixed) || !is.null(control$search)) {
    space <- hold_fixed(space, fixed)
    changes <- list(space = space, extra_starts = extra_starts(control))
    plan$usual[names(changes)] <- plan$with_outlier[names(changes)] <- changes
  }
  warm <- c(list(), control$warm)
  for (i in seq_along(warm)) {
    if (!identical(names(warm[[i]]), names(space$lower))) warm[i] <- list(NULL)
  }
  run <- cpp_fit_garch(
    plan, samples, warm, control$max_iterations, precision_of(control), runtime("Estimating")
  )
  margins <- run$fits
  rows <- if (is.list(samples)) lengths(samples) else rep(dim(samples)[1], length(margins))
  for (i in seq_along(margins)) {
    found <- margins[[i]]
    space$lower[["omega"]] <- found$least_omega
    part <- estimated_part(model, found$result, space, rows[[i]])
    moving <- plan$shocks[abs(part$coefficients[plan$shocks]) > 1e-8]
    part <- mark_unidentified(part, moving, plan$memory, 2, found$static_value)
    part$start <- found$start
    part$state <- found$state
    margins[[i]] <- part
  }
  names(margins) <- dimnames(samples)[[2]]
  list(margins = margins, scale = run$sigma)
}
