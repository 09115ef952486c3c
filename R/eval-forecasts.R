#' A backtest's forecasts
#'
#' @param object,x A [backtest()].
#' @param model The name of a model. `tidy()` takes several, and gives all by default.
#' @param at The targets wanted, or `NULL` for all: row numbers of the data, dates, or dates as
#'   text.
#' @inheritParams cond_cov
#' @param h,cumulative,type As in [backtest()], whose values are the defaults. `h` is one horizon,
#'   the backtest's first by default; `tidy()` takes several, and gives all the backtest's.
#' @param ... Must be empty.
#' @return Each is labelled by the date (or row) of its target. `cond_cov()` and `cond_cor()` give
#'   an array, whose `as.data.frame()` has the `origin` too. `sigma()` gives a matrix of dates by
#'   series, and `residuals()` one of whitened one-step residuals. `coef()` has a row for each
#'   refit, labelled by its origin. `tidy()` has a row for each `model`, `h`, `series`, `origin` and
#'   `target`, with the forecast `mean` and `sigma` and the `observed` return, and whether those
#'   are `cumulative`.
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' bt <- backtest(list(dcc = cor_dcc(), ewma = cov_ewma()), r, start = 1800, refit_every = 20)
#' cond_cov(bt, model = "dcc", at = 1859)
#' head(tidy(bt))
#' coef(bt, model = "dcc")[, c("a", "b")]
#' @export
cond_cov.dyncov_backtest <- function(object, model = NULL, at = NULL, assets = NULL, h = NULL,
                                     cumulative = NULL, type = NULL, ...) {
  check_dots_empty(...)
  record <- narrow_record(one_model(as_record(object, model, h, cumulative, type)), at)
  names <- colnames(record$data$values)
  assets <- check_assets(assets, names)
  k <- length(assets)
  check_matrices_size(k, length(record$origins))
  values <- replay(record, names(record$periods), k^2, function(step) {
    step_covariances(step, record, assets)
  })
  dim(values) <- c(k, k, length(record$origins))
  axis <- time_axis(input_index(record$data), input_row(record$data, record$origins + record$h))
  if (record$h > 1) axis$horizon <- record[c("h", "cumulative")]
  axis$labels <- target_labels(record)
  axis$column$origin <- row_keys(record$data, record$origins)
  new_matrices(values, names[assets], axis)
}

narrow_record <- function(record, at) {
  if (is.null(at)) {
    return(record)
  }
  origins <- panel_row(record$data, check_input_rows(at, record$data)) - record$h
  if (!all(origins %in% record$origins)) {
    span <- row_label(record$data, range(record$origins) + record$h)
    abort("argument", "`at` must lie among the rows forecast, from {span[1]} to {span[2]}.")
  }
  record$origins <- origins
  record
}

#' @rdname cond_cov.dyncov_backtest
#' @export
cond_cor.dyncov_backtest <- function(object, model = NULL, at = NULL, assets = NULL, h = NULL,
                                     cumulative = NULL, ...) {
  check_dots_empty(...)
  as_correlations(cond_cov(object, model, at, assets, h, cumulative))
}

# A matrix of dates by series, from what `compute` gives each step.
replay_series <- function(record, name, compute) {
  names <- colnames(record$data$values)
  values <- t(replay(record, name, length(names), compute))
  dimnames(values) <- list(target_labels(record), names)
  values
}

#' @rdname cond_cov.dyncov_backtest
#' @export
sigma.dyncov_backtest <- function(object, model = NULL, h = NULL, cumulative = NULL, type = NULL,
                                  ...) {
  check_dots_empty(...)
  record <- one_model(as_record(object, model, h, cumulative, type))
  variances <- replay_series(record, names(record$periods), function(step) {
    step_covariances(step, record, diagonal = TRUE)
  })
  record_result(sqrt(variances), "Volatility", record)
}

#' @rdname cond_cov.dyncov_backtest
#' @export
residuals.dyncov_backtest <- function(object, model = NULL, ...) {
  check_dots_empty(...)
  record <- one_model(as_record(object, model, h = 1))
  values <- replay_series(record, names(record$periods), step_innovations)
  record_result(values, "Whitened residuals", record)
}

step_innovations <- function(step) whiten_rows(step$system, step$rows)

#' @rdname cond_cov.dyncov_backtest
#' @export
coef.dyncov_backtest <- function(object, model = NULL, ...) {
  check_dots_empty(...)
  name <- names(one_model(as_record(object, model))$periods)
  rows <- lapply(object$estimates[[name]], function(estimates) {
    if (!is.null(estimates)) names(estimates$margins) <- colnames(object$data$values)
    by_term(estimates, identity)
  })
  terms <- as.character(unique(unlist(lapply(rows, names))))
  values <- vapply(rows, function(row) c(row, numeric())[terms], numeric(length(terms)))
  labels <- format(row_keys(object$data, object$schedule$last), trim = TRUE)
  matrix(values, length(rows), byrow = TRUE, dimnames = list(labels, terms))
}

#' @rdname cond_cov.dyncov_backtest
#' @export
tidy.dyncov_backtest <- function(x, model = NULL, h = x$h, cumulative = NULL, type = NULL, ...) {
  check_dots_empty(...)
  names <- colnames(x$data$values)
  k <- length(names)
  tables <- lapply(check_horizons(h, nobs_of(x$data)), function(horizon) {
    record <- as_record(x, model, horizon, cumulative, type)
    lapply(names(record$periods), function(name) {
      values <- t(replay(record, name, 2 * k, function(step) {
        moments <- step_moments(step, record, diagonal = TRUE)
        # A series with no forecast has no mean either.
        rbind(moments$means + 0 * moments$covariances, sqrt(moments$covariances))
      }))
      origins <- rep(record$origins, k)
      data.frame(
        model = name, h = horizon, series = rep(names, each = nrow(values)),
        origin = row_keys(x$data, origins), target = row_keys(x$data, origins + horizon),
        mean = c(values[, seq_len(k)]), sigma = c(values[, k + seq_len(k)]),
        observed = c(observed_returns(record)), cumulative = record$cumulative
      )
    })
  })
  do.call(rbind, do.call(c, tables))
}
