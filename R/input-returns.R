#' Log returns from prices
#'
#' The return at a date is the log of its price over the last price before it, so a move across
#' missing prices is kept and falls on the first date after the gap.
#'
#' @param prices Positive prices, in any of the classes that [fit()][fit.dyncov_model] takes.
#' @param percent `TRUE` or `FALSE`: whether to multiply by 100.
#' @param ... Must be empty.
#' @return The returns in the class of `prices`, oldest first, without the first date. A return is
#'   `NA` where the price is missing or no earlier price is known.
#' @examples
#' head(log_returns(EuStockMarkets, percent = TRUE))
#' @export
log_returns <- function(prices, percent = FALSE, ...) {
  check_dots_empty(...)
  percent <- check_flag(percent, "percent")
  panel <- as_panel(prices, "prices")
  if (nrow(panel$values) < 2) {
    abort("too_few_rows", "`prices` has {nrow(panel$values)} row{?s}, and a return needs 2.")
  }
  invalid <- !is.na(panel$values) & (panel$values <= 0 | is.infinite(panel$values))
  if (any(invalid)) {
    abort(
      "price", "`prices` is {panel$values[invalid][1]} in {first_cell(panel, invalid)}, and a log",
      "return needs a positive, finite price. Set it to NA, or model price changes from `diff()`."
    )
  }
  returns <- apply(log(panel$values), 2, function(level) {
    known <- which(!is.na(level))
    replace(level, known, c(NA, diff(level[known]))[seq_along(known)])
  })
  restore(panel_rows(panel, -1), returns[-1, , drop = FALSE] * if (percent) 100 else 1)
}
