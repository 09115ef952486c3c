#' Forecast volatilities and covariances
#'
#' Forecasts from the last row of a fit. Use [advance()] first to forecast from a later date.
#'
#' @param object A fitted model; for `sigma()` and `fitted()`, a forecast.
#' @param h A whole number: the steps ahead, at most a million.
#' @inheritParams cond_cov
#' @inheritParams sigma.dyncov_fit
#' @param ... Must be empty.
#' @param xreg For a model with regressors, their values on the `h` steps: see [xreg].
#' @return `predict()` gives a forecast, of class `dyncov_forecast`, whose `origin` is the date (or
#'   the number) of the last row used. [cond_cov()], [cond_cor()], [value_at_risk()] and
#'   [plot()][plot.dyncov_forecast] work on it. `sigma()` and `fitted()` give its volatilities and
#'   means, one row a step, and `tidy()` gives both as a data frame. Steps are numbered, not dated,
#'   since the trading calendar is not known.
#' @examples
#' m <- fit(cor_dcc(), log_returns(EuStockMarkets, percent = TRUE))
#' f <- predict(m, h = 10)
#' f
#' sigma(f, cumulative = TRUE)
#' @export
predict.dyncov_fit <- function(object, h = 1, type = c("mean", "median", "local"), ...,
                               xreg = NULL) {
  check_dots_empty(...)
  object <- check_fit(object)
  h <- check_count(h, "h", most = max_horizon)
  check_size(as.double(h) * length(object$margins), "The forecast", "Lower `h`")
  settings <- runtime("Forecasting")
  k <- length(object$margins)
  object$data$future_xreg <- future_regressors(xreg, regressor_names(object$model), object$data, h)
  margins <- t(catch_negative_variance(
    cpp_system_margins(fit_system(object, joint = FALSE), h, settings)
  ))
  inform_of_floor(object, margins[, k + seq_len(k), drop = FALSE])
  type <- check_choice(type, "type")
  scale <- retype(object, margins[, k + seq_len(k), drop = FALSE], type)
  dimnames(scale) <- list(paste0("T+", seq_len(h)), names(object$margins))
  warn_of_runaway_forecast(scale)
  origin <- row_keys(object$data, nobs(object))
  forecast <- list(
    format = fit_format, fit = object, h = h, origin = origin, type = type, scale = scale
  )
  if (!is.null(object[["mean"]])) forecast$mean <- margins[, seq_len(k), drop = FALSE]
  if (!is.null(object$volatility)) {
    forecast$volatility <- scale * cpp_filter(
      joint_process(object, "state"), NULL, h, settings
    )$sigma
  }
  structure(forecast, class = "dyncov_forecast")
}

max_horizon <- 1e6

# Under very heavy tails, rare shocks can make up nearly all of an expected variance.
warn_of_runaway_forecast <- function(scale) {
  later <- scale[min(nrow(scale), 20), ]
  runaway <- which(later > 100 * scale[1, ])
  if (length(runaway) > 0) {
    warn(
      "runaway", "The forecast volatility of {enumerate(colnames(scale)[runaway])} grows over a",
      "hundredfold within 20 steps, since very rare shocks dominate its expectation. Use",
      "`value_at_risk()` or `simulate()`, or a margin such as `vol_gjr()`."
    )
  }
}

#' @rdname predict.dyncov_fit
#' @export
sigma.dyncov_forecast <- function(object, cumulative = FALSE, ...) {
  check_dots_empty(...)
  object <- check_fit(object)
  scale <- object$volatility %||% object$scale
  if (!check_flag(cumulative, "cumulative")) {
    return(scale)
  }
  scale[] <- sqrt(t(cumulative_covariances(object, seq_len(object$h), diagonal = TRUE)))
  new_result(scale, forecast_meaning("Volatility", object, TRUE))
}

#' @rdname predict.dyncov_fit
#' @export
fitted.dyncov_forecast <- function(object, cumulative = FALSE, ...) {
  check_dots_empty(...)
  object <- check_fit(object)
  # A series with no forecast has no mean either.
  means <- 0 * object$scale + margin_means(object$fit$margins, object[["mean"]], object$h)
  if (!check_flag(cumulative, "cumulative")) {
    return(means)
  }
  new_result(accumulate(means), forecast_meaning("Mean", object, TRUE))
}

#' @rdname cond_cov
#' @export
cond_cov.dyncov_forecast <- function(object, at = NULL, assets = NULL, cumulative = FALSE, ...) {
  check_dots_empty(...)
  forecast_matrices(check_fit(object), at, assets, cumulative, correlation = FALSE)
}

#' @rdname cond_cov
#' @export
cond_cor.dyncov_forecast <- function(object, at = NULL, assets = NULL, cumulative = FALSE, ...) {
  check_dots_empty(...)
  forecast_matrices(check_fit(object), at, assets, cumulative, correlation = TRUE)
}

# The covariances of the sums of the returns up to each of `steps`, which increase.
cumulative_covariances <- function(forecast, steps, assets = seq_len(ncol(forecast$scale)),
                                   diagonal = FALSE) {
  fit <- forecast$fit
  # A correlation model has no part in the variances, unless a shared mean mixes the series.
  joint <- !diagonal || !is.null(fit$volatility) || !is.null(fit$joint_mean)
  request <- list(assets = assets, steps = steps, cumulative = TRUE, diagonal = diagonal)
  system_moments(fit, fit_system(fit, joint = joint), NULL, 1, request, forecast$type)$covariances
}

# A system's forecasts from `count` origins, between which it moves over `rows`: a list of the
# `means`, with a column for each origin and within it each step, and the `covariances`, as an array
# of matrices or with `diagonal` a column of variances for each.
system_moments <- function(fit, system, rows, count, request, type) {
  values <- cpp_system_moments(system, rows, count, request, runtime("Forecasting"))
  if (type != "mean") {
    factors <- type_factors(fit, type)[request$assets]
    values$covariances <- values$covariances *
      if (request$diagonal) factors^2 else c(tcrossprod(factors))
  }
  k <- length(request$assets)
  dim(values$covariances) <- c(k, if (!request$diagonal) k, count * length(request$steps))
  values
}

forecast_matrices <- function(forecast, at, assets, cumulative, correlation) {
  labels <- rownames(forecast$scale)
  steps <- check_rows(at, labels, forecast$h)
  assets <- check_assets(assets, colnames(forecast$scale))
  if (check_flag(cumulative, "cumulative")) {
    check_matrices_size(length(assets), length(steps))
    visits <- sort(unique(steps))
    values <- cumulative_covariances(forecast, visits, assets)[
      , , match(steps, visits), drop = FALSE
    ]
    if (correlation) values[] <- apply(values, 3, unit_diagonal)
  } else {
    values <- matrix_path(
      joint_process(forecast$fit, "state"), NULL, next_calendar(forecast$fit$data), steps, assets,
      forecast$scale, correlation
    )
  }
  axis <- list(labels = labels[steps], column = list(h = steps))
  if (cumulative) axis$horizon <- list(h = seq_len(forecast$h), cumulative = TRUE)
  new_matrices(values, colnames(forecast$scale)[assets], axis)
}

#' @rdname predict.dyncov_fit
#' @param x A forecast.
#' @export
tidy.dyncov_forecast <- function(x, ...) {
  check_dots_empty(...)
  data.frame(
    origin = x$origin, h = seq_len(x$h), series = rep(colnames(x$scale), each = x$h),
    mean = as.vector(fitted(x)), sigma = as.vector(sigma(x))
  )
}

#' @export
print.dyncov_forecast <- function(x, digits = 4, ...) {
  x <- check_fit(x)
  fit <- x$fit
  cat_lines(
    phrase("Forecast {x$h} step{?s} ahead of {row_label(fit$data, nobs(fit))}"),
    paste("Model:", describe_fit(fit)), "",
    if (x$type == "mean") "Volatility:" else paste0("Volatility (type \"", x$type, "\"):")
  )
  steps <- if (x$h > 12) unique(c(1:5, round(seq(1, 5) * x$h / 5))) else seq_len(x$h)
  series <- seq_len(min(ncol(x$scale), most_shown))
  print(sigma(x)[sort(steps), series, drop = FALSE], digits = digits)
  if (!is.null(fit$dependence) && length(series) > 1) {
    for (step in unique(c(1, x$h))) {
      cat_lines("", paste0("Correlation at T+", step, ":"))
      print(round(cond_cor(x, at = step, assets = series)[, , 1], digits - 1))
    }
  }
  note_hidden(ncol(x$scale), "sigma() and cond_cor() give")
  notes <- c(ending_note(fit), span_note(fit), unused_tails_note(fit$model))
  if (length(notes) > 0) cat_lines("", "Notes:", paste("*", notes))
  invisible(x)
}
