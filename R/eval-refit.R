# A backtest's refits. A job is a list of its `models`, `data`, `schedule` and `control`.

# Runs the refits at these positions of the schedule, each from the one before. Gives, for each
# refit and model, its `status`, `message` and `estimates`.
refit_chunk <- function(job, positions) {
  # Models with the same margins are served by the first of them.
  margins <- lapply(job$models, function(model) {
    list(margin_entries(model, colnames(job$data$values)), joint_mean_of(model))
  })
  owners <- vapply(margins, function(own) Position(function(x) identical(x, own), margins), 0L)
  previous <- vector("list", length(owners))
  lapply(positions, function(position) {
    panel <- refit_panel(job, position)
    checked <- attempt(check_returns(panel))
    shared <- vector("list", length(owners))
    refits <- job$models
    for (i in seq_along(owners)) {
      if (owners[i] == i) shared[[i]] <- and_then(checked, function(absent) {
        control <- c(job$control, list(warm = previous[[i]]$margins))
        fit <- fit_margins(job$models[[i]], panel, control, absent)
        warn_of_dominant_rows(fit)
        fit
      })
      outcome <- and_then(shared[[owners[i]]], function(fit) {
        refit_model(job$models[[i]], fit, checked$value, job$control, previous[[i]])
      })
      previous[i] <<- list(outcome$value)
      refits[[i]] <- refit_record(outcome)
    }
    refits
  })
}

refit_panel <- function(job, position) {
  panel_rows(job$data, job$schedule$first[position]:job$schedule$last[position])
}

refit_model <- function(model, fit, absent, control, previous) {
  check_model_data(model, fit$data, absent)
  fit$model <- model
  if (!inherits(model, "dyncov_vol")) {
    control$warm <- list(previous$dependence)
    fit$dependence <- estimate(model, list(dependence_sample(fit)), control)[[1]]
  }
  if (has_failed(fit)) abort("not_converged", "{convergence_message(unconverged(fit), control)}")
  warn_if_not_converged(unconverged(fit), control)
  estimates_of(fit)
}

has_failed <- function(fit) {
  stuck <- !vapply(fit$margins[!absent_margins(fit)], `[[`, NA, "converged")
  all(stuck) || isFALSE(fit$dependence$converged) || isFALSE(fit$joint_mean$converged)
}

# The coefficients of the `margins` (NULL for a series with no estimate), of the `dependence` and of
# any `joint_mean`; and the dependence model's `details`, if it has any.
estimates_of <- function(fit) {
  margins <- lapply(unname(fit$margins), `[[`, "coefficients")
  margins[absent_margins(fit)] <- list(NULL)
  estimates <- list(margins = margins, dependence = fit$dependence$coefficients)
  estimates$joint_mean <- fit$joint_mean$coefficients
  estimates$details <- fit$dependence$details
  estimates
}

# A list of the code's `value`, or NULL and its `error`, and its `warnings`.
attempt <- function(code, warnings = character()) {
  error <- NULL
  value <- withCallingHandlers(
    on_error(code, function(condition) {
      error <<- conditionMessage(condition)
      NULL
    }),
    warning = function(condition) {
      warnings <<- c(warnings, conditionMessage(condition))
      invokeRestart("muffleWarning")
    },
    dyncov_message = function(condition) invokeRestart("muffleMessage")
  )
  list(value = value, error = error, warnings = warnings)
}

and_then <- function(outcome, step) {
  if (is.null(outcome$error)) attempt(step(outcome$value), outcome$warnings) else outcome
}

refit_record <- function(outcome) {
  warned <- length(outcome$warnings) > 0
  list(
    status = if (!is.null(outcome$error)) "failed" else if (warned) "warning" else "ok",
    message = outcome$error %||% paste(outcome$warnings, collapse = " "),
    estimates = outcome$value
  )
}

# The fit that a refit made, from its coefficients.
rebuild_fit <- function(backtest, name, position) {
  fit_from_estimates(
    backtest$models[[name]], refit_panel(backtest, position), backtest$estimates[[name]][[position]]
  )
}

fit_from_estimates <- function(model, panel, estimates) {
  margins <- margin_entries(model, colnames(panel$values))
  joint_mean <- if (!is.null(estimates$joint_mean)) {
    initialise_var(new_part(model$mean, estimates$joint_mean, nobs_of(panel)), panel$values)
  }
  sample_of <- margin_samples(margin_panel(list(joint_mean = joint_mean), panel))
  for (j in seq_along(margins)) {
    coefficients <- estimates$margins[[j]]
    entry <- if (is.null(coefficients)) vol_absent() else margins[[j]]
    part <- new_part(entry, coefficients %||% numeric(), 0L)
    margins[[j]] <- initialise_margin(part, sample_of(j), nobs_of(panel))
  }
  fit <- new_fit(model, panel, margins, joint_mean)
  if (inherits(model, "dyncov_vol")) {
    return(fit)
  }
  part <- new_part(model, estimates$dependence, nobs(fit))
  part$details <- estimates$details
  add_dependence(fit, part, dependence_sample(fit))
}
