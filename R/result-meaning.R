#' Results that know what they are
#'
#' [value_at_risk()], [expected_shortfall()] and [portfolio_returns()] give a numeric vector, matrix
#' or array that also carries its dates, horizon, level and law, and whether it is cumulative. It
#' prints them above the numbers. So do [losses()], [pit()], [min_variance()], `sigma()` and
#' `fitted()` wherever their row and column names would not say it all: beyond one step, and for
#' times of day.
#'
#' The tests use this. [var_test()] takes the level from it, every test takes the horizon, and
#' series are matched by date. Series that are for different horizons are an error.
#'
#' Subsetting, arithmetic and `cbind()` keep the description. Changing or removing the row names
#' drops it, as do `as.vector()` and `as.data.frame()`; a test then needs its `h` and `level`.
#'
#' @name dyncov_result
#' @examples
#' bt <- backtest(cov_ewma(), log_returns(EuStockMarkets), start = 1800, h = 5, cumulative = TRUE)
#' head(value_at_risk(bt, rep(0.25, 4), level = 0.05))
NULL

# A meaning is a list of `what` the numbers are, `h` and `cumulative`. A forecast's has its
# `origin`. One over dates has their `labels`, their `rows` in the data and, if they are dated,
# their `times`. Risk figures add their `level`, `law` and the series `held`; whether they are in
# `money`; and for dated weights in a forecast, the date that they are `as_of`.
new_result <- function(values, meaning) {
  shape <- if (is.matrix(values)) c("matrix", "array") else if (is.array(values)) "array"
  structure(values, meaning = meaning, class = c("dyncov_result", shape, "numeric"))
}

meaning_of <- function(x) if (inherits(x, "dyncov_result")) attr(x, "meaning")

plain_values <- function(x) {
  if (inherits(x, c("dyncov_result", "dyncov_matrices"))) {
    attributes(x) <- attributes(x)[intersect(c("names", "dim", "dimnames"), names(attributes(x)))]
  }
  x
}

forecast_meaning <- function(what, forecast, cumulative) {
  origin <- row_label(forecast$fit$data, nobs(forecast$fit))
  list(what = what, h = seq_len(forecast$h), cumulative = cumulative, origin = origin)
}

record_meaning <- function(what, record) {
  rows <- record$origins + record$h
  list(
    what = what, h = record$h, cumulative = record$cumulative, labels = target_labels(record),
    rows = rows, times = if (is_dated(record$data$index)) unname(record$data$index[rows])
  )
}

# For values with a row for each of a record's targets. They stay plain if their names say it all.
record_result <- function(values, what, record) {
  if (record$h == 1 && !inherits(record$data$index, "POSIXct")) {
    return(values)
  }
  new_result(values, record_meaning(what, record))
}

row_names <- function(x) if (is.null(dim(x))) names(x) else rownames(x)

# From a list of `h` and `cumulative`.
describe_horizon <- function(meaning) {
  h <- meaning$h
  if (max(h) == 1) {
    return("1 step ahead")
  }
  if (length(h) > 1) {
    what <- if (meaning$cumulative) "cumulative over the steps up to each" else "each step alone"
    return(sprintf("1 to %d steps ahead, %s", max(h), what))
  }
  sprintf(
    if (meaning$cumulative) "%d steps, cumulative" else "step %d alone, not a sum of steps", h
  )
}

describe_meaning <- function(meaning) {
  law <- unique(meaning$law)
  if (length(law) > 1) law <- paste0(meaning$law, " (", names(meaning$law), ")", collapse = "; ")
  c(
    paste0(
      meaning$what, if (length(meaning$level) > 0) paste(" at", enumerate(names(meaning$level))),
      if (isTRUE(meaning$money)) ", in money",
      if (!is.null(meaning$held)) paste(", holding", enumerate(meaning$held)),
      if (!is.null(meaning$as_of)) paste(" as of", meaning$as_of)
    ),
    paste0(
      "Horizon: ", describe_horizon(meaning),
      if (!is.null(meaning$origin)) paste(", from", meaning$origin),
      if (!is.null(meaning$labels) && meaning$h > 1) "; each row is named after its last step"
    ),
    if (length(law) > 0) paste("Law:", law)
  )
}

#' @export
print.dyncov_result <- function(x, ...) {
  if (!is.null(meaning_of(x))) cat_lines(describe_meaning(meaning_of(x)))
  print(plain_values(x), ...)
  errors <- attr(x, "mc_error")
  if (any(errors > 0, na.rm = TRUE)) {
    share <- signif(
      100 * stats::median((errors / abs(plain_values(x)))[errors > 0], na.rm = TRUE), 2
    )
    cat_lines(
      phrase("Monte Carlo error: about {share}% of a simulated figure; mc_error() gives each.")
    )
  }
  invisible(x)
}

#' @export
unpack.dyncov_result <- function(x, name) {
  meaning <- meaning_of(x)
  labels <- row_names(x)
  found <- match(labels, meaning$labels)
  values <- plain_values(x)
  if (length(found) == 0 || anyNA(found) || length(dim(x)) > 2) {
    return(unpack(values, name))
  }
  index <- if (is.null(meaning$times)) labels else meaning$times[found]
  list(values = values, index = index, shape = new_shape("plain", vector = !is.matrix(x)))
}
