#' Betas, CoVaR and marginal expected shortfall
#'
#' How each series moves with a market or a system, which is one of the series or a portfolio of
#' them.
#'
#' * `cond_beta()` is the series' conditional covariance with it, over its variance.
#' * `covar()` is the system's quantile at `level`, given that the series is at or under its own
#'   quantile at that level (Girardi and Ergun, 2013).
#' * `marginal_es()` is the series' mean return, given that the system is at or under its quantile
#'   at `level`.
#'
#' The last two are exact one step ahead under normal, t and regime-switching laws, and otherwise
#' come from simulated paths. CoVaR then rests on `nsim * level^2` of them.
#'
#' @inheritParams value_at_risk
#' @param object A forecast; a [backtest()]; a fit, for the figures within its sample; or a result
#'   of [fit_pairs()].
#' @param on The name or position of a series, or a portfolio's weights as in [value_at_risk()].
#'   For `covar()` and `marginal_es()`, the default is equal weights on the series that have a
#'   forecast throughout.
#' @param level A number between 0 and 1.
#' @param method As in [value_at_risk()], but not `"evt"`.
#' @param model For a backtest: the name of a model.
#' @param x A result of one of these.
#' @param ... For `plot()`, [graphical arguments][dyncov_plots]. Otherwise it must be empty.
#' @return A matrix of dates (or steps) by series, which [carries its horizon][dyncov_result].
#'   `plot()` draws the paths or, for one row, bars.
#' @references Girardi and Ergun (2013), *Journal of Banking and Finance* 37, 3169-3180.
#' @examples
#' m <- fit(cor_dcc(dist = "t"), log_returns(EuStockMarkets, percent = TRUE))
#' plot(cond_beta(m, on = "DAX"))
#' covar(predict(m))
#' marginal_es(predict(m), on = "DAX", level = 0.025)
#' @export
cond_beta <- function(object, on = NULL, ..., cumulative = NULL, h = NULL, model = NULL) {
  check_dots_empty(...)
  if (inherits(object, "dyncov_pairs")) {
    return(over_pairs(object, on, cond_beta, cumulative = cumulative, h = h, model = model))
  }
  if (is.null(on)) abort("argument", "`on` is missing. Name the market's series, or give weights.")
  if (is_forecast(object)) cumulative <- cumulative %||% FALSE
  subject <- one_model_subject(risk_subject(object, cumulative, h, model))
  check_joint_models(subject, "betas")
  book <- system_book(subject, on)
  check_holdings(book, subject)
  k <- nrow(book$weights)
  betas <- map_covariances(subject, seq_len(k), k, function(covariances, origins) {
    weights <- weights_at(book, origins)
    products <- times_weights(covariances, weights)
    products / by_column(held_totals(weights, products), k)
  })
  series_result(betas[[1]], subject, subject_meaning(subject, paste("Betas on", book$label)))
}

#' @rdname cond_beta
#' @export
covar <- function(object, on = NULL, level = 0.05, ..., method = c("model", "historical", "normal"),
                  cumulative = NULL, h = NULL, model = NULL, nsim = 1e5, seed = 1) {
  check_dots_empty(...)
  method <- check_choice(method, "method")
  system_measure(object, on, "covar", level, method, cumulative, h, model, nsim, seed)
}

#' @rdname cond_beta
#' @export
marginal_es <- function(object, on = NULL, level = 0.05, ...,
                        method = c("model", "historical", "normal"), cumulative = NULL, h = NULL,
                        model = NULL, nsim = 10000, seed = 1) {
  check_dots_empty(...)
  method <- check_choice(method, "method")
  system_measure(object, on, "es", level, method, cumulative, h, model, nsim, seed)
}

system_measure <- function(object, on, measure, level, method, cumulative, h, model, nsim, seed) {
  if (inherits(object, "dyncov_pairs")) {
    return(
      over_pairs(
        object, on, system_measure, measure, level, method, cumulative, h, model, nsim, seed
      )
    )
  }
  subject <- one_model_subject(risk_subject(object, cumulative, h, model))
  if (method != "historical") check_joint_models(subject, "one series' risk given another's")
  book <- system_book(subject, on)
  request <- risk_request(book, one_level(level), method, nsim, seed, measure, all_assets = TRUE)
  values <- risk_values(subject, request)[measure_rows(request, "by_asset"), , , ]
  what <- if (measure == "covar") "CoVaR of" else "Marginal expected shortfall in the tail of"
  meaning <- risk_meaning(subject, request, paste(what, book$label))
  meaning$held <- NULL
  series_result(values, subject, meaning)
}

# The book that `on` stands for, with a `label` for it.
system_book <- function(subject, on) {
  names <- subject_series(subject)
  if (is.null(on)) {
    held <- if (is_forecast(subject)) {
      !names %in% without_forecast(subject)
    } else {
      colSums(lacks_forecast(subject)) == 0
    }
    if (!any(held)) abort("weights", "No series has a forecast throughout. Give `on`.")
    return(c(as_book(subject, held / sum(held)), label = "the equally weighted system"))
  }
  one_series <- is.character(on) || (is.numeric(on) && length(on) == 1 && is.null(names(on)))
  if (!one_series) {
    return(c(as_book(subject, on, single = TRUE), label = "the portfolio"))
  }
  if (length(on) != 1) reject(on, "on", "one series, or a portfolio's weights")
  name <- names[check_assets(on, names, "on")]
  c(as_book(subject, stats::setNames(1, name)), label = name)
}

# From values for each series within each date.
series_result <- function(values, subject, meaning) {
  names <- subject_series(subject)
  values <- matrix(
    values, ncol = length(names), byrow = TRUE, dimnames = list(subject_labels(subject), names)
  )
  as_paths(new_result(values, meaning))
}

as_paths <- function(result) `class<-`(result, c("dyncov_paths", class(result)))
