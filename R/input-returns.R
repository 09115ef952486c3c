#' Log returns from prices
#'
#' The return at a date is the log of its price over the last price before it, so a move across
#' missing prices is kept and falls on the first date after the gap. [missing_values] says how the
#' models allow for that. If over 15% of a series' returns follow such a gap, as when a market that
#' closes at weekends stands beside one that does not, a warning points to `align`.
#'
#' @param prices Positive prices, in any of the classes that [fit()][fit.dyncov_model] takes.
#' @param percent `TRUE` or `FALSE`: whether to multiply by 100.
#' @param align The dates to keep. `"none"` keeps all. `"common"` keeps those on which every series
#'   has a price, so moves on the others join the next return. `"week"` (from Monday) and `"month"`
#'   keep each series' last price in the period, under the period's last date in the data; the first
#'   and last periods may be partial.
#' @param ... Must be empty.
#' @return The returns in the class of `prices`, oldest first, without the first date. A return is
#'   `NA` where the price is missing or no earlier price is known. Dates with no price at all are
#'   left out. A long table gives a wide one, with a column for each symbol.
#' @examples
#' head(log_returns(EuStockMarkets, percent = TRUE))
#' prices <- data.frame(date = as.Date("2024-01-29") + 0:4, A = 101:105, B = c(50, NA, 51, 52, NA))
#' log_returns(prices)
#' log_returns(prices, align = "common")
#' @export
log_returns <- function(prices, percent = FALSE, align = c("none", "common", "week", "month"),
                        ...) {
  check_dots_empty(...)
  scale <- percent_scale(percent)
  align <- check_choice(align, "align")
  panel <- align_prices(check_prices(as_panel(prices, "prices"), "prices"), align)
  if (nobs_of(panel) < 2) {
    kept <- if (align == "none") "" else " after aligning"
    abort("too_few_rows", "`prices` has {nobs_of(panel)} row{?s}{kept}, and a return needs 2.")
  }
  if (align == "none") {
    warn_of_unequal_spans(panel$values)
    # Without dates, only its position says which row a return belongs to.
    if (is.null(panel$index)) panel <- with_empty_rows(panel)
  }
  returns <- apply(log(panel$values), 2, function(level) {
    known <- which(!is.na(level))
    replace(level, known, c(NA, diff(level[known]))[seq_along(known)])
  })
  restore(panel_rows(panel, -1), scale * returns[-1, , drop = FALSE])
}

percent_scale <- function(percent) if (check_flag(percent, "percent")) 100 else 1

check_prices <- function(panel, name) {
  invalid <- !is.na(panel$values) & (panel$values <= 0 | is.infinite(panel$values))
  if (any(invalid)) {
    abort(
      "price", "`{name}` is {panel$values[invalid][1]} in {first_cell(panel, invalid)}, and a log",
      "return needs a positive, finite price. Set it to NA, or model price changes from `diff()`."
    )
  }
  panel
}

align_prices <- function(panel, align) {
  if (align == "none" || nobs_of(panel) == 0) {
    return(panel)
  }
  if (align == "common") {
    return(panel_rows(panel, rowSums(is.na(panel$values)) == 0))
  }
  period <- period_numbers(panel, align, "prices")
  ends <- which(!duplicated(period, fromLast = TRUE))
  for (j in seq_len(ncol(panel$values))) {
    known <- rev(which(!is.na(panel$values[, j])))
    panel$values[ends, j] <- panel$values[known[match(period[ends], period[known])], j]
  }
  panel$shape$frequency <- NULL
  panel_rows(panel, ends)
}
