# Tests of forecasts whose horizons overlap, so that neighbouring rows are not independent.

# The horizon of the named series: `h` if it is given, else the one that they carry, else one.
# `returns` names those that hold outcomes, which are the same at any horizon unless they are sums.
test_horizon <- function(series, h = NULL, returns = character()) {
  meanings <- Filter(function(meaning) length(meaning$h) == 1, lapply(series, meaning_of))
  horizons <- vapply(meanings, `[[`, 0, "h")
  summed <- ifelse(vapply(meanings, `[[`, NA, "cumulative"), horizons, 1)
  forecasts <- horizons[!names(horizons) %in% returns]
  if (length(unique(summed)) > 1 || length(unique(forecasts)) > 1) {
    cases <- paste0("`", names(meanings), "` is for ", vapply(meanings, describe_horizon, ""))
    abort(
      "horizon", "The horizons differ: {paste(cases, collapse = '; ')}. Give them the same `h` and",
      "`cumulative`. If that is meant, pass the forecasts through `c()` to drop their description."
    )
  }
  own <- max(forecasts, summed, 1)
  if (is.null(h)) {
    return(own)
  }
  h <- check_count(h, "h")
  if (h < own) {
    warn(
      "horizon", "`h` is {h}, but the forecasts are for {own} steps. If they overlap, the test",
      "rejects too often. Drop `h`."
    )
  }
  h
}

# The most rows whose horizons overlap: h, unless `rows` (their positions in the data) were thinned.
overlap_of <- function(h, rows = NULL) {
  if (h == 1 || is.null(rows)) {
    return(h)
  }
  rows <- sort(rows)
  max(findInterval(rows + h - 1, rows) - seq_along(rows) + 1)
}

# The `overlap` sets of rows that each take every `overlap`-th one, and so are free of overlap.
disjoint_sets <- function(count, overlap, fewest) {
  if (count %/% overlap < fewest) {
    abort(
      "too_few_rows",
      "{count} rows at a horizon of {overlap} hold only {count %/% overlap} that do",
      "not overlap, and the test needs {fewest}. Use a longer backtest, or fewer `lags`."
    )
  }
  unname(split(seq_len(count), (seq_len(count) - 1) %% overlap))
}

# From matrices with a row for each test and a column for each set: Simes's (1986) p-value for the
# hypothesis in all the sets, which holds under positive dependence, and the `set` of its smallest.
combine_sets <- function(p_values) {
  list(
    p.value = apply(p_values, 1, function(p) min(sort(p) * length(p) / seq_along(p), 1)),
    set = cbind(seq_len(nrow(p_values)), apply(p_values, 1, function(p) c(which.min(p), 1)[1]))
  )
}

# For Bartlett's estimate of the variance of a mean of n sums over h rows, from `width` - 1 lags or
# from blocks of `width`: the `share` of that variance which it captures on average, and its degrees
# of freedom, `df`. The last factor of the share is the cost of estimating the mean.
bartlett_shortfall <- function(n, h, width) {
  lags <- seq_len(h - 1)
  b <- width / n
  captured <- (1 + 2 * sum((1 - lags / h) * pmax(1 - lags / width, 0))) / h
  list(share = captured * (1 - b + b^2 / 3), df = 1.5 / b)
}

# Returns that are sums over overlapping windows follow each other closely.
warn_of_hidden_overlap <- function(returns) {
  n <- length(returns)
  ranks <- rank(returns) - (n + 1) / 2
  correlation <- sum(ranks[-1] * ranks[-n]) / sum(ranks^2)
  if (isTRUE(correlation > max(0.35, 4 / sqrt(n)))) {
    warn(
      "horizon", "`returns` has an autocorrelation of {round(correlation, 2)}, as sums over",
      "overlapping windows do. If that is what they are, give their length as `h`."
    )
  }
}
