#' Spillovers between series
#'
#' The spillover table of Diebold and Yilmaz (2012). A VAR is fitted by least squares, and the
#' variance of each series' error in forecasting `h` steps is split among the shocks of all the
#' series, by the generalised decomposition, which does not depend on their order. Each row is
#' rescaled to add up to 100. The total is the mean share that comes from other series.
#'
#' @param object Series such as log volatilities, in any class that [fit()][fit.dyncov_model] takes
#'   and with no missing cell; or a fit, for the logarithms of its conditional volatilities.
#' @param p A whole number: the lags of the VAR.
#' @param h A whole number: the steps ahead.
#' @param window `NULL` for the whole sample, or a whole number of rows for rolling windows.
#' @param every A whole number: the rows between the ends of neighbouring windows.
#' @param x A result of `spillover()`.
#' @param which For rolling windows, the `"total"` or each series' `"net"`, `"to"` or `"from"`.
#' @param ... For `plot()`, [graphical arguments][dyncov_plots]. Otherwise it must be empty.
#' @return A list of percentages. In `table`, each row is a series and each column a source of its
#'   variance. `from` and `to` are what each series receives from the others and gives to them,
#'   `net` is `to` less `from`, and `total` is the mean of `from`. With a `window`, `total` has an
#'   element for each window, named by its last date, the other three have a row for each, and
#'   `table` is an array. `tidy()` has a row for each series and window, and `plot()` draws the net
#'   spillovers or their paths.
#' @references Diebold and Yilmaz (2012), *International Journal of Forecasting* 28, 57-66.
#' @examples
#' m <- fit(vol_garch(), log_returns(EuStockMarkets, percent = TRUE))
#' spillover(m)
#' plot(spillover(m, window = 200, every = 10))
#' @export
spillover <- function(object, p = 4, h = 10, window = NULL, ..., every = 1) {
  check_dots_empty(...)
  what <- if (inherits(object, "dyncov_fit")) "log volatilities" else "series"
  panel <- if (inherits(object, "dyncov_fit")) {
    log_volatilities(check_fit(object))
  } else {
    as_panel(object, "object")
  }
  check_measurable(panel, "object", "`spillover()`")
  names <- colnames(panel$values)
  k <- length(names)
  if (k < 2) abort("too_few_columns", "Spillovers need at least two series, and `object` has one.")
  p <- check_count(p, "p", most = most_lags)
  h <- check_count(h, "h", most = 10000)
  rows <- nobs_of(panel)
  size <- if (is.null(window)) rows else check_count(window, "window", most = rows)
  if (size - p < 2 * (k * p + 1)) {
    abort(
      "too_few_rows", "A VAR of {k} series with {p} lag{?s} needs {p + 2 * (k * p + 1)} rows, and",
      "it has {size}. Use fewer lags or series, or more rows."
    )
  }
  ends <- rev(seq(rows, size, by = -check_count(every, "every")))
  check_size(as.double(k^2) * length(ends), "The tables", "Raise `every`")
  design <- lagged_returns(panel$values, sample_centres(panel$values), p)
  tables <- vapply(ends, function(end) {
    own <- (end - size + p + 1):end
    spillover_table(design[own, ], panel$values[own, ], h, row_label(panel, end))
  }, matrix(0, k, k))
  dimnames(tables) <- list(names, names, row_names_of(panel, ends))
  own <- diagonals(tables)
  result <- list(
    table = tables, from = t(apply(tables, 3, rowSums)) - own, to = t(colSums(tables)) - own
  )
  result$net <- result$to - result$from
  result$total <- rowMeans(result$from)
  if (is.null(window)) {
    result <- c(list(table = tables[, , 1]), lapply(result[2:4], drop), total = result$total[[1]])
  }
  settings <- list(
    what = what, p = p, h = h, window = window,
    ends = time_axis(input_index(panel), input_row(panel, ends))$column
  )
  structure(c(result, settings), class = "dyncov_spillover")
}

# A panel of them, on the rows where every series has one.
log_volatilities <- function(fit) {
  panel <- fit$data
  panel$values[] <- log(volatilities(fit) / sqrt(sample_calendar(panel)$spans %||% 1))
  complete <- which(!is.na(rowSums(panel$values)))
  if (length(complete) == 0) {
    abort(
      "too_few_rows", "There is no date on which every series of the fit has a volatility. Fit",
      "series whose lives overlap."
    )
  }
  panel_rows(panel, complete[1]:complete[length(complete)])
}

# `design` has the regressors of the VAR for each row of `values`, which end at the row `label`.
spillover_table <- function(design, values, h, label) {
  k <- ncol(values)
  regression <- stats::.lm.fit(design, values)
  if (regression$rank < ncol(design)) {
    abort(
      "collinear", "In the rows up to {label}, some series is constant or repeats others, so the",
      "VAR has no estimate. Remove that series, or lengthen `window`."
    )
  }
  covariance <- crossprod(regression$residuals)
  mean <- cpp_var_mean(regression$coefficients, numeric(k), numeric(ncol(design) - 1))
  weights <- matrix(cpp_shock_weights(mean, h), ncol = k, byrow = TRUE)
  shares <- rowsum((weights %*% covariance)^2, rep_len(seq_len(k), nrow(weights))) /
    by_column(diag(covariance), k)
  unname(100 * shares / rowSums(shares))
}

#' @export
print.dyncov_spillover <- function(x, digits = 2, ...) {
  cat_lines(phrase("Spillovers between {x$what}, in percent: VAR({x$p}), {x$h} step{?s} ahead"))
  if (!is.null(x$window)) {
    total <- sprintf("%.*f", digits, c(range(x$total), x$total[length(x$total)]))
    cat_lines(
      phrase(
        "{length(x$total)} window{?s} of {x$window} rows, the last ending at",
        "{utils::tail(names(x$total), 1)}"
      ),
      phrase("Total: from {total[1]} to {total[2]}, and {total[3]} in the last window")
    )
    return(invisible(x))
  }
  shown <- seq_len(min(nrow(x$table), most_shown))
  table <- cbind(x$table[shown, shown], "from others" = x$from[shown])
  table <- rbind(table, "to others" = c(x$to[shown], NA), net = c(x$net[shown], NA))
  cat_lines("Each row is a series, and each column a source of its variance.", "")
  print(round(table, digits), na.print = "")
  note_hidden(nrow(x$table), "`$table` gives")
  cat_lines("", sprintf("Total: %.*f", digits, x$total))
  invisible(x)
}

#' @export
tidy.dyncov_spillover <- function(x, ...) {
  check_dots_empty(...)
  names <- rownames(x$table)
  data.frame(
    x$ends, series = rep(names, each = length(x$total)), from = c(x$from), to = c(x$to),
    net = c(x$net),
    total = unname(x$total), row.names = NULL
  )
}
