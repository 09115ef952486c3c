# What missing cells say about a series: when it is alive, and how many rows each return covers. The
# help page `missing_values` states the rules.

# A series has ended once it has missed more than this many days or, without a calendar, rows.
longest_closure <- c(days = 14, rows = 10)

# A list of two matrices with a column for each series and a row for each of `rows`, which may
# include the row after the last. Each is NULL if it would say nothing. Both depend on earlier rows
# alone.
#   spans     the variance of a return on that row, as a multiple of one row's
#   inactive  whether the series has not listed before that row, or has ended
panel_calendar <- function(panel, rows = seq_len(nobs_of(panel))) {
  if (!anyNA(panel$values)) {
    return(list(spans = NULL, inactive = NULL))
  }
  spans <- matrix(1, length(rows), ncol(panel$values))
  inactive <- spans == 0
  days <- elapsed_days(panel$index)
  weekend <- is_weekend(panel$index)
  for (j in gappy_columns(panel$values)) {
    seen <- !is.na(panel$values[, j])
    last <- cummax(seq_along(seen) * seen)
    missed <- missed_rows(seen, weekend)
    ended <- if (is.null(days)) {
      missed > longest_closure[["rows"]]
    } else {
      missed > 1 & days - days[pmax(last, 1)] > longest_closure[["days"]]
    }
    spans[, j] <- c(1, 1 + gap_weight(panel) * missed)[rows]
    inactive[, j] <- c(TRUE, last == 0 | ended)[rows]
  }
  list(
    spans = if (any(spans > 1)) spans,
    inactive = if (any(inactive)) inactive
  )
}

# Within a fit's own sample, a series also has a volatility on the row on which it lists or resumes.
# This calendar and the next also have the regressors of their rows, as `xreg`, if there are any.
sample_calendar <- function(panel, rows = seq_len(nobs_of(panel))) {
  calendar <- panel_calendar(panel, rows)
  if (!is.null(calendar$inactive)) {
    calendar$inactive <- calendar$inactive & is.na(panel$values[rows, , drop = FALSE])
  }
  calendar$xreg <- panel$xreg[rows, , drop = FALSE]
  calendar
}

next_calendar <- function(panel) {
  calendar <- panel_calendar(panel, nobs_of(panel) + 1)
  calendar$xreg <- panel$future_xreg
  calendar
}

calendar_rows <- function(calendar, rows) lapply(calendar, function(x) x[rows, , drop = FALSE])

gappy_columns <- function(values) which(is.na(colSums(values)))

# For each row, how many the series has missed since its last value, that row included. Weekends
# count only once the series has had a value on one.
missed_rows <- function(seen, weekend = FALSE) {
  total <- cumsum(!seen & cumsum(seen) > 0 & (!weekend | cumsum(seen & weekend) > 0))
  total - cummax(total * seen)
}

is_weekend <- function(index) if (is_calendar(index)) (local_days(index) + 3) %% 7 >= 5 else FALSE

elapsed_days <- function(index) {
  if (is_calendar(index)) {
    return(local_days(index))
  }
  if (inherits(index, c("yearmon", "yearqtr"))) 365.25 * as.numeric(index)
}

# Each return as if it covered one row, which is what the margins are estimated on.
one_row_returns <- function(panel) per_row(panel$values, panel_calendar(panel)$spans)

per_row <- function(x, spans) if (is.null(spans)) x else x / sqrt(spans)

# Volatilities for one row as those of the calendar's returns: larger over a span, and NA where a
# series is inactive.
over_calendar <- function(scale, calendar) {
  if (!is.null(calendar$spans)) scale <- scale * sqrt(calendar$spans)
  if (!is.null(calendar$inactive)) scale[calendar$inactive] <- NA
  scale
}

# For each series that has ended before `row`, its last row with a value, under its name.
ended_series <- function(panel, row = nobs_of(panel) + 1) {
  inactive <- which(panel_calendar(panel, row)$inactive %||% FALSE)
  last <- vapply(
    inactive, function(j) max(0L, which(!is.na(panel$values[seq_len(row - 1), j]))), 0L
  )
  stats::setNames(last, colnames(panel$values)[inactive])[last > 0]
}

describe_endings <- function(panel, last) {
  enumerate(paste0(names(last), " (last value at ", row_label(panel, last), ")"))
}

# What each row that a series has missed adds to the variance of its next return, as a share of an
# ordinary row's.
gap_weight <- function(panel) panel$gaps %||% 0

# That weight, from the argument `gaps`. For "auto", only the first `rows` have a say.
check_gap_weight <- function(gaps, panel, rows = nobs_of(panel)) {
  if (is.numeric(gaps)) {
    return(check_number(gaps, "gaps", 0, 1))
  }
  gaps <- check_choice(gaps, "gaps", c("auto", "span", "skip"))
  if (gaps == "auto" && anyNA(panel$values)) {
    return(estimate_gap_weight(panel_rows(panel, seq_len(rows))))
  }
  as.numeric(gaps != "skip")
}

# Measures each return against the mean size of its 20 neighbours. The weight is one unless the
# returns after gaps are over two standard errors too small for that. It is then zero if they are
# within two of the usual size, and otherwise the weight that gives them the usual size.
estimate_gap_weight <- function(panel) {
  weekend <- is_weekend(panel$index)
  cells <- do.call(rbind, lapply(gappy_columns(panel$values), function(j) {
    seen <- !is.na(panel$values[, j])
    sizes <- abs(panel$values[seen, j])
    totals <- c(0, cumsum(sizes))
    from <- pmax(seq_along(sizes) - 10, 1)
    to <- pmin(seq_along(sizes) + 10, length(sizes))
    relative <- sizes * (to - from) / (totals[to + 1] - totals[from] - sizes)
    missed <- c(0, missed_rows(seen, weekend))[which(seen)]
    cbind(size = pmin(relative, 10), missed = pmin(missed, 10))[is.finite(relative), , drop = FALSE]
  }))
  after <- cells[, "missed"] > 0
  if (!any(after) || sum(!after) < 2) {
    return(1)
  }
  usual <- cells[!after, "size"]
  excess <- function(weight) {
    mean(cells[after, "size"] / sqrt(1 + weight * cells[after, "missed"])) - mean(usual)
  }
  margin <- 2 * stats::sd(usual) / sqrt(sum(after))
  if (excess(1) >= -margin) {
    return(1)
  }
  if (excess(0) <= margin) 0 else round(stats::uniroot(excess, 0:1, tol = 1e-6)$root, 2)
}

# Warns where many of a series' returns cover more rows than those that they are paired with.
warn_of_unequal_spans <- function(values) {
  if (!anyNA(values) || ncol(values) < 2) {
    return(invisible())
  }
  seen <- !is.na(values)
  n <- nrow(seen)
  resumed <- colSums(seen[-1, , drop = FALSE] & !seen[-n, , drop = FALSE]) - !seen[1, ]
  shares <- resumed / colSums(seen)
  unequal <- resumed >= 20 & shares > 0.15
  if (any(unequal)) {
    cases <- sprintf("%s (%.0f%%)", colnames(values), 100 * shares)[unequal]
    warn(
      "unequal_spans", "Many returns of {enumerate(cases)} follow a row on which only other series",
      "have a value, so they cover more time than the returns beside them, and correlations come",
      "out too low. Use `log_returns(prices, align = \"common\")`, or `align = \"week\"`."
    )
  }
}
