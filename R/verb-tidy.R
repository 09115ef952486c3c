#' A fit as data frames
#'
#' @param x A fitted model.
#' @param conf.int `TRUE` or `FALSE`: whether to add `conf.low` and `conf.high`.
#' @param conf.level A number between 0 and 1: their coverage.
#' @inheritParams vcov.dyncov_fit
#' @return
#' `tidy()` has a row for each coefficient: `term`, `estimate`, `std.error`, `statistic`, `p.value`,
#' and a `note` with the cause of a missing standard error.
#'
#' `glance()` has one row, with the same columns for every model: `model`, `series`, `nobs`, `df`,
#' `logLik`, `AIC`, `BIC`, `converged`, `boundary` (whether any estimate is on one), `cor_logLik`
#' and `all_rows`. `nobs` counts the rows in the likelihood. `all_rows` is `FALSE` where that leaves
#' some out, as a moving window does; its criteria then cannot be compared with another model's.
#' `cor_logLik` is `NA` except for a correlation model, for which it is
#' \eqn{-\sum_t (\log \det R_t + u_t' R_t^{-1} u_t) / 2} for a normal law. For any law it is the
#' log density of the devolatilised residuals \eqn{u_t} without the normal's constant. Above 50
#' series, a likelihood that estimation did not compute is `NA` here; `logLik()` computes it.
#'
#' `augment()` has a row for each date and series: `date` (or `row`), `series`, `.observed`,
#' `.fitted`, `.resid`, `.sigma` and `.std.resid`.
#' @examples
#' m <- fit(cor_dcc(), log_returns(EuStockMarkets, percent = TRUE))
#' tidy(m)
#' glance(m)
#' head(augment(m))
#' @export
tidy.dyncov_fit <- function(x, conf.int = FALSE, conf.level = 0.95,
                            type = c("robust", "hessian", "opg"), ...) {
  check_dots_empty(...)
  conf.level <- check_fraction(conf.level, "conf.level")
  conf.int <- check_flag(conf.int, "conf.int")
  table <- coefficient_table(check_fit(x), check_choice(type, "type"))
  if (conf.int) table[c("conf.low", "conf.high")] <- normal_interval(table, conf.level)
  table
}

#' @rdname tidy.dyncov_fit
#' @export
glance.dyncov_fit <- function(x, ...) {
  check_dots_empty(...)
  x <- check_fit(x)
  value <- cheap_log_likelihood(x) %||%
    structure(NA_real_, df = NA_real_, nobs = nobs(x), class = "logLik")
  row <- data.frame(
    model = describe_fit(x), series = length(x$margins), nobs = attr(value, "nobs"),
    df = attr(value, "df"), logLik = as.numeric(value), AIC = stats::AIC(value),
    BIC = stats::BIC(value), converged = length(unconverged(x)) == 0,
    boundary = any(grepl("boundary", by_term(x, function(part) part$held))),
    cor_logLik = NA_real_, all_rows = attr(value, "nobs") == nobs(x)
  )
  if (inherits(x$model, "dyncov_cor")) {
    scales <- x$scale[!is.na(devolatilised(x))]
    row$cor_logLik <- row$logLik + sum(log(scales)) + length(scales) * log(2 * pi) / 2
  }
  row
}

#' @rdname tidy.dyncov_fit
#' @export
augment.dyncov_fit <- function(x, ...) {
  check_dots_empty(...)
  x <- check_fit(x)
  rows <- nobs(x)
  residuals <- raw_residuals(x)
  volatility <- volatilities(x)
  data.frame(
    lapply(time_axis(input_index(x$data), input_row(x$data, TRUE))$column, rep, length(x$margins)),
    series = rep(names(x$margins), each = rows), .observed = as.vector(x$data$values),
    .fitted = as.vector(mean_path(x)), .resid = as.vector(residuals),
    .sigma = as.vector(volatility), .std.resid = as.vector(residuals / volatility)
  )
}
