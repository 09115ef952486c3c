# Matching a realized measure to the dates and series that were forecast.

# A row for each row of the data, with a matrix's cells or with variances alone.
realized_target <- function(realized, record) {
  names <- colnames(record$data$values)
  if (inherits(realized, "dyncov_realized")) realized <- cond_cov(realized)
  if (length(dim(realized)) == 3 && is.numeric(realized) && nrow(realized) == ncol(realized)) {
    assets <- match_columns(rownames(realized), nrow(realized), names)
    values <- t(matrix(realized[assets, assets, ], ncol = dim(realized)[3]))
    labels <- dimnames(realized)[[3]]
  } else {
    panel <- as_panel(realized, "realized")
    given <- if (panel$named) colnames(panel$values)
    values <- panel$values[, match_columns(given, ncol(panel$values), names), drop = FALSE]
    labels <- if (is_dated(panel$index)) format_index(panel$index)
    if (is.null(labels)) {
      rows <- seq_len(nrow(values) + length(panel$dropped))
      values <- values[match(rows, input_row(panel, TRUE)), , drop = FALSE]
    }
  }
  values <- values[match_rows(labels, nrow(values), record), , drop = FALSE]
  absent <- rowSums(!is.na(outcomes(record, values = values))) == 0
  if (all(absent)) abort("dates", "`realized` has none of the dates forecast. Check its dates.")
  if (any(absent)) {
    warn(
      "no_target", "`realized` has no value for {sum(absent)} forecast{?s}, the first at",
      "{target_labels(record)[absent][1]}. Their losses are NA."
    )
  }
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

match_rows <- function(labels, count, record) {
  rows <- nobs_of(record$data)
  if (!is.null(labels) && is_dated(record$data$index)) {
    return(match(format_index(record$data$index), labels))
  }
  if (count != rows) {
    abort(
      "dates", "`realized` and the data do not both have dates, so it needs one row for each of",
      "the data's {rows}. It has {count}."
    )
  }
  seq_len(rows)
}
