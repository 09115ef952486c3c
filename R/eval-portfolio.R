# What portfolios returned.

# One row for each origin and one column for each of the book's portfolios.
portfolio_outcomes <- function(record, book, origins = record$origins) {
  values <- record$data$values
  if (book$unit > 0) values <- log1p(simple_returns(values, book))
  returns <- outcomes(record, origins, values, partial = TRUE)
  if (book$unit > 0) returns <- expm1(returns)
  weights <- weights_at(book, origins)
  combine <- if (book$dated) function(x, w) cbind(rowSums(x * t(w))) else `%*%`
  totals <- combine(na_to_zero(returns), weights)
  if (anyNA(returns)) {
    holds <- combine(array(1, dim(returns)), weights != 0) > 0
    totals[which(combine(!is.na(returns), weights != 0) == 0 & holds)] <- NA
  }
  totals
}

#' What a portfolio returned over the dates forecast
#'
#' The returns, or with `positions` the profits, that match a backtest's [value_at_risk()], for
#' [var_test()] and [es_test()]. A series that did not trade that day earns nothing.
#'
#' @param object A [backtest()] or a fit.
#' @inheritParams value_at_risk
#' @return A vector named by date, or for several portfolios a matrix with a column for each. It
#'   [carries its horizon][dyncov_result].
#' @examples
#' bt <- backtest(cov_ewma(), log_returns(EuStockMarkets), start = 1850, refit_every = Inf)
#' portfolio_returns(bt, rep(0.25, 4))
#' @export
portfolio_returns <- function(object, weights = NULL, h = NULL, cumulative = NULL, ...,
                              positions = NULL, units = NULL) {
  check_dots_empty(...)
  record <- as_record(object, NULL, h, cumulative)
  book <- as_book(record, weights, positions, units)
  if (book$given && !book$dated) check_not_ended(book$weights, record$data, max(record$origins) + 1)
  book_returns(record, book)
}

book_returns <- function(record, book) {
  meaning <- with_book(record_meaning(if (book$unit > 0) "Profits" else "Returns", record), book)
  returns <- portfolio_outcomes(record, book)
  rownames(returns) <- meaning$labels
  new_result(if (ncol(returns) == 1) returns[, 1] else returns, meaning)
}
