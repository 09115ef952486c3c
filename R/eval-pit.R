#' Probability integral transforms
#'
#' The forecast probability of a return under the one that came. If the forecast laws are right,
#' these are independent and uniform, which [pit_test()] tests. Where the law is simulated or
#' resampled from n values, the transform is (rank - 1/2) / (n + 1), so never 0 or 1. Beyond one
#' step the result [carries its horizon][dyncov_result], which the test allows for.
#'
#' The rugarch package has a `pit()` too. Whichever package is attached last, each one's objects
#' reach their own method.
#'
#' @param object A fit or a [backtest()].
#' @inheritParams value_at_risk
#' @param type `"returns"` transforms each series or portfolio. `"whitened"` transforms each
#'   coordinate of the whitened one-step residuals by its own law, as in equation 6.2 of Herzel,
#'   Starica and Tutuncu (2004).
#' @return For a fit's series, one row a date in the class of the data. Otherwise an array of dates
#'   by models by portfolios, as for [value_at_risk()].
#' @examples
#' m <- fit(cor_dcc(dist = "t"), log_returns(EuStockMarkets))
#' pit_test(pit(m, weights = rep(0.25, 4)))
#' @export
pit <- function(object, weights = NULL, type = c("returns", "whitened"),
                method = c("model", "historical", "normal", "evt"), cumulative = NULL, h = NULL,
                model = NULL, nsim = 10000, seed = 1, ...) {
  check_dots_empty(...)
  if (is_rugarch_object(object)) {
    return(rugarch_pit()(object))
  }
  if (!inherits(object, c("dyncov_fit", "dyncov_backtest"))) {
    reject(object, "object", "a fit or a backtest")
  }
  record <- as_record(object, model, h, cumulative)
  request <- risk_request(as_book(record, weights), numeric(), method, nsim, seed)
  what <- risk_titles[["pit"]]
  if (check_choice(type, "type") == "returns") {
    values <- plain_values(risk_result(record, request, risk_values(record, request), "pit"))
  } else if (!is.null(weights) || !is.null(c(h, cumulative)) || request$method != "model") {
    abort("argument", "`type = \"whitened\"` takes no `weights`, `method`, `h` or `cumulative`.")
  } else {
    record <- one_model(as_record(object, model, h = 1))
    values <- replay_series(record, names(record$periods), function(step) {
      z <- step_innovations(step)
      for (j in seq_len(nrow(z))) z[j, ] <- series_law(step$fit, j)$cdf(z[j, ])
      z
    })
  }
  whole <- inherits(object, "dyncov_fit") && is.null(weights) && nrow(values) == nobs(object)
  if (whole) restore(object$data, values) else record_result(values, what, record)
}
