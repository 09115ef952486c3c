# Printing and summarising a backtest.

backtest_header <- function(x) {
  rows <- c(x$start, nobs_of(x$data))
  refits <- if (is.finite(x$refit_every)) {
    phrase("refitted every {x$refit_every} row{?s}")
  } else {
    "estimated once"
  }
  sample <- if (is.null(x$window)) "all earlier rows" else paste("the last", x$window, "rows")
  c(
    phrase("Backtest of {length(x$models)} model{?s} on {ncol(x$data$values)} series"),
    phrase(
      "Forecasts: {diff(rows) + 1} row{?s}, {paste(row_label(x$data, rows), collapse = ' to ')};",
      "{refits} on {sample}"
    ),
    paste0(
      "Horizons: ", toString(x$h), if (x$cumulative) ", cumulative",
      if (x$type != "mean") paste0("; ", x$type, " forecasts")
    )
  )
}

refit_counts <- function(x) {
  count <- function(status) {
    vapply(
      names(x$models), function(name) sum(x$refits$status[x$refits$model == name] %in% status), 0L
    )
  }
  data.frame(refits = count(x$refits$status), failed = count("failed"), warned = count("warning"))
}

#' @export
print.dyncov_backtest <- function(x, ...) {
  x <- check_fit(x)
  cat_lines(backtest_header(x), "")
  print(cbind(refit_counts(x), model = vapply(x$models, describe, "")), right = FALSE)
  invisible(x)
}

#' Summarise and plot a backtest
#'
#' @param object,x A [backtest()].
#' @param which `"volatility"` draws each model's forecast of a portfolio's volatility, `"var"` its
#'   value at risk with the returns and their breaches, and `"loss"` its cumulative loss less the
#'   models' mean, so that the lowest line is the best.
#' @param weights One portfolio's weights. The default is equal weights on the series that have a
#'   forecast throughout, or the first of those if some model has no correlations.
#' @param level A number between 0 and 1, for the value at risk.
#' @param loss As in [losses()].
#' @param ... For `plot()`, [graphical arguments][dyncov_plots]. Otherwise it must be empty.
#' @return `glance()` gives a data frame with a row for each model and horizon: its counts of
#'   refits, and its mean [losses()] over the dates that every model forecasts. `min_variance_sd` is
#'   the realized volatility of its minimum-variance portfolio. `summary()` prints that table.
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' bt <- backtest(list(dcc = cor_dcc(), ewma = cov_ewma()), r, start = 1500, refit_every = 100)
#' summary(bt)
#' plot(bt)
#' plot(bt, which = "var")
#' @export
summary.dyncov_backtest <- function(object, ...) {
  check_dots_empty(...)
  structure(
    list(header = backtest_header(check_fit(object)), table = glance(object)),
    class = "dyncov_backtest_summary"
  )
}

#' @export
print.dyncov_backtest_summary <- function(x, digits = 4, ...) {
  cat_lines(x$header, "", "Mean losses, of which lower is better:")
  print(x$table, digits = digits, row.names = FALSE)
  invisible(x)
}

#' @rdname summary.dyncov_backtest
#' @export
glance.dyncov_backtest <- function(x, ...) {
  check_dots_empty(...)
  kinds <- c("qlike", "mse", "mad", if (ncol(x$data$values) > 1) "variance")
  tables <- lapply(x$h, function(h) {
    record <- as_record(x, h = h)
    each <- as_one_warning(lapply(names(x$models), function(name) {
      replay_losses(record, name, loss_functions(expected = NULL)[kinds], NULL, NULL)
    }))
    served <- vapply(each, function(values) any(!is.na(values)), NA)
    common <- !is.na(colSums(Reduce(`+`, each[served], matrix(0, length(kinds), ncol(each[[1]])))))
    mean_losses <- function(values) rowMeans(values[, common, drop = FALSE])
    means <- t(vapply(each, mean_losses, numeric(length(kinds))))
    colnames(means) <- sub("variance", "min_variance_sd", kinds)
    if (length(kinds) > 3) means[, 4] <- sqrt(means[, 4])
    data.frame(
      model = names(x$models), h = h, refit_counts(x), dates = sum(common), means, row.names = NULL
    )
  })
  do.call(rbind, tables)
}
