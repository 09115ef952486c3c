# `values` has a column for each period, with the k^2 cells of its matrix. `returns` and `counts`
# have a row for each period and a column for each series.
new_realized <- function(values, names, index, returns, counts, description, notes = NULL) {
  dimnames(returns) <- dimnames(counts) <- list(format_index(index), names)
  dim(values) <- c(length(names), length(names), length(index))
  structure(
    list(
      format = fit_format, values = values, index = index, returns = returns, counts = counts,
      description = description, notes = notes
    ),
    class = "dyncov_realized"
  )
}

#' Read a realized measure
#'
#' A period's matrix comes from that period's own returns: it is an outcome, not a forecast.
#' `realized_beta()` is \eqn{RC_{ff}^{-1} RC_{fi}}, the regression of each other series on the
#' factors.
#'
#' @param object,x A result of [realized_cov()] or [realized_from_daily()].
#' @inheritParams cond_cov
#' @param factors Series, by name or position.
#' @param which What to draw; the default is volatilities above correlations.
#' @param ... For `plot()`, [graphical arguments][dyncov_plots]. Otherwise it must be empty.
#' @return `cond_cov()` and `cond_cor()` give arrays as for a fit, and `sigma()` a matrix with a row
#'   for each date. `realized_beta()` gives an array of dates by series by factors, or a matrix for
#'   one factor; it is `NA` where the factors' matrix is missing or singular.
#' @examples
#' days <- seq(as.Date("2020-01-01"), by = "day", length.out = 700)
#' monthly <- realized_from_daily(data.frame(date = days, log_returns(EuStockMarkets)[1:700, ]))
#' head(sigma(monthly))
#' head(realized_beta(monthly, "DAX"))
#' plot(monthly)
#' @export
realized_beta <- function(object, factors, ...) {
  check_dots_empty(...)
  if (!inherits(object, "dyncov_realized")) reject(object, "object", "a result of `realized_cov()`")
  names <- colnames(check_fit(object)$returns)
  if (missing(factors)) {
    abort("argument", "`factors` is missing. Name one or more of {enumerate(names)}.")
  }
  factors <- check_assets(factors, names, "factors")
  if (length(factors) == length(names)) {
    reject(names[factors], "factors", "fewer than all the series")
  }
  betas <- apply(object$values, 3, function(day) {
    own <- day[factors, factors, drop = FALSE]
    cross <- day[-factors, factors, drop = FALSE]
    if (is_definite(own)) cross %*% chol2inv(chol(own)) else NA * cross
  })
  labels <- list(rownames(object$returns), names[-factors], names[factors])
  betas <- array(t(matrix(betas, ncol = length(object$index))), lengths(labels), labels)
  if (length(factors) == 1) array(betas, dim(betas)[1:2], labels[1:2]) else betas
}

#' @rdname realized_beta
#' @export
cond_cov.dyncov_realized <- function(object, at = NULL, assets = NULL, ...) {
  check_dots_empty(...)
  rows <- check_rows(at, check_fit(object)$index, length(object$index))
  names <- colnames(object$returns)
  assets <- check_assets(assets, names)
  new_matrices(
    object$values[assets, assets, rows, drop = FALSE], names[assets], time_axis(object$index, rows)
  )
}

#' @rdname realized_beta
#' @export
cond_cor.dyncov_realized <- function(object, at = NULL, assets = NULL, ...) {
  check_dots_empty(...)
  as_correlations(cond_cov(object, at, assets))
}

#' @rdname realized_beta
#' @export
sigma.dyncov_realized <- function(object, ...) {
  check_dots_empty(...)
  replace(check_fit(object)$returns, TRUE, sqrt(diagonals(object$values)))
}

#' @export
print.dyncov_realized <- function(x, digits = 4, ...) {
  dates <- rownames(check_fit(x)$returns)
  shown <- seq_len(min(ncol(x$returns), most_shown))
  cat_lines(
    paste("Realized covariance:", x$description),
    phrase(
      "Data: {ncol(x$returns)} series, {length(dates)} period{?s},",
      "{dates[1]} to {dates[length(dates)]}"
    ),
    "", "Means over the periods:"
  )
  mean <- rowMeans(cond_cov(x, assets = shown), na.rm = TRUE, dims = 2)
  counts <- colMeans(x$counts)[shown]
  table <- cbind(count = counts, volatility = sqrt(diag(mean)), unit_diagonal(mean))
  print(table, digits = digits - 1)
  note_hidden(ncol(x$returns), "cond_cov() gives")
  if (length(x$notes) > 0) cat_lines("", "Notes:", paste("*", x$notes))
  invisible(x)
}
