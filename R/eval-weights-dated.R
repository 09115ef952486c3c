#' Weights that change over time
#'
#' Wherever `weights` or `positions` are taken, they may be a table with a row for each date and a
#' column for each series that is held, in any class that [fit()][fit.dyncov_model] takes. A long
#' table of dates, symbols and amounts will do, and so will the result of [min_variance()] or
#' [risk_parity()] on a backtest. For data without dates, the row names are row numbers. A
#' matrix without row names is taken in order if it has a row for each date forecast, or each row of
#' the data.
#'
#' A row is what is held over the return of its date, and it stays in force until the next row. So
#' date a closing position by the next trading day. Beyond one step, a forecast takes the row in
#' force on its first step. Dates before the first row get `NA`, with a warning.
#'
#' A forecast from [predict()][predict.dyncov_fit] takes the row for the step after its origin if
#' there is one, and otherwise the latest before that. Its result says which.
#'
#' A series that has no column, or no row of a long table for that date, is not held. In a wide
#' table, `NA` is allowed only for a series that has no forecast then.
#'
#' @name dated_weights
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' bt <- backtest(cor_dcc(), r, start = 1800, refit_every = 30)
#' tail(value_at_risk(bt, min_variance(bt)))
NULL

# The part of a book (see eval-book.R) that says what is held.
subject_weights <- function(weights, subject, name) {
  names <- subject_series(subject)
  table <- dated_table(weights, subject, name)
  if (is.null(table)) {
    fixed <- check_weights(plain_weights(weights), names, name, without_forecast(subject))
    return(list(weights = fixed, dated = FALSE))
  }
  values <- table_by_series(table, names, name)
  times <- weight_times(table, subject_panel(subject), name)
  if (is_forecast(subject)) {
    row <- row_for_forecast(times)
    fixed <- check_weights(values[row, ], names, name, without_forecast(subject))
    return(list(weights = fixed, dated = FALSE, as_of = format_index(table$index)[row]))
  }
  path <- weight_path(values, times, subject, table, name)
  held <- matrix(rowSums(abs(path), na.rm = TRUE), dimnames = list(names, "portfolio"))
  if (all(held == 0)) {
    abort("weights", "`{name}` holds nothing on the dates forecast. Check its dates.")
  }
  list(weights = held, dated = TRUE, path = path, origins = subject$origins)
}

# A data frame of symbols and amounts becomes a named vector, and one of numbers alone a matrix.
plain_weights <- function(weights) {
  if (!is.data.frame(weights)) {
    return(weights)
  }
  weights <- as.data.frame(weights)
  numbers <- vapply(weights, is.numeric, NA)
  if (ncol(weights) == 2 && sum(numbers) == 1) {
    return(stats::setNames(weights[[which(numbers)]], as.character(weights[[which(!numbers)]])))
  }
  if (all(numbers)) as.matrix(weights) else weights
}

# What `unpack()` makes of weights that have a row for each date, or NULL for any others. It has the
# `shift`: how many rows after its first step a row of a result is labelled.
dated_table <- function(weights, subject, name) {
  series <- subject_series(subject)
  if (is.data.frame(weights) && !any(is_date_column(weights))) {
    weights <- plain_weights(weights)
    if (is.data.frame(weights)) {
      return(NULL)
    }
  }
  weights <- with_row_numbers(weights, subject)
  if (!inherits(weights, c("data.frame", "zoo", "ts")) && !has_dated_rows(weights, series)) {
    return(NULL)
  }
  table <- unpack(weights, name)
  table$values <- as.matrix(plain_values(table$values))
  horizon <- meaning_of(weights)$h
  table$shift <- if (length(horizon) == 1) horizon - 1 else 0
  table
}

# A matrix without row names that has a row for each row of the data, or for each date forecast, is
# matched to those by position.
with_row_numbers <- function(weights, subject) {
  series <- subject_series(subject)
  plain <- is.matrix(weights) && !is.object(weights) && is.null(rownames(weights))
  if (is_forecast(subject) || !plain || nrow(weights) == length(series)) {
    return(weights)
  }
  if (is.null(colnames(weights)) && ncol(weights) == length(series)) colnames(weights) <- series
  panel <- subject$data
  if (nrow(weights) == input_count(panel)) {
    weights <- weights[input_row(panel, TRUE), , drop = FALSE]
    rows <- seq_len(nobs_of(panel))
  } else if (nrow(weights) == length(subject$origins) && nrow(weights) > 1) {
    rows <- subject$origins + 1
  } else {
    return(weights)
  }
  `rownames<-`(weights, row_names_of(panel, rows))
}

# Whether a matrix has rows that are named by dates or row numbers, and columns of series.
has_dated_rows <- function(weights, series) {
  labels <- if (is.matrix(weights) && is.numeric(weights)) rownames(weights)
  if (length(labels) == 0 || any(labels %in% series)) {
    return(FALSE)
  }
  numbered <- all(grepl("^[0-9.]+$", labels)) && any(colnames(weights) %in% series) &&
    (!identical(labels, paste(seq_along(labels))) || length(labels) >= fewest_rows)
  numbered || (!is.null(parse_dates(labels)) && !anyNA(parse_dates(labels)))
}

# The table's values with a column for every series.
table_by_series <- function(table, names, name) {
  given <- colnames(table$values) %||% if (ncol(table$values) == length(names)) names
  if (is.null(given) || !all(given %in% names) || anyDuplicated(given)) {
    unknown <- if (is.null(given)) {
      "no names"
    } else {
      c(setdiff(given, names), given[duplicated(given)])
    }
    abort(
      "weights", "`{name}` must have one column for each of some of {enumerate(names)}. It has",
      "{enumerate(unknown)}."
    )
  }
  values <- matrix(0, nrow(table$values), length(names), dimnames = list(NULL, names))
  values[, given] <- if (isTRUE(table$shape$long)) na_to_zero(table$values) else table$values
  if (any(is.infinite(values))) reject(values[is.infinite(values)][1], name, "finite numbers")
  values
}

# A list of numbers in the order of time, for the panel's `rows` and for the rows of the `table`.
weight_times <- function(table, panel, name) {
  index <- table$index
  numbers <- if (is.character(index)) suppressWarnings(as.numeric(index))
  labels <- if (is.character(index) && !is.null(panel$index)) format_index(panel$index)
  times <- if (!is.null(labels) && all(index %in% labels)) {
    list(seq_along(labels), match(index, labels))
  } else if (!is_dated(panel$index) && length(numbers) > 0) {
    list(input_row(panel, TRUE), numbers)
  } else if (inherits(panel$index, "POSIXct") && inherits(index, "POSIXct")) {
    lapply(in_shared_zone(list(panel$index, index)), as.numeric)
  } else {
    comparable_times(panel$index, numbers %||% index)
  }
  if (is.null(times) || anyNA(times[[2]]) || anyDuplicated(times[[2]])) {
    abort(
      "weights", "`{name}` has a row for each date, so it needs distinct dates of the data's kind:",
      "{if (is_dated(panel$index)) 'dates' else 'row numbers'} like",
      "{format(row_keys(panel, nobs_of(panel)))}."
    )
  }
  list(rows = times[[1]], table = times[[2]], weekdays = is_calendar(panel$index) &&
    !inherits(panel$index, "POSIXct") && !any(is_weekend(panel$index)))
}

# The date of the step after the origin is not known. A row counts for it if it is one usual step
# later, or is the table's last and within the longest step that the data have had.
row_for_forecast <- function(times) {
  origin <- max(times$rows)
  steps <- diff(times$rows)
  usual <- 1.2 * stats::median(steps) + if (times$weekdays && (origin + 3) %% 7 == 4) 2 else 0
  ranked <- order(times$table)
  before <- sum(times$table <= origin)
  later <- times$table[ranked][-seq_len(before)] - origin
  takes_next <- before == 0 ||
    isTRUE(later[1] <= if (length(later) == 1) max(steps, usual) else usual)
  ranked[before + takes_next]
}

# A column of weights for each of the record's origins, which is NA where there are none.
weight_path <- function(values, times, record, table, name) {
  ranked <- order(times$table)
  rows <- pmin(record$origins + 1 + table$shift, length(times$rows))
  found <- c(NA, ranked)[1 + findInterval(times$rows[rows], times$table[ranked])]
  path <- t(values[found, , drop = FALSE])
  empty <- colSums(!is.na(path)) == 0
  # A row that is carried forward may leave out a series that had no forecast on its own date.
  fresh <- !empty & !duplicated(found) & times$table[found] >= times$rows[rows[1]]
  unknown <- which(is.na(path) & t(fresh & !lacks_forecast(record)), arr.ind = TRUE)
  if (nrow(unknown) > 0) {
    abort(
      "weights", "`{name}` is missing for {rownames(path)[unknown[1, 1]]} at",
      "{format_index(table$index)[found[unknown[1, 2]]]}. Give a number, or zero if it is not held."
    )
  }
  if (any(empty) && !all(empty)) {
    warn(
      "no_weights", "`{name}` has no values for {sum(empty)} of the dates forecast, the first",
      "being {row_label(record$data, record$origins[empty][1] + 1)}. Their figures are NA."
    )
  }
  path[, !empty] <- na_to_zero(path[, !empty])
  path
}
