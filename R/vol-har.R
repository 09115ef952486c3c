#' HAR: volatility from a realized measure
#'
#' The heterogeneous autoregression of Corsi (2009). A day's realized variance \eqn{x_t} is
#' regressed, by least squares, on its own means over the last day, week and month:
#' \deqn{x_t = \omega + day \, x_{t-1} + week \, \bar x_{t-5:t-1} + month \, \bar x_{t-22:t-1} +
#' e_t.}
#' The returns' variance is `scale` times that forecast. So the measure may be in other units than
#' the returns, and may leave out the night. The model is a margin like any other.
#'
#' With `quarticity`, the regression also has \eqn{x_{t-1} \sqrt{q_{t-1}}}, not centred, whose
#' coefficient is `quarticity` (HARQ: Bollerslev, Patton and Quaedvlieg, 2016). Later quarticities
#' are not known, so steps after the first use the plain regression on the same sample.
#'
#' With `log = TRUE`, every \eqn{x} above is its logarithm, so the means are means of logarithms.
#' Forecasts are expectations of the measure itself, under normal errors. They are always positive.
#' The other forms' forecasts are raised to the smallest positive measure in the sample where they
#' fall under it, and a message says so.
#'
#' The regression uses the rows that have all their lags. For earlier rows' volatilities, values
#' before the sample are its means. `mu` is the sample mean, `scale` makes the standardised returns'
#' mean square one, and the law is fitted to those. Robust standard errors are White's. Simulated
#' measures are lognormal about their forecasts, and independent of the returns' innovations.
#'
#' @param measure The name of the column of [xreg] that holds the realized variance. With several
#'   series, one name for all or one for each, in order or named by the series. Row t holds day t's
#'   measure: the model lags it, and `predict()` needs nothing more. `xreg` may be a result of
#'   [realized_cov()], whose variances have the series' names.
#' @param lags Increasing whole numbers: how many days each mean covers. The coefficients of 1, 5
#'   and 22 are `day`, `week` and `month`, and any other is named like `days10`.
#' @param quarticity `NULL`, or the names of the realized quarticity's columns, as for `measure`.
#' @param log `TRUE` or `FALSE`: whether the regression is in logarithms.
#' @param ... Must be empty.
#' @param mean `"constant"` or `"zero"`.
#' @param dist The innovations' law, as in [vol_garch()].
#' @param fixed A named numeric vector of parameters to hold.
#' @return A model description, for [fit()][fit.dyncov_model].
#' @references
#' Corsi (2009), *Journal of Financial Econometrics* 7, 174-196.
#'
#' Bollerslev, Patton and Quaedvlieg (2016), *Journal of Econometrics* 192, 1-18.
#' @examples
#' # Weekly returns, and realized variances from the daily ones.
#' daily <- log_returns(EuStockMarkets, percent = TRUE)[1:1855, ]
#' week <- rep(1:371, each = 5)
#' returns <- rowsum(daily, week)
#' measures <- rowsum(daily^2, week)
#' m <- fit(cor_dcc(vol_har(colnames(returns), lags = c(1, 4))), returns, xreg = measures)
#' m
#' predict(m, h = 2)
#' @export
vol_har <- function(measure, lags = c(1, 5, 22), quarticity = NULL, log = FALSE, ...,
                    mean = c("constant", "zero"), dist = "normal", fixed = NULL) {
  check_dots_empty(...)
  whole <- is.numeric(lags) && length(lags) > 0 && all(lags %in% 1:1000)
  if (!whole || is.unsorted(lags, strictly = TRUE)) {
    reject(lags, "lags", "increasing whole numbers from 1 to 1000")
  }
  if (!is.null(quarticity)) check_measure_columns(quarticity, "quarticity")
  if (check_flag(log, "log") && !is.null(quarticity)) {
    abort("argument", "`quarticity` is for the regression in levels. Drop it, or `log = TRUE`.")
  }
  new_measured(
    "vol_har", measure, mean, dist, fixed,
    lags = as.integer(lags), quarticity = quarticity, log = isTRUE(log)
  )
}

#' @export
description.vol_har <- function(model, part = NULL) {
  name <- paste0(if (model$log) "Log ", "HAR", if (!is.null(model$quarticity)) "Q")
  measured_description(model, paste0(name, "(", paste(model$lags, collapse = ","), ")"))
}

har_lag_names <- function(model) {
  usual <- c("day", "week", "month")[match(model$lags, c(1, 5, 22))]
  ifelse(is.na(usual), paste0("days", model$lags), usual)
}

#' @export
parameter_space.vol_har <- function(model, x) {
  terms <- c("omega", har_lag_names(model), if (!is.null(model$quarticity)) "quarticity")
  lower <- c(each_named(-Inf, terms), scale = .Machine$double.xmin)
  measured_space(model, lower, each_named(Inf, names(lower)))
}

# A list of the `rows` that have all their lags, the `response` on those, and the `design`.
har_regression <- function(model, x) {
  measures <- sample_measures(model, x)
  y <- if (model$log) log(measures[, 1]) else measures[, 1]
  longest <- max(model$lags)
  if (length(y) < longest + fewest_rows) {
    abort(
      "too_few_rows", "With `lags` up to {longest}, a series needs at least",
      "{longest + fewest_rows} returns, and one has {length(y)}. Use more rows, or shorter `lags`."
    )
  }
  rows <- (longest + 1):length(y)
  means <- vapply(model$lags, function(lag) {
    stats::filter(y, rep(1 / lag, lag), sides = 1)[rows - 1]
  }, numeric(length(rows)))
  colnames(means) <- har_lag_names(model)
  interaction <- if (ncol(measures) > 1) (measures[, 1] * sqrt(measures[, 2]))[rows - 1]
  list(rows = rows, response = y[rows], design = cbind(omega = 1, means, quarticity = interaction))
}

# Least squares, with the coefficients that `fixed` names held.
har_coefficients <- function(regression, fixed = NULL) {
  design <- regression$design
  held <- colnames(design) %in% names(fixed)
  values <- each_named(0, colnames(design))
  values[held] <- fixed[colnames(design)[held]]
  unexplained <- regression$response - design %*% values
  values[!held] <- qr.coef(qr(design[, !held, drop = FALSE]), unexplained)
  if (anyNA(values)) {
    abort(
      "xreg", "In the HAR regression, the term {enumerate(names(values)[is.na(values)])} is a",
      "combination of the others. Check that the measures vary, or drop that term."
    )
  }
  values
}

#' @export
estimate.vol_har <- function(model, samples, control) {
  lapply(samples, function(x) {
    values <- c(sample_mean(model, x), har_coefficients(har_regression(model, x), model$fixed))
    values <- c(values, scale = 1, known_laws[[model$dist]]$start)
    values[names(model$fixed)] <- model$fixed
    part <- new_part(model, values, length(x), each_named("fixed", names(model$fixed)))
    z <- har_innovations(initialise(model, part, x), x)
    factor <- if ("scale" %in% names(model$fixed)) 1 else mean(z^2)
    part$coefficients[["scale"]] <- factor * values[["scale"]]
    with_fitted_law(part, z / sqrt(factor), control)
  })
}

har_innovations <- function(part, x) standardise(part, c(x), xreg = attr(x, "xreg"))

# A model of innovations with a unit variance, whose only free parameters are the law's.
law_model <- function(model) {
  own <- model$fixed[names(model$fixed) %in% names(known_laws[[model$dist]]$lower)]
  vol_garch("zero", model$dist, c(omega = 1, alpha = 0, beta = 0, own))
}

with_fitted_law <- function(part, z, control) {
  terms <- names(known_laws[[part$model$dist]]$lower)
  if (length(terms) == 0) {
    return(part)
  }
  control$warm <- NULL
  law <- estimate(law_model(part$model), list(z), control)[[1]]
  part$coefficients[terms] <- law$coefficients[terms]
  part$held[intersect(terms, names(law$held))] <- law$held[intersect(terms, names(law$held))]
  fields <- c("converged", "stationarity", "iterations")
  replace(part, fields, law[fields])
}

#' @export
initialise.vol_har <- function(model, part, x) {
  regression <- har_regression(model, x)
  measure <- sample_measures(model, x)[, 1]
  design <- regression$design
  fitted <- drop(design %*% part$coefficients[colnames(design)])
  floor <- min(measure[measure > 0])
  errors <- if (model$log) {
    regression$response - fitted
  } else {
    ratios <- pmax(regression$response, floor) / pmax(fitted, floor)
    log(ratios) - mean(log(ratios))
  }
  part$constants <- list(floor = floor, spread = sqrt(mean(errors^2)))
  interaction <- 0
  if (!is.null(model$quarticity)) {
    interaction <- mean(design[, "quarticity"])
    regression$design <- design[, -ncol(design), drop = FALSE]
    part$constants$plain <- har_coefficients(regression)
  }
  part$start <- c(rep(mean(if (model$log) log(measure) else measure), max(model$lags)), interaction)
  part
}

# See `HarEquation` in src/vol/har.h.
har_equation <- function(model, coefficients) {
  shares <- outer(seq_len(max(model$lags)), model$lags, function(lag, days) (lag <= days) / days)
  list(
    intercept = coefficients[["omega"]], weights = shares %*% coefficients[har_lag_names(model)],
    quarticity = c(coefficients, quarticity = 0)[["quarticity"]]
  )
}

#' @export
process.vol_har <- function(model, part, state) {
  form <- list(
    first = har_equation(model, part$coefficients),
    later = har_equation(model, part$constants$plain %||% part$coefficients), log = model$log,
    floor = part$constants$floor, spread = part$constants$spread,
    scale = part$coefficients[["scale"]]
  )
  cpp_har_margin(mean_and_law(part), form, own_measures(model, part$xreg), state)
}

# NULL unless some of the volatilities `scale`, which have a column for each margin, come from a
# forecast that was raised to its floor.
floor_note <- function(margins, scale) {
  counts <- vapply(seq_along(margins), function(j) {
    part <- margins[[j]]
    if (!inherits(part$model, "vol_har") || part$model$log) {
      return(0L)
    }
    least <- part$constants$floor * part$coefficients[["scale"]]
    sum(scale[, j]^2 <= least * (1 + 1e-12), na.rm = TRUE)
  }, 0L)
  if (any(counts > 0)) {
    phrase(
      "{sum(counts)} HAR forecast{?s} fell under the smallest measure in the sample, and",
      "{?was/were} raised to it, for {enumerate(names(margins)[counts > 0])}. `log = TRUE` needs",
      "no such floor."
    )
  }
}

inform_of_floor <- function(fit, scale) {
  note <- if (!is.null(fit$data$xreg)) floor_note(fit$margins, scale)
  if (!is.null(note)) inform("floor", "{note}")
}
