# Models that hold other models. A nested fit is a fit without its data and paths: a list of its
# `model`, `margins`, `dependence` and `joint_mean`.

estimated_in_stages <- "from one of several stages, without a standard error"

# The models that a joint model holds, as a list.
inner_models <- function(model) model[["models"]] %||% if (!is.null(model[["dcc"]])) list(model$dcc)

# The states that `join_states()` in src/process/nested.h joined. An empty state stands for the
# start, and gives `count` NULLs.
split_state <- function(state, count) {
  if (length(state) == 0) {
    return(vector("list", count))
  }
  sizes <- state[1 + seq_len(count)]
  firsts <- 1 + count + cumsum(sizes) - sizes
  Map(function(first, size) state[first + seq_len(size)], firsts, sizes)
}

# The columns of `values` as the data of a nested fit. The outer fit has allowed for any gaps.
nested_panel <- function(values, xreg = NULL) {
  panel <- list(values = matrix(values, nrow(values), dimnames = list(NULL, colnames(values))))
  c(panel, list(dropped = integer(), gaps = 0), if (!is.null(xreg)) list(xreg = xreg))
}

estimate_nested <- function(model, panel, control) {
  absent <- colSums(!is.na(panel$values)) < fewest_rows
  check_model_data(model, panel, absent)
  control$warm <- NULL
  quietly <- function(code) suppressMessages(code, classes = "dyncov_message")
  as_nested(quietly(fit_panel(model, panel, control, absent)))
}

rebuild_nested <- function(model, panel, estimates) {
  as_nested(fit_from_estimates(model, panel, estimates))
}

as_nested <- function(fit) {
  at_start <- function(part) if (!is.null(part)) part[names(part) != "state"]
  list(
    model = fit$model, margins = lapply(fit$margins, at_start),
    dependence = at_start(fit$dependence), joint_mean = at_start(fit$joint_mean)
  )
}

# Whether every nested fit has estimates, in the sense of a backtest's refits.
nested_converged <- function(fits) !any(vapply(fits, has_failed, NA))

nested_count <- function(fit) {
  moments <- if (!is.null(fit$dependence)) moment_count(fit$dependence, length(fit$margins))
  sum(vapply(fit_parts(fit), estimated_count, 0), moments)
}

# A pointer to the nested fit as a process. `xreg` has the regressors from its coming date on.
nested_process <- function(fit, state, xreg) {
  k <- length(fit$margins)
  states <- split_state(state, k + 2)
  place <- function(part, state) {
    if (!is.null(part)) replace(part, "start", list(state %||% part$start))
  }
  fit$margins[] <- Map(place, fit$margins, states[seq_len(k)])
  # The outer fit hides a series with no estimate, whose NA would otherwise reach the others.
  fit$margins[absent_margins(fit)] <- list(new_part(vol_unit(), numeric(), 0L))
  fit$dependence <- place(fit$dependence, states[[k + 1]])
  fit$joint_mean <- place(fit$joint_mean, states[[k + 2]])
  cpp_system_process(fit_system(fit, "start", list(spans = NULL, inactive = NULL, xreg = xreg)))
}

# An estimate, unless the model's `fixed` has a value for it. It is computed only if it is needed.
unless_fixed <- function(model, name, estimate) {
  if (name %in% names(model$fixed)) model$fixed[[name]] else estimate
}

# A part whose coefficients come from several stages.
staged_part <- function(model, coefficients, rows, converged = TRUE) {
  held <- each_named(estimated_in_stages, names(coefficients))
  held[names(held) %in% names(model$fixed)] <- "fixed"
  new_part(model, coefficients, rows, held, converged = converged)
}
