#' Stress tests
#'
#' Sets the returns of some series, and gives each of the others its mean given those:
#' \eqn{\mu_2 + H_{21} H_{11}^{-1} (s - \mu_1)}, with the means and covariances of the returns
#' summed over the forecast's horizon. A window of history is a scenario too: each series takes its
#' own return over the window, and one that did not trade then gets that conditional mean.
#'
#' @inheritParams value_at_risk
#' @param object A forecast, or a fit for its forecast of one step.
#' @param shocks One scenario or a named list of them. A scenario is a named vector of returns, in
#'   the data's units, or the first and the last date of a window of the data. A matrix or a data
#'   frame has a scenario in each row, with `NA` for the series that it leaves free.
#' @param weights One portfolio's weights, as in [value_at_risk()], or `NULL` for none.
#' @param windows One window or a named list of them, as two dates or two row numbers.
#' @return A data frame with a row named after each scenario, the return of each series, and the
#'   `portfolio`'s return or, with `positions`, its profit. A window's returns are added up, or
#'   compounded if `units` says that they are simple ones.
#' @seealso [stress_scenarios()], for the model's own worst paths.
#' @examples
#' f <- predict(fit(cor_dcc(), log_returns(EuStockMarkets, percent = TRUE)))
#' stress_test(f, list(crash = c(DAX = -10), split = c(DAX = -5, FTSE = 2)), rep(0.25, 4))
#' stress_test(f, windows = list(autumn_1997 = c(1646, 1651)),
#'             positions = c(DAX = 2e6, FTSE = -5e5), units = "log_percent")
#' @export
stress_test <- function(object, shocks = NULL, weights = NULL, ..., windows = NULL,
                        positions = NULL, units = NULL) {
  check_dots_empty(...)
  if (inherits(object, "dyncov_fit")) object <- predict(object)
  if (!is_forecast(object)) reject(object, "object", "a forecast or a fit")
  forecast <- risk_subject(object)
  book <- if (!is.null(weights %||% positions %||% units)) {
    as_book(forecast, weights, positions, units, single = TRUE)
  }
  if (!is.null(book)) check_holdings(book, forecast)
  panel <- forecast$fit$data
  scenarios <- c(
    lapply(scenario_list(shocks, "shocks"), function(scenario) {
      if (is.numeric(scenario) && !is.object(scenario)) {
        given_shock(scenario, forecast)
      } else {
        window_shock(scenario, panel, book)
      }
    }),
    lapply(scenario_list(windows, "windows"), window_shock, panel = panel, book = book)
  )
  if (length(scenarios) == 0) {
    abort(
      "argument", "Give `shocks`, such as `c({subject_series(forecast)[1]} = -5)`, or `windows`."
    )
  }
  defaults <- vapply(scenarios, function(scenario) attr(scenario, "label"), "")
  scenarios <- name_entries(scenarios, make.unique(defaults), "shocks")
  mean <- plain_values(fitted(forecast, cumulative = TRUE))[forecast$h, ]
  covariance <- as.matrix(cond_cov(forecast, at = forecast$h, cumulative = TRUE))
  returns <- do.call(rbind, lapply(scenarios, function(scenario) {
    if (anyNA(scenario[!is.na(mean)])) {
      check_joint_models(forecast, "the returns of series that are not shocked")
    }
    fill_scenario(
      c(scenario), mean * (attr(scenario, "rows") %||% forecast$h) / forecast$h, covariance
    )
  }))
  table <- as.data.frame(returns)
  if (!is.null(book)) {
    gains <- if (book$unit > 0) simple_returns(returns, book) else returns
    table <- cbind(table, portfolio = unname(held_totals(book$weights, t(gains))))
  }
  table
}

scenario_list <- function(scenarios, name) {
  if (is.data.frame(scenarios)) {
    scenarios <- as.data.frame(scenarios)
    text <- !vapply(scenarios, is_series, NA)
    if (sum(text) == 1) rownames(scenarios) <- make.unique(as.character(scenarios[[which(text)]]))
    if (sum(text) > 1) {
      reject(scenarios, name, "a table of returns, with at most one column of names")
    }
    scenarios <- as.matrix(scenarios[!text]) + 0
  }
  if (is.matrix(scenarios)) {
    rows <- lapply(seq_len(nrow(scenarios)), function(i) {
      stats::setNames(scenarios[i, ], colnames(scenarios))
    })
    return(stats::setNames(rows, rownames(scenarios)))
  }
  if (is.null(scenarios) || (is.list(scenarios) && !is.object(scenarios))) {
    scenarios
  } else {
    list(scenarios)
  }
}

# A return or NA for every series, with a `label`.
given_shock <- function(shock, forecast) {
  names <- subject_series(forecast)
  keys <- names(shock) %||% if (length(shock) == length(names)) names
  if (is.null(keys) || !all(keys %in% names) || anyDuplicated(keys) || all(is.na(shock)) ||
    any(is.infinite(shock))) {
    abort(
      "shocks", "A scenario in `shocks` must have finite returns that are named after some of",
      "{enumerate(names)}. One has {show_value(shock)}. Give row numbers as `windows`."
    )
  }
  values <- stats::setNames(as.double(shock)[match(names, keys)], names)
  idle <- intersect(names[!is.na(values)], without_forecast(forecast))
  if (length(idle) > 0) {
    abort("shocks", "`shocks` names {enumerate(idle)}, which has no forecast. Leave it out.")
  }
  known <- observed(values)
  structure(values, label = enumerate(paste(names(known), signif(known, 4)), 3))
}

# The same for a window of the data, with the number of its `rows`. A series must have traded from
# about its start to about its end.
window_shock <- function(window, panel, book) {
  rows <- window_rows(window, panel)
  values <- panel$values[rows, , drop = FALSE]
  simple <- isFALSE(book$log)
  totals <- colSums(if (simple) log1p(simple_returns(values, book)) else values, na.rm = TRUE)
  if (simple) totals <- expm1(totals) / book$unit
  inactive <- sample_calendar(panel, rows)$inactive %||% array(FALSE, dim(values))
  totals[colSums(!is.na(values)) == 0 | colSums(inactive) > 0] <- NA
  label <- paste(unique(row_label(panel, range(rows))), collapse = " to ")
  structure(totals, rows = length(rows), label = label)
}

window_rows <- function(window, panel) {
  if (!is.atomic(window) || !length(window) %in% 1:2 || anyNA(window)) {
    reject(window, "windows", "the first and the last date of a window")
  }
  window <- window[c(1, length(window))]
  by_number <- is.numeric(window) && !is.object(window)
  dates <- if (is.character(window) && is_calendar(panel$index)) {
    parse_like(window, panel$index)
  } else {
    window
  }
  times <- if (by_number) {
    list(input_row(panel, TRUE), window)
  } else {
    comparable_times(panel$index, dates) %||%
      list(input_row(panel, TRUE), check_input_rows(window, panel, "windows"))
  }
  rows <- which(times[[1]] >= times[[2]][1] & times[[1]] <= times[[2]][2])
  slack <- if (by_number) 0 else max(diff(times[[1]]))
  if (length(rows) == 0 || times[[2]][1] < times[[1]][1] - slack ||
    times[[2]][2] > max(times[[1]]) + slack) {
    abort(
      "dates", "The window from {format(window[1])} to {format(window[2])} must hold some of the",
      "data's rows, and lie within {row_label(panel, 1)} to {row_label(panel, nobs_of(panel))}."
    )
  }
  rows
}

fill_scenario <- function(returns, mean, covariance) {
  set <- !is.na(returns) & !is.na(mean)
  free <- is.na(returns) & !is.na(mean)
  if (!any(free) || !any(set)) {
    return(returns)
  }
  inner <- covariance[set, set, drop = FALSE]
  if (!is_well_conditioned(unit_diagonal(inner))) {
    abort("singular", "The shocked series' covariance matrix is singular. Shock fewer of them.")
  }
  scale <- sqrt(diag(inner))
  slopes <- solve(unit_diagonal(inner), (returns - mean)[set] / scale) / scale
  replace(returns, free, mean[free] + covariance[free, set, drop = FALSE] %*% slopes)
}
