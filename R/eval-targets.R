# Matching a realized measure to the dates and series that were forecast.

# Returns the realized measure with a row for each row of the data. Its columns are the k^2 cells of
# a covariance matrix, or the k variances if `realized` has only those.
realized_target <- function(realized, record) {
  names <- colnames(record$data$values)
  if (inherits(realized, "dyncov_realized")) realized <- cond_cov(realized)
  if (length(dim(realized)) == 3 && is.numeric(realized) && nrow(realized) == ncol(realized)) {
    assets <- match_columns(rownames(realized), nrow(realized), names)
    values <- t(matrix(realized[assets, assets, ], ncol = dim(realized)[3]))
    labels <- dimnames(realized)[[3]]
    index <- attr(realized, "time")[["date"]] %||% parse_dates(labels) %||% labels
    variances <- diagonal_cells(length(names))
  } else {
    panel <- with_empty_rows(as_panel(realized, "realized"))
    given <- if (panel$named) colnames(panel$values)
    values <- panel$values[, match_columns(given, ncol(panel$values), names), drop = FALSE]
    index <- panel$index
    variances <- seq_along(names)
  }
  values <- values[match_rows(index, nrow(values), record$data), , drop = FALSE]
  absent <- rowSums(!is.na(outcomes(record, values = values))) == 0
  if (all(absent)) abort("dates", "`realized` has none of the dates forecast. Check its dates.")
  if (any(absent)) {
    warn(
      "no_target", "`realized` has no value for {sum(absent)} forecast{?s}, the first at",
      "{target_labels(record)[absent][1]}. Their losses are NA."
    )
  }
  warn_of_target_scale(values[, variances, drop = FALSE], record$data$values)
  values
}

match_columns <- function(given, count, names) {
  if (all(names %in% given)) {
    return(match(names, given))
  }
  if (count != length(names) || (count > 1 && !is.null(given))) {
    abort("columns", "`realized` must cover the series {enumerate(names)}, by name or in order.")
  }
  seq_len(count)
}

# Returns, for each row of `panel`, the matching row of the realized measure, which has `count` rows
# labelled by `index`.
match_rows <- function(index, count, panel) {
  labelled <- is.character(index) && !anyDuplicated(index) &&
    any(format_index(panel$index) %in% index)
  if ((is_dated(index) && is_dated(panel$index)) || labelled) {
    keys <- matching_keys(list(panel$index, index))
    return(match(keys[[1]], keys[[2]]))
  }
  if (count == nobs_of(panel)) {
    return(seq_len(count))
  }
  if (count != input_count(panel)) {
    abort(
      "dates", "`realized` and the data do not both have dates, so it needs one row for each of",
      "the data's {input_count(panel)}. It has {count}."
    )
  }
  input_row(panel, TRUE)
}

# Warns if the realized measure seems to be in the wrong units, or to be a volatility. A variance
# should have about the same mean as the squared returns, and be proportional to their expectation.
warn_of_target_scale <- function(variances, returns) {
  squares <- returns^2
  unused <- is.na(squares + variances) | variances <= 0
  squares[unused] <- variances[unused] <- NA
  counts <- colSums(!unused)
  means <- function(x) colMeans(x, na.rm = TRUE)
  ratios <- means(variances) / means(squares)
  # The normal log-likelihood of the returns, with a variance in proportion to a power of the
  # target.
  likelihood <- function(power) {
    -counts * (log(means(squares / variances^power)) + power * means(log(variances))) / 2
  }
  gains <- (likelihood(2) - likelihood(1))[counts >= fewest_rows]
  volatility <- sum(gains, na.rm = TRUE) > 10 &&
    isTRUE(abs(log(stats::median(means(variances^2) / means(squares), na.rm = TRUE))) < log(3))
  far <- which(abs(log(ratios)) > log(ifelse(counts < 10, 200, 8)))
  if (length(far) > 0 || volatility) {
    shown <- if (length(far) > 0) far else which(is.finite(ratios))
    warn(
      "realized_scale", "The ratio of `realized` to the squared returns is",
      "{enumerate(paste(signif(ratios[shown], 2), 'for', colnames(returns)[shown]))}, on average.",
      if (volatility) {
        "Its square fits them better, so it looks like a volatility. Give the variance."
      } else {
        "It must be a variance for one row, in the returns' units squared: check `percent =`."
      }
    )
  }
}
