#' Value at risk and expected shortfall
#'
#' The value at risk is the quantile of a portfolio's return at `level`, and the expected shortfall
#' is the mean return at or under it. Both are returns, so they are negative at small levels. With
#' `weights`, a portfolio's return is the weighted sum of its series' returns, which for log returns
#' is an approximation that fails for large losses. With `positions`, each series is revalued, and
#' the figures are profits in money.
#'
#' One step ahead, the figures are exact for normal, t and regime-switching laws and for resampled
#' innovations. Otherwise, and where several positions are revalued from log returns, they come from
#' `nsim` simulated paths, along which volatilities and correlations move as the model says. All
#' portfolios and levels share those paths, and so do calls with the same `seed`. A step of each
#' path costs O(k^2) under `cor_dcc()`'s own law, a copula or constant correlations, and otherwise
#' O(k^3), for which `method = "normal"` is the quick way with hundreds of series. See
#' [simulate()][simulate.dyncov_fit] for how the paths are drawn.
#'
#' @section Extreme value theory:
#' `method = "evt"` fits a generalised Pareto law to the lowest tenth of the portfolio's
#' standardised returns in the estimation sample (McNeil and Frey, 2000), which must have 100 rows.
#' In money, and beyond one step, it is fitted to the lowest tenth of the outcomes of historical
#' simulation.
#'
#' @param object A forecast; a [backtest()]; or a fit, for the figures within its sample.
#' @param weights A number for each series, in order or by name (those not named get zero); a matrix
#'   with a column of them for each portfolio, or a row if its columns are named after the series; a
#'   table of [weights that change over time][dated_weights]; or `NULL` for each series on its own.
#'   Holding a series that has [ended][missing_values] is an error, and the figure is `NA`, with a
#'   warning, while a series that is held has no forecast.
#' @param level Numbers between 0 and 1: the probability of a lower return, such as 0.01. There is a
#'   warning if all are above one half.
#' @param method `"model"` uses the model's own law. `"historical"` is filtered historical
#'   simulation: it resamples the estimation sample's whitened residuals, from the rows that have
#'   every series held, and warns if under two of those lie beyond the level. If whitening by
#'   noisy matrices has added over 10% to their variance, they are scaled back. `"normal"` takes a
#'   normal law with the forecast covariance, as RiskMetrics does. `"evt"` takes the tail from
#'   extreme value theory.
#' @param cumulative `TRUE` or `FALSE`: whether step h stands for the sum of the returns up to it.
#'   The default is `TRUE` for a forecast, and a backtest's own setting for that.
#' @param h For a backtest or a fit: one horizon; by default the backtest's first.
#' @param model For a backtest: the names of the models wanted, or `NULL` for all.
#' @param nsim A whole number: the paths.
#' @param seed A whole number, or `NULL` to take one from R's random numbers.
#' @param ... Must be empty.
#' @param positions In place of `weights`, and in any of their forms: the amounts of money held,
#'   which are negative when short. They are held unchanged over the horizon.
#' @param units With `positions`, what the returns are: `"log_percent"`, `"log"`,
#'   `"simple_percent"` or `"simple"`. It is never guessed. [log_returns()] gives `"log"`, or with
#'   `percent = TRUE` `"log_percent"`.
#' @param x A result of either function.
#' @return An array of steps (or dates) by models by portfolios by levels. Dimensions of length one
#'   are dropped until it is a matrix, so a forecast usually gives steps by levels, with the h-day
#'   figure in its last row, and a backtest gives dates by models. It
#'   [carries and prints][dyncov_result] its horizon, level and law. `mc_error()` gives each
#'   figure's Monte Carlo standard error, which is zero for one that was not simulated.
#' @references McNeil and Frey (2000), *Journal of Empirical Finance* 7, 271-300.
#' @seealso [risk_contributions()], [var_report()], [pit()]
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' f <- predict(fit(cor_dcc(dist = "t"), r), h = 10)
#' value_at_risk(f, weights = rep(0.25, 4), level = c(0.01, 0.05))
#' expected_shortfall(f, positions = c(DAX = 2e6, FTSE = -5e5), units = "log_percent")
#' @export
value_at_risk <- function(object, weights = NULL, level = 0.01,
                          method = c("model", "historical", "normal", "evt"), cumulative = NULL,
                          h = NULL, model = NULL, nsim = 10000, seed = 1, ..., positions = NULL,
                          units = NULL) {
  check_dots_empty(...)
  subject <- risk_subject(object, cumulative, h, model)
  book <- as_book(subject, weights, positions, units)
  request <- risk_request(book, check_levels(level), method, nsim, seed)
  risk_result(subject, request, risk_values(subject, request), "var")
}

#' @rdname value_at_risk
#' @export
expected_shortfall <- function(object, weights = NULL, level = 0.01,
                               method = c("model", "historical", "normal", "evt"),
                               cumulative = NULL, h = NULL, model = NULL, nsim = 10000, seed = 1,
                               ..., positions = NULL, units = NULL) {
  check_dots_empty(...)
  subject <- risk_subject(object, cumulative, h, model)
  book <- as_book(subject, weights, positions, units)
  request <- risk_request(book, check_levels(level), method, nsim, seed)
  risk_result(subject, request, risk_values(subject, request), "es")
}

#' @rdname value_at_risk
#' @export
mc_error <- function(x, ...) {
  check_dots_empty(...)
  if (is.null(meaning_of(x)$level)) {
    reject(x, "x", "a result of `value_at_risk()` or `expected_shortfall()`")
  }
  attr(x, "mc_error") %||% (0 * plain_values(x))
}

# The levels, named as percentages.
check_levels <- function(level) {
  if (!is.numeric(level) || length(level) == 0) reject(level, "level", "numbers between 0 and 1")
  level <- vapply(level, check_fraction, 0, "level")
  if (all(level > 0.5)) {
    warn(
      "level", "`level` is the probability of a lower return, so {level[1]} gives a quantile of",
      "the gains. For the loss at {100 * level[1]}% confidence, use `level =",
      "{signif(1 - level[1], 10)}`."
    )
  }
  stats::setNames(level, paste0(100 * level, "%"))
}

one_level <- function(level) check_levels(check_fraction(level, "level"))

risk_titles <- c(
  var = "Value at risk", es = "Expected shortfall", pit = "Probability integral transforms"
)

# The result for one `measure` of those above, from `risk_values()`.
risk_result <- function(subject, request, values, measure) {
  meaning <- risk_meaning(subject, request, risk_titles[[measure]])
  spare <- if (identical(subject$from, "state")) 2 else if (measure == "pit") 3 else 4
  arrange <- function(measure) {
    part <- aperm(values[measure_rows(request, measure), , , , drop = FALSE], c(3, 4, 2, 1))
    dimnames(part)[4] <- list(names(request$level))
    drop_to_matrix(part, spare)
  }
  result <- new_result(arrange(measure), meaning)
  errors <- if (measure != "pit") arrange(paste0(measure, "_error"))
  if (any(errors > 0, na.rm = TRUE)) attr(result, "mc_error") <- errors
  result
}

risk_meaning <- function(subject, request, what) {
  meaning <- subject_meaning(subject, what)
  meaning$level <- request$level
  meaning$law <- vapply(subject_models(subject), method_law, "", request$method)
  with_book(meaning, request)
}

method_law <- function(model, method) {
  switch(method,
    model = description(model)$law,
    historical = "filtered historical simulation",
    normal = "normal",
    evt = "generalised Pareto tail"
  )
}

# Drops later dimensions of length one, but keeps `spare` if no other would be left.
drop_to_matrix <- function(x, spare) {
  kept <- which(dim(x) > 1 | seq_along(dim(x)) == 1)
  if (length(kept) == 1) kept <- c(1, spare)
  array(x, dim(x)[kept], dimnames(x)[kept])
}
