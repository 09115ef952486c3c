#' Run a portfolio rule through a backtest
#'
#' Every so many rows, sets each model's portfolio to the weights that `rule` gives for its one-step
#' forecast. In between, the weights drift with the returns.
#'
#' Turnover is the sum of the absolute changes in the weights at a rebalancing, and `cost` times
#' that comes off the same row's simple return. The first purchase is not counted. A series that
#' does not trade earns nothing, one that ends is sold at the next rebalancing at its last value,
#' and whatever the weights leave of one is held in cash at no interest.
#'
#' @param object A [backtest()].
#' @param rule A function from the covariance matrix of the series that have a forecast to their
#'   weights, such as [min_variance()] or [risk_parity()].
#' @param every A whole number: the rows between rebalancings. `Inf` buys once and holds.
#' @param cost A number from 0 to 1: the cost of trading, as a share of the amount traded.
#' @param ... Passed to `rule`, such as `bounds = c(0, 1)`. For `plot()`,
#'   [graphical arguments][dyncov_plots].
#' @param units What the returns are, as in [value_at_risk()]. Without it, they are taken as log
#'   returns: in percent if their typical size is over 0.2, and in decimals if it is under 0.05. The
#'   result prints which.
#' @param model The names of the models wanted, or `NULL` for all.
#' @param x A result of `rebalance()`.
#' @return A list. `returns` (after costs), `gross`, `turnover` and `costs` are matrices of dates by
#'   models; all but the turnover are in the data's units. `weights` has, for each model, what was
#'   held over each date, which the risk verbs take as [dated weights][dated_weights]. `summary` is
#'   what `glance()` gives: a row for each `model`, with the `mean` and `volatility` of its returns
#'   after costs and its mean `costs`, for one row; its mean `turnover` at a rebalancing; and its
#'   `total` simple return, in percent. `tidy()` has a row for each model and date. `plot()` draws
#'   the value of one unit invested.
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' bt <- backtest(list(dcc = cor_dcc(), ewma = cov_ewma()), r, start = 1360, refit_every = 250)
#' run <- rebalance(bt, min_variance, every = 21, cost = 0.001, bounds = c(0, 1))
#' run
#' plot(run)
#' @export
rebalance <- function(object, rule = min_variance, every = 1, cost = 0, ..., units = NULL,
                      model = NULL) {
  if (!inherits(object, "dyncov_backtest")) reject(object, "object", "a result of `backtest()`")
  if (!is.function(rule)) {
    reject(rule, "rule", "a function of a covariance matrix, like `min_variance`")
  }
  record <- as_record(object, model, h = 1, type = "mean")
  count <- length(record$origins)
  if (!identical(every, Inf)) every <- check_count(every, "every")
  cost <- check_number(cost, "cost", 0, 1)
  units <- units %||% evident_units(record$data)
  valuation <- check_units(units, record$data)
  gains <- na_to_zero(
    simple_returns(record$data$values[record$origins + 1, , drop = FALSE], valuation)
  )
  dates <- record$origins[seq(1, count, by = min(every, count))]
  runs <- as_one_warning(lapply(stats::setNames(nm = names(record$periods)), function(name) {
    hold_portfolio(rule_weights(record, name, dates, function(x) rule(x, ...)), gains, cost, name)
  }))
  in_units <- function(simple) (if (valuation$log) log1p(simple) else simple) / valuation$unit
  path <- function(field) by_model(record, function(name) runs[[name]][[field]])
  result <- list(
    returns = in_units(path("net")), gross = in_units(path("gross")), turnover = path("turnover")
  )
  result$costs <- result$gross - result$returns
  result$weights <- lapply(runs, function(run) {
    record_result(
      `dimnames<-`(run$held, list(target_labels(record), colnames(gains))), "Weights", record
    )
  })
  result$value <- exp(accumulate(na_to_zero(log1p(path("net"))))) + 0 * path("net")
  result$summary <- rebalance_summary(result, vapply(runs, `[[`, 0, "trades"))
  settings <- list(every = every, cost = cost, units = units, meaning = record_meaning("", record))
  settings$time <- time_axis(
    input_index(record$data), input_row(record$data, record$origins + 1)
  )$column
  structure(c(result, settings), class = "dyncov_rebalance")
}

evident_units <- function(panel) {
  size <- typical_size(panel)
  if (size >= 0.05 && size <= 0.2) {
    abort(
      "units", "The returns have a typical size of {signif(size, 2)}, which could be in percent or",
      "in decimals. Give `units`, such as \"log_percent\" or \"log\"."
    )
  }
  if (size > 0.2) "log_percent" else "log"
}

# The rule's weights with a column for each origin. Columns are NA but for the origins in `dates`.
rule_weights <- function(record, name, dates, rule) {
  names <- colnames(record$data$values)
  k <- length(names)
  request <- list(assets = seq_len(k), steps = 1, cumulative = FALSE, diagonal = FALSE)
  record$periods[[name]] <- Filter(
    function(period) any(period$origins %in% dates), record$periods[[name]]
  )
  replay(record, name, k, function(step) {
    weights <- matrix(NA_real_, k, length(step$origins))
    moved <- 0
    move_to <- function(row) {
      cpp_system_observe(
        step$system, step$rows[moved + seq_len(row - moved), , drop = FALSE], runtime()
      )
      moved <<- row
    }
    for (i in which(step$origins %in% dates)) {
      move_to(i - 1)
      covariance <- matrix(
        system_moments(step$fit, step$system, NULL, 1, request, "mean")$covariances, k,
        dimnames = list(names, names)
      )
      weights[, i] <- apply_rule(rule, covariance)
    }
    move_to(length(step$origins))
    weights
  })
}

# A weight for every series, or NA for all if the matrix gives none.
apply_rule <- function(rule, covariance) {
  known <- rownames(covariance)[!is.na(diag(covariance))]
  own <- covariance[known, known, drop = FALSE]
  if (length(known) == 0 || !is_definite(own)) {
    warn_of_singular(TRUE, cbind(diag(covariance)))
    return(NA)
  }
  weights <- check_weights(rule(own), known, "rule()")
  if (ncol(weights) > 1) reject(weights, "rule()", "one weight for each series")
  replace(numeric(nrow(covariance)), match(known, rownames(covariance)), weights)
}

# `targets` has a column for each date, which is NA unless the portfolio is rebalanced before that
# date's returns. `gains` has a row of simple returns for each.
hold_portfolio <- function(targets, gains, cost, name) {
  held <- NA * gains
  gross <- turnover <- rep(NA_real_, nrow(gains))
  trading <- !is.na(targets[1, ])
  weights <- NULL
  for (t in which(cumsum(trading) > 0)) {
    turnover[t] <- if (trading[t] && !is.null(weights)) sum(abs(targets[, t] - weights)) else 0
    if (trading[t]) weights <- targets[, t]
    held[t, ] <- weights
    gross[t] <- sum(weights * gains[t, ])
    if (gross[t] - cost * turnover[t] <= -1) {
      abort(
        "ruin",
        "The portfolio of {name} loses all its value on date {t} of the backtest. Use `bounds`, or",
        "check `units`."
      )
    }
    weights <- weights * (1 + gains[t, ]) / (1 + gross[t])
  }
  list(
    held = held, gross = gross, net = gross - cost * turnover, turnover = turnover,
    trades = sum(trading) - 1
  )
}

rebalance_summary <- function(result, trades) {
  last <- result$value[nrow(result$value), ]
  data.frame(
    model = colnames(result$returns), mean = colMeans(result$returns, na.rm = TRUE),
    volatility = apply(result$returns, 2, stats::sd, na.rm = TRUE),
    turnover = colSums(result$turnover, na.rm = TRUE) / pmax(trades, 1),
    costs = colMeans(result$costs, na.rm = TRUE), total = 100 * (last - 1), row.names = NULL
  )
}

#' @export
print.dyncov_rebalance <- function(x, digits = 4, ...) {
  labels <- x$meaning$labels
  when <- if (is.finite(x$every)) phrase("rebalanced every {x$every} row{?s}") else "bought once"
  cat_lines(
    phrase(
      "Portfolios over {length(labels)} row{?s}, {labels[1]} to {labels[length(labels)]}, {when}",
      "at a cost of {100 * x$cost}%"
    ),
    phrase(
      "Units: \"{x$units}\". Returns are after costs and for one row; the total is in percent."
    ),
    ""
  )
  print(x$summary, digits = digits, row.names = FALSE)
  invisible(x)
}

#' @export
summary.dyncov_rebalance <- function(object, ...) glance(object, ...)

#' @export
glance.dyncov_rebalance <- function(x, ...) {
  check_dots_empty(...)
  x$summary
}

#' @export
tidy.dyncov_rebalance <- function(x, ...) {
  check_dots_empty(...)
  data.frame(
    model = rep(colnames(x$returns), each = nrow(x$returns)), x$time, return = c(x$returns),
    gross = c(x$gross), turnover = c(x$turnover), cost = c(x$costs), value = c(x$value)
  )
}
