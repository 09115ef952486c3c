# The `margins` of a correlation model: NULL, one entry for all columns, or a list with one for
# each. An entry is a `vol_*` description or fit.

is_vol_fit <- function(x) inherits(x, "dyncov_fit") && is.null(x$dependence)
is_margin <- function(x) inherits(x, "dyncov_vol") || is_vol_fit(x)

check_margins <- function(margins) {
  if (inherits(margins, "dyncov_margins")) margins <- c(unclass(margins))
  one_series <- function(x) is_margin(x) && (!is_vol_fit(x) || length(x$margins) == 1)
  listed <- is.list(margins) && !is.object(margins) && length(margins) > 0 &&
    all(vapply(margins, one_series, NA))
  if (!is.null(margins) && !is_margin(margins) && !listed) {
    reject(margins, "margins", "a model like `vol_garch()`, a list of them, their fit, or NULL")
  }
  margins
}

# The descriptions of a joint model's margins, as a list.
margin_list <- function(model) {
  entries <- if (is.object(model$margins)) list(model$margins) else model$margins
  lapply(entries, function(entry) if (is_vol_fit(entry)) entry$model else entry)
}

# What the model says of its margins, as one entry for each of `names`.
margin_entries <- function(model, names) {
  margins <- if (inherits(model, "dyncov_vol")) model else model$margins %||% vol_unit()
  if (is_measured(margins)) {
    return(measured_by_series(margins, names))
  }
  if (is_margin(margins)) {
    return(stats::setNames(rep(list(margins), length(names)), names))
  }
  by_series(margins, names, "margins")
}

# One part for each column, estimated on the rows where it is observed. Columns that share a
# description are estimated together. Those that are `absent` get no estimate, and the first ones
# keep the parts in `control$estimated`, if that is given.
estimate_margins <- function(model, panel, control, absent = FALSE) {
  sample_of <- margin_samples(panel)
  parts <- margin_entries(model, colnames(panel$values))
  if (any(absent)) parts[absent] <- list(vol_absent())
  warm <- control$warm
  waiting <- seq_along(parts) > length(control$estimated)
  parts[!waiting] <- lapply(control$estimated, replace, "rows", nobs_of(panel))
  while (any(waiting)) {
    entry <- parts[[which.max(waiting)]]
    columns <- which(waiting & vapply(parts, identical, NA, entry))
    parts[columns] <- if (is_vol_fit(entry)) {
      lapply(columns, function(j) fitted_margin(names(parts)[j], panel, entry))
    } else {
      samples <- lapply(columns, sample_of)
      control$warm <- warm[columns]
      estimated <- estimate(entry, samples, control)
      lapply(seq_along(samples), function(i) {
        initialise_margin(estimated[[i]], samples[[i]], nobs_of(panel))
      })
    }
    waiting[columns] <- FALSE
  }
  parts
}

# A function that gives column j's sample, from the panel's first `rows`: its observed returns, each
# as if it covered one row. If there are regressors, the sample carries theirs as `xreg`, and what
# its returns were multiplied by, where that is not one, as `weights`.
margin_samples <- function(panel) {
  spans <- panel_calendar(panel)$spans
  function(j, rows = nobs_of(panel), returns = cpp_column(panel$values, j)) {
    x <- per_row(returns, spans[, j])
    if (rows < length(x)) x <- x[seq_len(rows)]
    if (is.null(panel$xreg)) {
      return(observed(x))
    }
    seen <- which(!is.na(x))
    weights <- if (!is.null(spans)) 1 / sqrt(spans[seen, j])
    structure(x[seen], xreg = panel$xreg[seen, , drop = FALSE], weights = weights)
  }
}

observed <- function(x) if (anyNA(x)) x[!is.na(x)] else x

initialise_margin <- function(part, x, rows) {
  part <- initialise(part$model, part, x)
  part$rows <- rows
  part
}

fitted_margin <- function(name, panel, fit) {
  fit <- check_fit(fit)
  column <- if (length(fit$margins) == 1) 1 else match(name, names(fit$margins))
  regressors <- function(data) data$xreg[, colnames(fit$data$xreg)]
  same <- !is.na(column) && identical(fit$data$values[, column], panel$values[, name]) &&
    (is.null(fit$data$xreg) || identical(regressors(fit$data), regressors(panel)))
  if (!same) {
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
