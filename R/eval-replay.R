# Going over past forecasts again, whether from a backtest or within fits' own samples.
#
# A record is a list of the `data`, the `origins` (the last row that each forecast saw), `h`,
# `cumulative`, `type`, the `models`, and for each model its `periods`. A period is a list of
# consecutive `origins` and a function that gives the `fit` which served them. The fits stand at the
# first of those `from` their "start" or their "state". A backtest's record also has the origins of
# its `refits`.

as_record <- function(object, model = NULL, h = NULL, cumulative = NULL, type = NULL) {
  if (inherits(object, "dyncov_fit")) object <- list(fit = object)
  backtest <- inherits(object, "dyncov_backtest")
  record <- if (backtest) backtest_record(check_fit(object)) else sample_record(object)
  record$periods <- record$periods[check_assets(model, names(record$periods), "model")]
  record$h <- check_count(h %||% record$h, "h", most = length(record$origins))
  record$origins <- record$origins[record$origins + record$h <= nobs_of(record$data)]
  if (record$h > 1) inform_of_known_regressors(record$models[names(record$periods)])
  record$cumulative <- check_flag(cumulative %||% record$cumulative, "cumulative")
  record$type <- check_choice(type %||% record$type, "type", c("mean", "median", "local"))
  record
}

inform_of_known_regressors <- function(models) {
  names <- regressor_names(models)
  if (!is.null(names)) {
    inform(
      "known_regressors", "Forecasts beyond one step take {enumerate(names)} as known in advance.",
      "If that is not so, they look ahead."
    )
  }
}

backtest_record <- function(backtest) {
  last <- nobs_of(backtest$data) - 1L
  periods <- lapply(stats::setNames(nm = names(backtest$models)), function(name) {
    good <- which(!vapply(backtest$estimates[[name]], is.null, NA))
    firsts <- backtest$schedule$last[good]
    Map(function(position, first, end) {
      list(origins = first:end, fit = function() rebuild_fit(backtest, name, position))
    }, good, firsts, c(firsts[-1] - 1L, last)[seq_along(good)])
  })
  list(
    data = backtest$data, origins = (backtest$start - 1L):last, periods = periods, from = "state",
    h = backtest$h[1], cumulative = backtest$cumulative, type = backtest$type,
    models = backtest$models, refits = backtest$schedule$last
  )
}

sample_record <- function(fits) {
  listed <- is.list(fits) && !is.object(fits) && length(fits) > 0
  if (!listed || !all(vapply(fits, inherits, NA, "dyncov_fit"))) {
    reject(fits, "object", "a backtest, a fit, or a named list of fits")
  }
  fits <- lapply(fits, check_fit)
  models <- lapply(fits, `[[`, "model")
  fits <- name_entries(fits, vapply(models, function(model) class(model)[1], ""), "object")
  panel <- fits[[1]]$data
  if (!all(vapply(fits, function(fit) identical(fit$data$values, panel$values), NA))) {
    abort("argument", "The fits in `object` hold different data. Fit them to the same returns.")
  }
  origins <- seq_len(nobs_of(panel)) - 1L
  periods <- lapply(fits, function(fit) list(list(origins = origins, fit = function() fit)))
  list(
    data = panel, origins = origins, periods = periods, from = "start", h = 1L, cumulative = FALSE,
    type = "mean",
    models = stats::setNames(models, names(fits))
  )
}

# The record of one model, which may go unnamed only if there is no other.
one_model <- function(record) {
  if (length(record$periods) != 1) {
    abort("argument", "Choose one `model`, from {enumerate(names(record$periods), Inf)}.")
  }
  record
}

# A matrix with `width` rows and a column for each of the record's origins; NA where the model has
# no forecast. `compute(step)` gives the columns for some consecutive origins. A step has the `fit`,
# the `system` standing at the first of its `origins`, and the `rows` of returns that follow them;
# `compute` must move the system over those. `stand(fit, calendar, origins)` makes the `system`.
replay <- function(record, name, width, compute,
                   stand = function(fit, calendar, ...) fit_system(fit, record$from, calendar)) {
  wanted <- record$origins
  check_size(as.double(width) * length(wanted), "The result", "Ask for fewer dates or series")
  result <- matrix(NA_real_, width, length(wanted))
  block <- max(1, 4e6 %/% max(width, ncol(record$data$values)^2))
  periods <- record$periods[[name]]
  calendar <- record_calendar(record)
  bar <- cli::cli_progress_bar(paste("Forecasting with", name), total = length(periods))
  for (period in periods) {
    cli::cli_progress_update(id = bar)
    if (!any(period$origins %in% wanted)) next
    origins <- period$origins[period$origins <= max(wanted)]
    fit <- period$fit()
    # Fits within their own samples may each have their own weight for gaps.
    own <- if (identical(fit$data$gaps, record$data$gaps)) calendar else sample_calendar(fit$data)
    own <- calendar_rows(own, origins + 1)
    xreg <- if (record$from == "start") fit$data$xreg else record$data$xreg
    own$xreg <- xreg[(origins[1] + 1):min(max(origins) + record$h, nrow(xreg)), , drop = FALSE]
    system <- stand(fit, own, origins)
    for (some in split(origins, (seq_along(origins) - 1) %/% block)) {
      rows <- record$data$values[some + 1, , drop = FALSE]
      values <- catch_singular(
        compute(list(fit = fit, system = system, origins = some, rows = rows))
      )
      found <- match(wanted, some)
      result[, !is.na(found)] <- matrix(values, width)[, found[!is.na(found)]]
    }
  }
  result
}

record_calendar <- function(record) {
  if (record$from == "start") sample_calendar(record$data) else panel_calendar(record$data)
}

# A step's forecasts, as from `system_moments()`.
step_moments <- function(step, record, assets = seq_len(ncol(step$rows)), diagonal = FALSE) {
  request <- list(
    assets = assets, steps = record$h, cumulative = record$cumulative, diagonal = diagonal
  )
  system_moments(step$fit, step$system, step$rows, length(step$origins), request, record$type)
}

step_covariances <- function(...) step_moments(...)$covariances

# The dates that a forecast adds up.
summed_dates <- function(record) if (record$cumulative) record$h else 1

# What came of each origin's forecast: a row of `values`, or the sum of several. Where some of those
# are missing, the sum is NA or, with `partial`, that of the rest.
outcomes <- function(record, origins = record$origins, values = record$data$values,
                     partial = FALSE) {
  last <- origins + record$h
  last[last > nrow(values)] <- NA
  rows <- lapply(seq_len(summed_dates(record)) - 1, function(back) {
    values[last - back, , drop = FALSE]
  })
  if (!partial || length(rows) == 1) {
    return(Reduce(`+`, rows))
  }
  replace(Reduce(`+`, lapply(rows, na_to_zero)), Reduce(`&`, lapply(rows, is.na)), NA)
}

# The returns to judge each forecast by. A return that spans a gap makes up for the rows missed, so
# a sum is then whole if its last row has a value.
observed_returns <- function(record, origins = record$origins) {
  spanned <- gap_weight(record$data) > 0
  returns <- outcomes(record, origins, partial = spanned)
  replace(returns, is.na(record$data$values[origins + record$h, , drop = FALSE]), NA)
}

target_labels <- function(record) row_names_of(record$data, record$origins + record$h)

# One row for each origin and one column for each model, from `column(name)`.
by_model <- function(record, column) {
  names <- names(record$periods)
  values <- vapply(names, function(name) c(column(name)), numeric(length(record$origins)))
  matrix(values, ncol = length(names), dimnames = list(target_labels(record), names))
}
