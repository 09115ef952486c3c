# Where a model's parameters may lie: bounds, and linear constraints whose row names state them.

# Keeps a stationary model's long-run level finite.
max_persistence <- 1 - 1e-6

# An `open` space stands for one whose parameters get a suffix, by group or series, once there are
# data. Those named in `reciprocal` are searched for as their reciprocals.
new_space <- function(lower, upper, constraints = matrix(0, 0, length(lower)), limits = numeric(),
                      open = FALSE, reciprocal = character()) {
  list(
    lower = lower, upper = upper, reciprocal = names(lower) %in% reciprocal,
    constraints = constraints, limits = limits, widths = numeric(), open = open
  )
}

# Adds the constraint that the parameters times `row` sum to at most `limit`.
add_constraint <- function(space, row, limit, rule) {
  space$constraints <- rbind(space$constraints, matrix(row, 1, dimnames = list(rule, NULL)))
  space$limits <- c(space$limits, limit)
  space
}

# phi_h for phi_h.Europe, and A for A[1,2].
parameter_stem <- function(names) sub("[.[].*", "", names)

# A stem in `fixed` holds all its parameters, unless they are named too, or the space has
# `exact_names`.
hold_fixed <- function(space, fixed) {
  if (is.null(fixed)) {
    return(space)
  }
  known <- names(space$lower)
  if (!space$open) check_fixed_names(names(fixed), known, c(known, parameter_stem(known)))
  named <- known %in% names(fixed) | isTRUE(space$exact_names)
  values <- ifelse(named, fixed[known], fixed[parameter_stem(known)])
  space$lower[!is.na(values)] <- space$upper[!is.na(values)] <- values[!is.na(values)]
  space
}

check_fixed_names <- function(names, known, accepted = known) {
  unknown <- setdiff(names, accepted)
  if (length(unknown) > 0) {
    abort(
      "fixed", "`fixed` names {enumerate(unknown)}, but this model's own parameters are",
      "{if (length(known)) enumerate(known, 12) else 'none'}. Margins take their own `fixed`."
    )
  }
}

check_fixed <- function(fixed, space) {
  known <- as.character(names(space$lower))
  if (is.list(fixed) && all(lengths(fixed) == 1)) fixed <- unlist(fixed)
  named <- !is.null(names(fixed)) && !anyDuplicated(names(fixed))
  if (!is.numeric(fixed) || !named || !all(is.finite(fixed))) {
    reject(fixed, "fixed", "finite numbers with distinct names, like `c(beta = 0.9)`")
  }
  stems <- if (space$open) parameter_stem(names(fixed)) else names(fixed)
  found <- ifelse(stems %in% known, stems, known[match(stems, parameter_stem(known))])
  if (isTRUE(space$exact_names)) found <- known[match(names(fixed), known)]
  check_fixed_names(names(fixed)[is.na(found)], known)
  for (i in seq_along(fixed)) check_in_range(fixed[[i]], found[i], space)
  held <- hold_fixed(space, fixed)
  if (!cpp_is_feasible(held, pmax(held$lower, 0))) abort_infeasible(fixed, space)
  stats::setNames(as.double(fixed), names(fixed))
}

# Adds values that other arguments give, unless `fixed` has its own or is bound to be refused.
also_fixed <- function(fixed, values) {
  plain <- is.null(fixed) || is.numeric(fixed) || (is.list(fixed) && !is.object(fixed))
  if (plain) c(fixed, values[!names(values) %in% names(fixed)]) else fixed
}

check_in_range <- function(value, name, space) {
  lower <- space$lower[[name]]
  upper <- space$upper[[name]]
  if (value < lower || value > upper) {
    from <- if (lower == .Machine$double.xmin) "above 0" else paste("at least", lower)
    to <- if (is.finite(upper)) paste(" and at most", upper) else ""
    abort("fixed", "`fixed` sets {name} to {value}, but it must be {from}{to}.")
  }
}

abort_infeasible <- function(fixed, space) {
  others <- space$other_rules %||% "positive definite matrices"
  rules <- unique(c(rownames(space$constraints), others))
  abort(
    "fixed", "No valid model has {enumerate(paste(names(fixed), '=', fixed), Inf)}:",
    "it needs {enumerate(rules, Inf)}. Change `fixed`."
  )
}

# The cause, for each parameter that is fixed or on the edge of the space.
held_parameters <- function(coefficients, space) {
  binding <- space$limits - space$constraints %*% coefficients < 1e-8
  if (!any(binding, coefficients <= space$lower, coefficients >= space$upper)) {
    return(character())
  }
  causes <- stats::setNames(rep(NA_character_, length(coefficients)), names(coefficients))
  for (row in which(binding)) {
    rule <- rownames(space$constraints)[row]
    causes[space$constraints[row, ] != 0] <- paste("on the boundary of", rule)
  }
  causes[coefficients <= space$lower] <- "on its lower boundary"
  causes[coefficients >= space$upper] <- "on its upper boundary"
  causes[space$lower == space$upper] <- "fixed"
  causes[!is.na(causes)]
}

is_fixed <- function(causes) causes %in% c("fixed", fixed_by_integration)
