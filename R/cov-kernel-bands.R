#' Confidence bands for a kernel covariance
#'
#' Pointwise normal intervals. An estimate's variance is the sum of its squared weights times the
#' local variance of the products, which comes from the differences of neighbouring rows (equations
#' 3.8 and 3.10 of Herzel, Starica and Tutuncu, 2004). Volatilities and correlations use the delta
#' method. The bands ignore the smoothing bias, and since squares are skewed they cover a little
#' less than `level` at short bandwidths. They are cut to the values that are possible.
#'
#' @param object A fit of [cov_kernel()].
#' @param parm `"covariance"`, `"volatility"` or `"correlation"`; or coefficients, as for
#'   [confint.dyncov_fit()].
#' @inheritParams confint.dyncov_fit
#' @inheritParams cond_cov
#' @return A data frame with the columns `date` (or `row`), `asset1`, `asset2`, `estimate`,
#'   `std.error`, `lower` and `upper`, and a row for each date and each series or pair.
#' @examples
#' m <- fit(cov_kernel(20), log_returns(EuStockMarkets[, 1:2], percent = TRUE))
#' confint(m, "correlation", at = c(500, 1000), given = "all")
#' @export
confint.cov_kernel_fit <- function(object, parm = "covariance", level = 0.95, at = NULL,
                                   assets = NULL, given = c("past", "present", "all"),
                                   type = c("robust", "hessian", "opg"), ...) {
  check_dots_empty(...)
  if (!is_one_of(parm, c("covariance", "volatility", "correlation"))) {
    return(confint.dyncov_fit(object, parm, level, type))
  }
  width <- stats::qnorm((1 + check_fraction(level, "level")) / 2)
  rows <- check_input_rows(at, check_fit(object)$data)
  rows <- rows[!is.na(panel_row(object$data, rows))]
  request <- list(
    given = check_choice(given, "given"), correlation = parm == "correlation",
    rows = panel_row(object$data, rows), assets = check_assets(assets, names(object$margins))
  )
  table <- as.data.frame(fit_matrices(object, rows, assets, request$given, request$correlation))
  form <- kernel_form(object$model, object$dependence, request$given)
  errors <- cpp_kernel_errors(form, devolatilised(object), request, runtime("Computing bands"))
  cells <- diag(length(request$assets))
  kept <- if (parm == "volatility") cells == 1 else upper.tri(cells, diag = parm == "covariance")
  kept <- rep_len(kept, nrow(table))
  estimate <- table$value[kept]
  errors <- replace(errors[kept], is.na(estimate), NA)
  if (parm == "volatility") {
    estimate <- sqrt(estimate)
    errors <- errors / (2 * estimate)
  }
  table <- table[kept, 1:3]
  limit <- if (request$correlation) 1 else Inf
  data.frame(
    table,
    estimate = estimate, std.error = errors,
    lower = pmax(estimate - width * errors, ifelse(table$asset1 == table$asset2, 0, -limit)),
    upper = pmin(estimate + width * errors, limit), row.names = NULL
  )
}
