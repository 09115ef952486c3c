# Measures of variance from daily data.

#' Parkinson's range variance
#'
#' Estimates each day's variance from its range, as \eqn{\log(H / L)^2 / (4 \log 2)}. It leaves out
#' the overnight move.
#'
#' @param high,low Prices with the same dates and columns, in any class that
#'   [fit()][fit.dyncov_model] takes.
#' @param percent `TRUE` or `FALSE`: whether the variance is that of returns in percent.
#' @param ... Must be empty.
#' @return The variances, in the class of `high`; for `realized` in [losses()].
#' @references Parkinson (1980), *Journal of Business* 53, 61-65.
#' @examples
#' parkinson(high = c(101, 103), low = c(99, 100), percent = TRUE)
#' @export
parkinson <- function(high, low, percent = FALSE, ...) {
  check_dots_empty(...)
  high <- check_prices(as_panel(high, "high"), "high")
  low <- check_prices(as_panel(low, "low"), "low")
  if (!identical(dim(high$values), dim(low$values)) ||
    !identical(high[c("index", "dropped")], low[c("index", "dropped")])) {
    abort("argument", "`high` and `low` must have the same dates and number of columns.")
  }
  crossed <- na_to_zero(high$values - low$values) < 0
  if (any(crossed)) {
    abort("price", "`high` is under `low` in {first_cell(high, crossed)}. Correct it.")
  }
  restore(high, (percent_scale(percent) * log(high$values / low$values))^2 / (4 * log(2)))
}

#' Realized covariance by month, from daily returns
#'
#' Adds up the outer products of the daily returns within each period. No mean is taken off.
#'
#' @param returns Dated returns with no missing cell, in any class that [fit()][fit.dyncov_model]
#'   takes.
#' @param by The period. Each is labelled by its last date in the data; weeks run from Monday.
#' @param ... Must be empty.
#' @inherit realized_cov return
#' @examples
#' days <- seq(as.Date("2020-01-01"), by = "day", length.out = 90)
#' daily <- data.frame(date = days, log_returns(EuStockMarkets)[1:90, 1:2])
#' monthly <- realized_from_daily(daily)
#' monthly$returns
#' cond_cor(monthly)
#' @export
realized_from_daily <- function(returns, by = c("month", "week", "quarter", "year"), ...) {
  check_dots_empty(...)
  by <- check_choice(by, "by")
  panel <- as_panel(returns, "returns")
  check_measurable(panel, "returns", "`realized_from_daily()`")
  period <- period_numbers(panel, by, "returns")
  sums <- function(x) unname(rowsum(x, period))
  check_matrices_size(ncol(panel$values), nobs_of(panel))
  new_realized(
    t(sums(t(outer_products(t(panel$values))))), colnames(panel$values),
    panel$index[!duplicated(period, fromLast = TRUE)], sums(panel$values),
    sums(1 + 0 * panel$values), paste("daily returns, by", by)
  )
}
