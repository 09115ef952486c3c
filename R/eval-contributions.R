#' Where a portfolio's risk comes from
#'
#' Splits a portfolio's volatility, value at risk or expected shortfall among its series by Euler's
#' rule, so that the parts add up to the whole. A series' `marginal` is the change in the figure for
#' each unit more of it, and its `contribution` is that times its weight.
#'
#' * `"sd"`: the marginal is \eqn{(Hw)_i / \sqrt{w'Hw}}. In money, it is that of the linear
#'   approximation to the profit.
#' * `"es"`: it is the series' mean return when the portfolio is at or under its value at risk.
#' * `"var"`: it is that mean when the portfolio is at its value at risk. Where the law is simulated
#'   or resampled, it comes from a straight line through the nearest outcomes.
#'
#' The last two add up to what [expected_shortfall()] and [value_at_risk()] give with the same
#' arguments, and so are negative for series that add to the risk.
#'
#' @inheritParams value_at_risk
#' @param object A forecast, whose last step is used; a [backtest()]; or a fit.
#' @param weights One portfolio's weights, as in [value_at_risk()].
#' @param measure `"sd"`, `"var"` or `"es"`.
#' @param level A number between 0 and 1, for `"var"` and `"es"`.
#' @param groups `NULL`, or each series' group, in order or by name; or a named list with the series
#'   of each group. The result then has a row for each group.
#' @param x A result of `risk_contributions()`.
#' @param ... For `plot()`, [graphical arguments][dyncov_plots]. Otherwise it must be empty.
#' @return A data frame with a row for each `series` (or `group`): its `weight` (or `position`),
#'   `marginal`, `contribution`, and `percent` of the total. For a backtest or a fit, it has those
#'   rows for each `model` and `date` (or `row`). `plot()` draws the contributions as bars, or the
#'   first model's percentages over time.
#' @examples
#' f <- predict(fit(cor_dcc(dist = "t"), log_returns(EuStockMarkets, percent = TRUE)))
#' parts <- risk_contributions(f, c(0.4, 0.3, 0.4, -0.1), "es", level = 0.025)
#' parts
#' plot(parts)
#' regions <- list(euro = c("DAX", "CAC"), other = c("SMI", "FTSE"))
#' risk_contributions(f, rep(0.25, 4), groups = regions)
#' @export
risk_contributions <- function(object, weights = NULL, measure = c("sd", "var", "es"), level = 0.01,
                               ..., groups = NULL, positions = NULL, units = NULL,
                               method = c("model", "historical", "normal", "evt"),
                               cumulative = NULL, h = NULL, model = NULL, nsim = 10000, seed = 1) {
  check_dots_empty(...)
  measure <- check_choice(measure, "measure")
  subject <- risk_subject(object, cumulative, h, model)
  book <- as_book(subject, weights, positions, units, single = TRUE)
  request <- risk_request(
    book, one_level(level), method, nsim, seed, if (measure == "sd") "none" else measure
  )
  groups <- contribution_groups(groups, subject_series(subject), held_names(book$weights))
  if (measure == "sd") {
    marginals <- volatility_marginals(subject, request)
    meaning <- with_book(subject_meaning(subject, "Volatility"), book)
  } else {
    values <- risk_values(subject, request, steps = subject$h)
    marginals <- values[measure_rows(request, "by_asset"), , , ]
    meaning <- risk_meaning(subject, request, risk_titles[[measure]])
  }
  meaning$h <- subject$h
  table <- contribution_table(subject, book, matrix(marginals, nrow(book$weights)), groups)
  errors <- if (measure != "sd" && is_forecast(subject)) {
    values[measure_rows(request, paste0(measure, "_error"))]
  }
  structure(
    table, meaning = meaning, mc_error = errors, class = c("dyncov_contributions", "data.frame")
  )
}

# The marginals of every series, for each date and within it each model.
volatility_marginals <- function(subject, request) {
  for (model in subject_models(subject)) {
    check_has_portfolios(model, replace(request, "method", "model"))
  }
  check_holdings(request, subject)
  k <- nrow(request$weights)
  marginals <- map_covariances(subject, seq_len(k), k, function(covariances, origins) {
    weights <- weights_at(request, origins)
    products <- times_weights(covariances, weights)
    products / by_column(sqrt(held_totals(weights, products)), k)
  }, steps = subject$h)
  unlist(marginals, use.names = FALSE) * if (request$unit > 0) request$unit else 1
}

# A factor with each series' group, or NULL. Series that are not held may have none.
contribution_groups <- function(groups, names, held) {
  if (is.null(groups)) {
    return(NULL)
  }
  if (is.list(groups) && !is.null(names(groups))) {
    groups <- stats::setNames(
      rep(names(groups), lengths(groups)), unlist(groups, use.names = FALSE)
    )
  }
  if (!is.atomic(groups) || !is.null(dim(groups))) {
    reject(groups, "groups", "a group for each series")
  }
  keys <- names(groups) %||% if (length(groups) == length(names)) names
  labels <- as.character(groups)[match(names, keys)]
  faulty <- c(setdiff(keys, names), keys[duplicated(keys)], intersect(names[is.na(labels)], held))
  if (length(faulty) > 0) {
    abort(
      "groups", "`groups` must put each series that is held in one group, and name no others.",
      "Check {enumerate(unique(faulty))}."
    )
  }
  factor(labels, intersect(as.character(groups), labels))
}

# `marginals` has a row for each series, and a column for each date and within it each model.
contribution_table <- function(subject, book, marginals, groups) {
  weights <- matrix(weights_at(book, subject$origins), nrow(marginals), ncol(marginals))
  parts <- replace(weights * marginals, weights == 0, 0)
  labels <- list(series = subject_series(subject))
  if (!is.null(groups)) {
    total <- function(x) rowsum(x[!is.na(groups), , drop = FALSE], groups[!is.na(groups)])
    parts <- total(parts)
    weights <- total(weights)
    marginals <- replace(parts / weights, weights == 0, NA)
    labels <- list(group = levels(groups))
  }
  count <- nrow(parts)
  table <- data.frame(
    labels, weight = c(weights), marginal = c(marginals), contribution = c(parts),
    percent = c(100 * parts / by_column(colSums(parts), count))
  )
  if (book$unit > 0) names(table)[2] <- "position"
  if (is_forecast(subject)) {
    return(table)
  }
  targets <- input_row(subject$data, subject$origins + subject$h)
  times <- time_axis(input_index(subject$data), rep(targets, each = count))$column
  data.frame(model = rep(names(subject$periods), each = count * length(targets)), times, table)
}

#' @export
print.dyncov_contributions <- function(x, digits = 4, ...) {
  meaning <- attr(x, "meaning")
  table <- as.data.frame(x)
  if (is.null(meaning) || is.null(table$contribution)) {
    print(table, digits = digits, ...)
    return(invisible(x))
  }
  meaning$what <- paste("Contributions to the", lower_case(meaning$what))
  cat_lines(describe_meaning(meaning), "")
  one_date <- is.null(table$model)
  shown <- if (one_date) {
    utils::head(order(-abs(table$contribution)), 3 * most_shown)
  } else {
    seq_len(min(nrow(table), 2 * most_shown))
  }
  if (length(shown) == nrow(table)) shown <- sort(shown)
  print(table[shown, ], digits = digits, row.names = FALSE)
  error <- attr(x, "mc_error")
  cat_lines(
    if (length(shown) < nrow(table)) {
      phrase(
        "The {if (one_date) 'largest' else 'first'} {length(shown)} of {nrow(table)} rows are",
        "shown."
      )
    },
    if (one_date) {
      paste0(
        "Total: ", format(sum(table$contribution), digits = digits),
        if (isTRUE(error > 0)) paste(", with a Monte Carlo error of", format(error, digits = 2))
      )
    }
  )
  invisible(x)
}
