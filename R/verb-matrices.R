#' Conditional covariance and correlation matrices
#'
#' Fits and forecasts do not store their matrices; these compute the ones asked for. A `vol_*` model
#' of several series takes them to be independent, so its matrices are diagonal.
#'
#' @param object A fitted model or a forecast. [backtest()] and [realized_cov()] have methods too.
#' @param at The rows wanted, or `NULL` for all: row numbers, a logical vector, dates, or dates as
#'   text. For a forecast, steps ahead.
#' @param assets The series wanted, by name or position, or `NULL` for all.
#' @param cumulative `TRUE` or `FALSE`: whether step h stands for the sum of the returns over steps
#'   1 to h.
#' @inheritParams sigma.dyncov_fit
#' @return An array of series by series by dates, with dimnames. `as.data.frame()` makes it long,
#'   with the columns `date` (or `row`, or `h`), `asset1`, `asset2` and `value`. A result over
#'   `options(dyncov.max_bytes)` is refused. `as.matrix()`, `solve()`, `chol()`, `eigen()`, `det()`
#'   and `cov2cor()` take the array for one date as its matrix.
#' @examples
#' m <- fit(cor_dcc(), log_returns(EuStockMarkets, percent = TRUE))
#' cond_cor(m, at = 1859)
#' head(as.data.frame(cond_cov(m, assets = c("DAX", "FTSE"))))
#' cond_cov(predict(m, h = 10), at = 10, cumulative = TRUE)
#' @export
cond_cov <- function(object, ...) UseMethod("cond_cov")

#' @rdname cond_cov
#' @export
cond_cor <- function(object, ...) UseMethod("cond_cor")

#' @export
cond_cov.default <- function(object, ...) {
  reject(object, "object", "a fitted model, a forecast, a backtest or a realized measure")
}

#' @export
cond_cor.default <- cond_cov.default

#' @rdname cond_cov
#' @export
cond_cov.dyncov_fit <- function(object, at = NULL, assets = NULL,
                                given = c("past", "present", "all"),
                                type = c("mean", "median", "local"), ...) {
  check_dots_empty(...)
  given <- check_choice(given, "given")
  object <- check_fit(object)
  rows <- check_input_rows(at, object$data)
  fit_matrices(object, rows, assets, given, FALSE, check_choice(type, "type"))
}

#' @rdname cond_cov
#' @export
cond_cor.dyncov_fit <- function(object, at = NULL, assets = NULL,
                                given = c("past", "present", "all"), ...) {
  check_dots_empty(...)
  object <- check_fit(object)
  rows <- check_input_rows(at, object$data)
  fit_matrices(object, rows, assets, check_choice(given, "given"), correlation = TRUE)
}

# `rows` are the user's, and an empty one gets a matrix of NA.
fit_matrices <- function(fit, rows, assets, given, correlation, type = "mean") {
  assets <- check_assets(assets, names(fit$margins))
  x <- devolatilised(fit)
  scale <- retype(fit, margin_scales(fit, given), type, given)
  values <- matrix_path(
    path_process(fit, x, given), x, panel_calendar(fit$data), panel_row(fit$data, rows), assets,
    scale, correlation
  )
  new_matrices(values, names(fit$margins)[assets], time_axis(input_index(fit$data), rows))
}

# The dependence model's process at its "start" or "state". Without one, series are independent.
# `xreg` has the regressors from there on.
joint_process <- function(fit, from,
                          xreg = fit$data[[if (from == "start") "xreg" else "future_xreg"]]) {
  part <- fit$dependence
  if (is.null(part)) {
    return(cpp_constant_process(diag(length(fit$margins))))
  }
  part_process(part, part[[from]], xreg)
}

# The process that gives each row's matrix when it is run over `x`.
path_process <- function(fit, x, given) {
  if (given == "past" || is.null(fit$dependence)) {
    return(joint_process(fit, "start"))
  }
  part <- fit$dependence
  part$xreg <- fit$data$xreg
  given_process(fit$model, part, x, given)
}

# The covariances at `rows`, given the margins' `scale`, or the correlations, as an array.
matrix_path <- function(process, residuals, calendar, rows, assets, scale, correlation) {
  k <- length(assets)
  check_matrices_size(k, length(rows))
  visits <- sort(unique(rows))
  scale <- scale[visits, assets, drop = FALSE]
  values <- cpp_matrix_path(
    process, residuals, calendar, visits, assets, scale, correlation, runtime("Filtering")
  )
  dim(values) <- c(k, k, length(visits))
  if (identical(visits, rows)) values else values[, , match(rows, visits), drop = FALSE]
}

check_matrices_size <- function(k, count) {
  check_size(
    k^2 * count, sprintf("%d matrices of %d series", count, k),
    "Ask for fewer with `at =` and `assets =`"
  )
}

# The labels of some rows, and their dates (or numbers) under the name of a column for them.
time_axis <- function(index, rows) {
  labels <- if (!is.null(index)) format_index(index)[rows]
  column <- if (is_dated(index)) list(date = unname(index[rows])) else list(row = rows)
  list(labels = labels, column = column)
}
