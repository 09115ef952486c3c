# The `margins` of a correlation model: NULL, one entry for all columns, or a list with one for
# each. An entry is a `vol_*` description or fit.

is_vol_fit <- function(x) inherits(x, "dyncov_fit") && is.null(x$dependence)
is_margin <- function(x) inherits(x, "dyncov_vol") || is_vol_fit(x)

check_margins <- function(margins) {
  one_series <- function(x) is_margin(x) && (!is_vol_fit(x) || length(x$margins) == 1)
  listed <- is.list(margins) && !is.object(margins) && length(margins) > 0 &&
    all(vapply(margins, one_series, NA))
  if (!is.null(margins) && !is_margin(margins) && !listed) {
    reject(margins, "margins", "a model like `vol_garch()`, a list of them, their fit, or NULL")
  }
  margins
}

# What the model says of its margins, as one entry for each of `names`.
margin_entries <- function(model, names) {
  margins <- if (inherits(model, "dyncov_vol")) model else model$margins %||% vol_unit()
  if (is_margin(margins)) {
    return(stats::setNames(rep(list(margins), length(names)), names))
  }
  keys <- names(margins) %||% names
  if (length(margins) != length(names) || !setequal(keys, names)) {
    abort(
      "margins", "`margins` must have one entry for each of {enumerate(names)}, by name or in",
      "order. It has {if (is.null(names(margins))) length(margins) else enumerate(keys)}."
    )
  }
  stats::setNames(margins, keys)[names]
}

# One part for each column. Columns that share a description are estimated together.
estimate_margins <- function(model, values, control) {
  parts <- margin_entries(model, colnames(values))
  waiting <- rep(TRUE, length(parts))
  while (any(waiting)) {
    entry <- parts[[which.max(waiting)]]
    columns <- which(waiting & vapply(parts, identical, NA, entry))
    samples <- lapply(columns, function(j) values[, j])
    parts[columns] <- if (is_vol_fit(entry)) {
      Map(fitted_margin, names(columns), samples, MoreArgs = list(fit = entry))
    } else {
      Map(function(part, x) complete(entry, part, x), estimate(entry, samples, control), samples)
    }
    waiting[columns] <- FALSE
  }
  parts
}

fitted_margin <- function(name, x, fit) {
  fit <- check_fit(fit)
  column <- if (length(fit$margins) == 1) 1 else match(name, names(fit$margins))
  if (is.na(column) || !identical(fit$data$values[, column], x)) {
    abort(
      "margins", "The fitted `margins` do not hold column {name} of `data`. Fit them to the same",
      "rows, `advance()` them to its last row, or pass an unfitted model."
    )
  }
  fit$margins[[column]]
}

describe_margins <- function(margins) {
  if (is_vol_fit(margins)) {
    return(paste0(describe_margins(margins$model), ", already fitted"))
  }
  if (is.null(margins) || is_margin(margins)) {
    return(describe(margins %||% vol_unit()))
  }
  paste(unique(vapply(margins, describe_margins, "")), collapse = "; ")
}
