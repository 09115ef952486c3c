#' Validate a value at risk
#'
#' Sets each model's [value_at_risk()] and [expected_shortfall()] for one portfolio against what it
#' returned.
#'
#' The traffic light goes by the binomial probability of at most the breaches seen: green under 95%,
#' and red from 99.99%. For 250 days at 1%, that is 0 to 4 breaches, 5 to 9, and 10 or more. Sums
#' over overlapping windows are breached in runs, so for them a negative binomial law takes its
#' place, with the variance that overlapping normal sums give. The tests allow for overlap as
#' [var_test()] says.
#'
#' @inheritParams value_at_risk
#' @param object A [backtest()], or a fit for the figures within its sample.
#' @param weights One portfolio's weights, as in [value_at_risk()].
#' @param level A number between 0 and 1.
#' @param x A result of `var_report()`.
#' @param ... For `plot()`, [graphical arguments][dyncov_plots]. Otherwise it must be empty.
#' @return A data frame with a row for each `model`: the `dates` with both a figure and a return;
#'   the `breaches`, the number `expected` and their `rate`; the `zone`; the p-values of Kupiec's
#'   `coverage` test, Christoffersen's tests of `independence` and of both (`conditional`), and the
#'   [es_test()] (`es`); and the mean `quantile_loss`. A p-value is `NA` where there are too few
#'   dates or breaches for its test. `plot()` draws the returns, the value at risk and its breaches.
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' bt <- backtest(list(dcc = cor_dcc(dist = "t"), ewma = cov_ewma()), r, 1360, refit_every = 250)
#' report <- var_report(bt, rep(0.25, 4), level = 0.01)
#' report
#' plot(report)
#' @export
var_report <- function(object, weights = NULL, level = 0.01, ..., positions = NULL, units = NULL,
                       method = c("model", "historical", "normal", "evt"), cumulative = NULL,
                       h = NULL, model = NULL, nsim = 10000, seed = 1) {
  check_dots_empty(...)
  if (!inherits(object, c("dyncov_backtest", "dyncov_fit"))) {
    reject(object, "object", "a backtest or a fit")
  }
  record <- as_record(object, model, h, cumulative)
  book <- as_book(record, weights, positions, units, single = TRUE)
  request <- risk_request(book, one_level(level), method, nsim, seed)
  values <- risk_values(record, request)
  returns <- c(portfolio_outcomes(record, book))
  measure <- function(name) {
    by_model(record, function(model) values[measure_rows(request, name), 1, , model])
  }
  limits <- measure("var")
  shortfalls <- measure("es")
  holding <- if (book$dated) colSums(book$path != 0) > 0 else TRUE
  rows <- lapply(colnames(limits), function(name) {
    known <- which(!is.na(returns + limits[, name]) & holding)
    validate_var(returns[known], limits[known, name], shortfalls[known, name], level, record, known)
  })
  structure(
    data.frame(model = colnames(limits), do.call(rbind, rows)),
    meaning = risk_meaning(record, request, risk_titles[["var"]]), returns = returns,
    limits = limits,
    class = c("dyncov_var_report", "data.frame")
  )
}

# One row of the report. `positions` are those of the dates among the record's origins.
validate_var <- function(returns, limits, shortfalls, level, record, positions) {
  breached <- unname(returns < limits)
  count <- length(returns)
  overlap <- if (count > 0) overlap_of(record$h, positions) else 1
  p_values <- rep(NA_real_, 3)
  if (count >= 5 * overlap) {
    p_values <- coverage_tests(breached, unname(limits), level, 0L, overlap)$p.value
  }
  shortfall <- if (count > 0) {
    exceedance_test(returns, limits, shortfalls, overlap)$below[["greater"]]
  }
  data.frame(
    dates = count, breaches = sum(breached), expected = level * count,
    rate = if (count > 0) mean(breached) else NA_real_,
    zone = traffic_light(sum(breached), count, level, summed_dates(record)),
    coverage = p_values[1], independence = p_values[2], conditional = p_values[3],
    es = shortfall %||% NA_real_,
    quantile_loss = if (count > 0) mean(quantile_loss(returns, limits, level)) else NA_real_
  )
}

# For `count` neighbouring sums of h returns.
traffic_light <- function(breaches, count, level, h) {
  if (count == 0) {
    return(NA_character_)
  }
  expected <- count * level
  lags <- seq_len(min(h, count) - 1)
  covariances <- vapply(lags, function(lag) breach_covariance(level, 1 - lag / h), 0)
  variance <- expected * (1 - level) + 2 * sum((count - lags) * covariances)
  probability <- if (variance > expected) {
    stats::pnbinom(breaches, expected^2 / (variance - expected), mu = expected)
  } else {
    stats::pbinom(breaches, count, level)
  }
  # In a very short sample, even no breach at all has a probability over 95%.
  if (probability < 0.95 || breaches == 0) {
    "green"
  } else {
    if (probability < 0.9999) "yellow" else "red"
  }
}

# Of the breaches of two normal variables with this correlation.
breach_covariance <- function(level, correlation) {
  limit <- stats::qnorm(level)
  density <- function(angle) exp(-limit^2 / (1 + sin(angle))) / (2 * pi)
  stats::integrate(density, 0, asin(correlation))$value
}

#' @export
print.dyncov_var_report <- function(x, digits = 3, ...) {
  table <- as.data.frame(x)
  tests <- intersect(c("coverage", "independence", "conditional", "es"), names(table))
  if (!is.null(attr(x, "meaning"))) cat_lines(describe_meaning(attr(x, "meaning")), "")
  table[tests] <- lapply(table[tests], function(p) replace(format_p_values(p, 3), is.na(p), ""))
  print(table, digits = digits, row.names = FALSE)
  if (length(tests) > 0) {
    blank <- if (anyNA(as.data.frame(x)[tests])) {
      " One is blank where there are too few dates or breaches."
    }
    cat_lines("", paste0("The columns ", enumerate(tests), " hold p-values.", blank))
  }
  invisible(x)
}
