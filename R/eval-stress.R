#' Stress scenarios
#'
#' Simulates the returns over a forecast's horizon, and gives the paths on which a portfolio does
#' worst: what each series would have to do for such a loss.
#'
#' @param object A forecast, from [predict()][predict.dyncov_fit].
#' @param weights One portfolio's weights, as in [value_at_risk()].
#' @param n A whole number: the scenarios wanted.
#' @inheritParams value_at_risk
#' @return A data frame with a row for each scenario, worst first: the share of the paths that are
#'   as bad, `probability`; the `portfolio`'s return over the horizon; and each series' return.
#' @seealso [stress_test()], for scenarios of your own.
#' @examples
#' m <- fit(cov_kernel(), log_returns(EuStockMarkets, percent = TRUE))
#' stress_scenarios(predict(m, h = 10), weights = rep(0.25, 4), n = 5)
#' @export
stress_scenarios <- function(object, weights, n = 10, nsim = 10000, seed = 1, ...) {
  check_dots_empty(...)
  if (!inherits(object, "dyncov_forecast")) reject(object, "object", "a forecast from `predict()`")
  if (missing(weights)) abort("argument", "`weights` is missing. Give a number for each series.")
  object <- check_fit(object)
  book <- as_book(object, weights, single = TRUE)
  check_holdings(book, object)
  check_has_portfolios(object$fit$model, c(book, method = "model"))
  weights <- book$weights
  n <- check_count(n, "n", most = check_count(nsim, "nsim"))
  totals <- t(colSums(simulate_parts(object$fit, nsim, seed, object$h)))
  held <- weights != 0
  portfolio <- drop(totals[, held, drop = FALSE] %*% weights[held])
  worst <- order(portfolio)[seq_len(n)]
  data.frame(
    probability = seq_len(n) / nsim, portfolio = portfolio[worst], totals[worst, , drop = FALSE],
    check.names = FALSE
  )
}
