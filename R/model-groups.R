# Parameters that take a value for each group of series.

check_groups <- function(groups) {
  if (is.factor(groups)) groups <- stats::setNames(as.character(groups), names(groups))
  labelled <- is.atomic(groups) && is.null(dim(groups)) && length(groups) > 1 && !anyNA(groups)
  if (!is.null(groups) && !identical(groups, "each") && !labelled) {
    reject(groups, "groups", "NULL, \"each\", or a label for each column")
  }
  if (labelled) stats::setNames(as.character(groups), names(groups)) else groups
}

describe_groups <- function(model) {
  if (identical(model$groups, "each")) {
    return("rank one")
  }
  if (!is.null(model$groups)) phrase("{length(unique(model$groups))} group{?s}")
}

# The names of the series, from the data or else from a given target. NULL if neither is there.
model_series <- function(model, x) {
  if (!is.null(x)) {
    return(colnames(x))
  }
  if (is.matrix(model$target)) colnames(model$target) %||% paste0("V", seq_len(ncol(model$target)))
}

# Returns a name for each pair of series, in the order of the lower triangle by columns.
pair_names <- function(series, sep = ".") {
  pairs <- which(lower.tri(diag(length(series))), arr.ind = TRUE)
  paste(series[pairs[, 2]], series[pairs[, 1]], sep = sep)
}

# A factor of each column's group, or NULL if there are no groups or no columns yet.
group_index <- function(model, x) {
  groups <- model$groups
  names <- model_series(model, x)
  if (is.null(groups) || is.null(names)) {
    return(NULL)
  }
  labels <- if (identical(groups, "each")) names else by_series(groups, names, "groups")
  factor(unname(labels), unique(labels))
}

# Returns `entries` in the order of the series `names`, matching by name if they have names and by
# position otherwise. `name` is the argument to mention in an error.
by_series <- function(entries, names, name) {
  keys <- names(entries) %||% names
  if (length(entries) != length(names) || !setequal(keys, names)) {
    abort(
      name, "`{name}` must have one entry for each of {enumerate(names)}, by name or in",
      "order. It has {if (is.null(names(entries))) length(entries) else enumerate(keys)}."
    )
  }
  stats::setNames(entries, keys)[names]
}

# Expands a parameter space so that each parameter in `stems` has a copy for each group. Constraints
# on those parameters are repeated for each group.
group_space <- function(space, stems, model, x) {
  labels <- levels(group_index(model, x))
  if (is.null(labels)) {
    space$open <- !is.null(model$groups)
    return(space)
  }
  grouped <- names(space$lower) %in% stems
  from <- rep(seq_along(grouped), ifelse(grouped, length(labels), 1))
  group <- unlist(lapply(grouped, function(is) if (is) labels else NA))
  names <- paste0(names(space$lower)[from], ifelse(is.na(group), "", paste0(".", group)))
  rules <- space$constraints[, from, drop = FALSE]
  if (any(space$constraints[, grouped] != 0)) {
    rules <- do.call(rbind, lapply(labels, function(label) {
      rules * rep(is.na(group) | group == label, each = nrow(rules))
    }))
  }
  new_space(
    stats::setNames(space$lower[from], names), stats::setNames(space$upper[from], names),
    rules, rep_len(space$limits, nrow(rules)), reciprocal = names[space$reciprocal[from]]
  )
}

# Returns `control` with a warm start. If it has none, the start is `nested(model, x, control)`,
# which returns the estimates of a nested model or NULL.
with_nested_start <- function(control, model, x, nested = ungrouped_start) {
  control$warm <- list(control$warm[[1]] %||% nested(model, x, control))
  control
}

# A grouped model starts from the estimates of the one without groups.
ungrouped_start <- function(model, x, control) {
  if (is.null(model$groups)) {
    return(NULL)
  }
  names <- names(parameter_space(model, x)$lower)
  scalar <- model
  scalar[c("groups", "fixed")] <- NULL
  attr(x, "constants") <- replace(constants_of(model, x), "groups", list(NULL))
  start <- maximise(list(new_problem(scalar, x)), low_precision(control))[[1]]$parameters
  if (length(start) == 0) {
    return(NULL)
  }
  names(start) <- names(parameter_space(scalar, x)$lower)
  stats::setNames(as_grouped(start)[parameter_stem(names)], names)
}

# Converts a scalar model's coefficients to the equivalent values for each group. A pair's phi is
# the product of its two groups' values, so each group takes the square root.
as_grouped <- function(coefficients) {
  curved <- startsWith(names(coefficients), "phi_")
  replace(coefficients, curved, sqrt(coefficients[curved]))
}

# Returns the upper bound of phi, at which exp(phi (rho - 1)) is negligible for all but the highest
# correlations. A group's bound is the square root of the scalar's.
max_phi <- function(model) if (is.null(model$groups)) 900 else 30
