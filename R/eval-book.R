# What a risk verb holds. A book is a list of
#   weights     a matrix with a row for each series and a named column for each portfolio
#   given       whether the user chose them; if not, each series is a portfolio of its own
#   unit, log   for amounts of money, what takes returns to decimals and whether they are log
#               returns. The unit is zero for weights.
#   dated       whether the weights change over a record's origins. There is then one portfolio,
#               whose `path` has a column for each of `origins`, and `weights` marks the series that
#               it ever holds.
#   as_of       for a forecast, the date of the row that was taken from a table of dated weights

return_units <- c(log_percent = 0.01, log = 1, simple_percent = 0.01, simple = 1)

as_book <- function(subject, weights, positions = NULL, units = NULL, single = FALSE) {
  if (!is.null(positions) && !is.null(weights)) {
    abort("argument", "Give `weights` for figures in returns, or `positions` for money, not both.")
  }
  if (is.null(positions) && !is.null(units)) {
    abort("argument", "`units` goes with `positions`. Drop it, or give the amounts as `positions`.")
  }
  name <- if (is.null(positions)) "weights" else "positions"
  book <- subject_weights(positions %||% weights, subject, name)
  if (single && ncol(book$weights) > 1) {
    abort(
      "weights", "Give `{name}` for one portfolio: a number for each of",
      "{enumerate(subject_series(subject))}."
    )
  }
  book$given <- !is.null(positions %||% weights)
  if (is.null(positions)) {
    return(c(book, unit = 0, log = TRUE))
  }
  c(book, check_units(units, subject_panel(subject)))
}

# A list of the `unit` and whether the returns are `log` returns.
check_units <- function(units, panel) {
  if (is.null(units)) {
    abort(
      "units", "`units` must say what the returns are: \"log_percent\", \"log\",",
      "\"simple_percent\" or \"simple\". `log_returns()` gives \"log\", or with `percent = TRUE`",
      "\"log_percent\"."
    )
  }
  units <- check_choice(units, "units", names(return_units))
  size <- typical_size(panel) * return_units[[units]]
  if (size > 0.3 || (size < 3e-4 && return_units[[units]] < 1)) {
    warn(
      "units", "With `units = \"{units}\"`, a typical return is {signif(100 * size, 2)}%. Check",
      "whether the returns are in percent or in decimals."
    )
  }
  list(unit = return_units[[units]], log = startsWith(units, "log"))
}

# The median over the series of their mean absolute return, on their latest rows.
typical_size <- function(panel) {
  recent <- panel$values[max(1, nobs_of(panel) - 249):nobs_of(panel), , drop = FALSE]
  stats::median(colMeans(abs(recent), na.rm = TRUE), na.rm = TRUE)
}

# The simple returns, in decimals, of a matrix of returns with a book's units. A series loses at
# most all its value.
simple_returns <- function(values, book) {
  if (book$log) expm1(book$unit * values) else pmax(book$unit * values, -1)
}

# The book's weights with a column for each of these origins, if they are dated.
weights_at <- function(book, origins) {
  if (book$dated) book$path[, match(origins, book$origins), drop = FALSE] else book$weights
}

# Adds what a result should say of the book.
with_book <- function(meaning, book) {
  if (book$given) meaning$held <- held_names(book$weights)
  if (book$unit > 0) meaning$money <- TRUE
  meaning$as_of <- book$as_of
  meaning
}

check_holdings <- function(book, subject) {
  if (!book$given) {
    return(invisible())
  }
  if (is_forecast(subject)) {
    lacking <- intersect(without_forecast(subject), held_names(book$weights))
    if (length(lacking) > 0) check_not_ended(book$weights, subject$fit$data)
    return(warn_of_no_forecast(lacking))
  }
  if (!book$dated) check_not_ended(book$weights, subject$data, max(subject$origins) + 1)
  if (!anyNA(subject$data$values) || (subject$from == "start" && !book$dated)) {
    return(invisible())
  }
  held <- weights_at(book, subject$origins) != 0
  if (!book$dated) held <- rowSums(held) > 0
  lacking <- rowSums(t(lacks_forecast(subject)) & held, na.rm = TRUE) > 0
  warn_of_no_forecast(subject_series(subject)[lacking])
}

# For each of a record's origins and each series, whether it is inactive or too short for a fit.
lacks_forecast <- function(record) {
  origins <- record$origins
  calendar <- calendar_rows(record_calendar(record), origins + 1)
  short <- matrix(FALSE, length(origins), ncol(record$data$values))
  if (record$from == "state") {
    counts <- accumulate(1 - is.na(record$data$values))
    short <- counts[
      record$refits[findInterval(origins, record$refits)], , drop = FALSE
    ] < fewest_rows
  }
  short | calendar$inactive %||% FALSE
}
