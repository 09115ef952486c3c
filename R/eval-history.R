# The past innovations that historical simulation resamples. A history is a list of the `assets`
# that it covers, their `innovations` with a row for each date, and whether those are `separate`:
# see src/process/system.h.

# For `simulate()`: every series that has a forecast, on every row that has any of them.
whole_history <- function(fit) {
  values <- fit$data$values
  estimated <- !vapply(fit$margins, function(part) inherits(part$model, "vol_absent"), NA)
  assets <- which(estimated & !colnames(values) %in% names(ended_series(fit$data)))
  history <- new_history(fit, unname(assets), joint_rows = FALSE)
  if (length(assets) > 0) history
}

# Whitens these series together, on the rows of the estimation sample that have all of them or,
# without `joint_rows`, any.
new_history <- function(fit, assets, joint_rows = TRUE) {
  rows <- fit$data$values[seq_len(estimation_rows(fit)), , drop = FALSE]
  values <- rows
  values[, -assets] <- NA
  if (joint_rows) values[is.na(rowSums(rows[, assets, drop = FALSE])), ] <- NA
  innovations <- t(whiten_rows(sample_system(fit), rows, values))[, assets, drop = FALSE]
  innovations <- innovations / whitening_inflation(innovations, standardised_sample(fit, assets))
  list(
    assets = assets, innovations = innovations[!is_empty_row(innovations), , drop = FALSE],
    separate = FALSE
  )
}

standardised_sample <- function(fit, assets) {
  (raw_residuals(fit) / volatilities(fit))[seq_len(estimation_rows(fit)), assets, drop = FALSE]
}

# Whitening by a noisy matrix makes innovations larger, the more so the more series it has, although
# the risk of a fixed portfolio is not. Returns the mean square of the whitened residuals over that
# of the standardised ones, on the cells that have both.
inflation_ratio <- function(whitened, standardised) {
  known <- is.finite(whitened + standardised)
  sum(whitened[known]^2) / sum(standardised[known]^2)
}

# The factor by which whitening enlarges innovations, or one if it adds under 10% to their variance.
whitening_inflation <- function(whitened, standardised) {
  ratio <- inflation_ratio(whitened, standardised)
  if (isTRUE(ratio > 1.1)) sqrt(ratio) else 1
}

separate_history <- function(fit, assets) {
  innovations <- standardised_sample(fit, assets)
  list(
    assets = assets, innovations = innovations[!is_empty_row(innovations), , drop = FALSE],
    separate = TRUE
  )
}

# A list with the `history` for each group of `portfolios` that can share one. A series that is not
# held never costs a portfolio any rows: it is whitened with the others only if none of them has a
# gap. Nor is it among many series, where whitening them all would be slow and noisy.
portfolio_histories <- function(fit, weights) {
  values <- fit$data$values[seq_len(estimation_rows(fit)), , drop = FALSE]
  complete <- unname(which(!is.na(colSums(values) + fit$scale[1, ])))
  if (!takes_gaps(fit$model)) {
    complete <- seq_len(ncol(values))
  } else if (length(complete) > many_series) {
    complete <- integer()
  }
  sets <- lapply(seq_len(ncol(weights)), function(p) {
    held <- unname(which(weights[, p] != 0))
    if (all(held %in% complete)) complete else held
  })
  alone <- lengths(sets) == 1
  keys <- ifelse(alone, "", vapply(sets, paste, "", collapse = " "))
  lapply(unname(split(seq_along(sets), match(keys, keys))), function(portfolios) {
    assets <- sort(unique(unlist(sets[portfolios])))
    history <- if (alone[portfolios[1]]) separate_history(fit, assets) else new_history(fit, assets)
    list(portfolios = portfolios, history = history)
  })
}

# A quantile needs some innovations beyond it.
warn_of_short_history <- function(history, levels, names) {
  counts <- colSums(!is.na(history$innovations))
  tail <- min(levels, 1 - levels, 1)
  short <- counts * tail < 2 & counts > 0
  apart <- nrow(history$innovations) == 0 && length(history$assets) > 1
  if (any(short) || apart) {
    warn(
      "short_history", "Resampling has only {min(counts[short | apart])} row{?s} with values for",
      "{enumerate(names[history$assets[short | apart]])}, and a level of {100 * tail}% needs at",
      "least {ceiling(2 / tail)}, so the figure is unreliable. Raise `level`, hold series with a",
      "longer shared history, or use a model's own law."
    )
  }
}
