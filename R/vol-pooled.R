# GARCH and GJR margins whose dynamics and law are shared by all the series: see src/vol/pooled.h.

pooled_estimate <- "from a composite likelihood over all the series, without a standard error"

with_pooling <- function(model, pooled) {
  if (!check_flag(pooled, "pooled")) {
    return(model)
  }
  if (is.list(model$mean) || !is.null(c(model$regressors, model$integrated)) ||
    "omega" %in% names(model$fixed)) {
    abort(
      "argument", "`pooled = TRUE` sets each series' omega from its sample variance, so it needs a",
      "constant or zero mean, and takes no `regressors`, `integrated` or fixed omega. Drop one."
    )
  }
  model$pooled <- TRUE
  model
}

#' @export
description.vol_garch <- function(model, part = NULL) {
  description <- NextMethod()
  if (isTRUE(model$pooled)) description$title <- paste("Pooled", description$title)
  description
}

#' @export
estimate.vol_garch <- function(model, samples, control) {
  if (!isTRUE(model$pooled)) {
    return(NextMethod())
  }
  series <- lapply(samples, pooled_series, model = model)
  problem <- pooled_problem(model, series, control$warm[[1]])
  on.exit(cpp_release(problem$likelihood))
  problem$extra_starts <- extra_starts(control)
  shared <- estimated_part(model, maximise(list(problem), control)[[1]], problem$space, 0L)
  persistence <- margin_persistence(model, c(series[[1]]$mean, 1, shared$coefficients))$value
  lapply(series, function(own) {
    own_terms <- c(own$mean, omega = own$level * (1 - persistence))
    held <- c(
      each_named(moment_estimate, names(own_terms)),
      each_named(pooled_estimate, names(shared$coefficients))
    )
    held[names(shared$held)] <- shared$held
    held[names(model$fixed)] <- "fixed"
    part <- new_part(
      model, c(own_terms, shared$coefficients), length(own$returns), held, NULL, shared$converged,
      shared$stationarity, shared$iterations
    )
    # Each series counts its share of the coefficients that they have in common.
    common <- sum(!is_fixed(held[names(shared$coefficients)]))
    part$df <- estimated_count(part) - common * (1 - 1 / length(series))
    part
  })
}

pooled_series <- function(x, model) {
  mean <- sample_mean(model, x)
  if ("mu" %in% names(model$fixed)) mean <- model$fixed["mu"]
  list(returns = x, mean = mean, level = cpp_spread(x, c(mean, 0)[[1]])[1])
}

# `warm` has some series' earlier coefficients, or is NULL.
pooled_problem <- function(model, series, warm) {
  pieces <- margin_pieces(model)
  space <- hold_fixed(pieces$space, model$fixed)
  shared <- -seq_len(length(pieces$mean$lower) + 1)
  fields <- c("lower", "upper", "reciprocal")
  space[fields] <- lapply(space[fields], `[`, shared)
  space$constraints <- space$constraints[, shared, drop = FALSE]
  terms <- names(space$lower)
  starts <- apply(pieces$variance$starts(model, 1, FALSE), 2, function(start) {
    c(start, pieces$law$start)[terms]
  })
  list(
    likelihood = cpp_pooled_likelihood(pieces$form, series), space = space,
    starts = cbind(if (length(warm) > 0) warm[terms], matrix(starts, length(terms))), start_gap = 20
  )
}
