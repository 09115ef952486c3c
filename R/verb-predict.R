#' Forecast volatilities and covariances
#'
#' Forecasts from the last row of a fit. Use [advance()] first to forecast from a later date.
#'
#' @param object A fitted model; for `sigma()` and `fitted()`, a forecast.
#' @param h A whole number: the steps ahead, at most a million.
#' @inheritParams cond_cov
#' @inheritParams sigma.dyncov_fit
#' @param ... Must be empty.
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
predict.dyncov_fit <- function(object, h = 1, type = c("mean", "median", "local"), ...) {
  check_dots_empty(...)
  object <- check_fit(object)
  h <- check_count(h, "h", most = max_horizon)
  check_size(as.double(h) * length(object$margins), "The forecast", "Lower `h`")
  settings <- runtime("Forecasting")
  k <- length(object$margins)
  margins <- t(cpp_system_margins(fit_system(object, joint = FALSE), h, settings))
  type <- check_choice(type, "type")
  scale <- retype(object, margins[, k + seq_len(k), drop = FALSE], type)
  dimnames(scale) <- list(paste0("T+", seq_len(h)), names(object$margins))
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

#' @rdname predict.dyncov_fit
#' @export
sigma.dyncov_forecast <- function(object, cumulative = FALSE, ...) {
  check_dots_empty(...)
  object <- check_fit(object)
  scale <- object$volatility %||% object$scale
  if (!check_flag(cumulative, "cumulative")) {
    return(scale)
  }
  new_result(sqrt(accumulate(scale^2)), forecast_meaning("Volatility", object, TRUE))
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

forecast_matrices <- function(forecast, at, assets, cumulative, correlation) {
  labels <- rownames(forecast$scale)
  steps <- check_rows(at, labels, forecast$h)
  assets <- check_assets(assets, colnames(forecast$scale))
  process <- joint_process(forecast$fit, "state")
  calendar <- next_calendar(forecast$fit$data)
  path <- function(steps, correlation) {
    matrix_path(process, NULL, calendar, steps, assets, forecast$scale, correlation)
  }
  if (check_flag(cumulative, "cumulative")) {
    values <- path(seq_len(max(steps)), FALSE)
    values[] <- t(accumulate(t(matrix(values, ncol = max(steps)))))
    values <- values[, , steps, drop = FALSE]
    if (correlation) values[] <- apply(values, 3, unit_diagonal)
  } else {
    values <- path(steps, correlation)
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
