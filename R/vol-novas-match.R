# How well a NoVaS fit matches its target.

# Returns series j's transformed values W on the rows used for calibration, without the first p.
matched_series <- function(fit, j) {
  part <- fit$margins[[j]]
  rows <- seq_len(part$rows)
  residuals <- raw_residuals(fit)[rows, j]
  w <- observed(residuals / given_scale(part$model, part, residuals, fit$scale[rows, j]))
  w[-seq_len(part$coefficients[["p"]])]
}

# The positions among `assets` whose margins are NoVaS.
novas_assets <- function(fit, assets = seq_along(fit$margins)) {
  assets[vapply(fit$margins[assets], function(part) inherits(part$model, "vol_novas"), NA)]
}

# Warns if a few rows dominate the mean square of U, the residual divided by the NoVaS scale of the
# earlier rows. Every variance is multiplied by that mean square. U can be huge just after a quiet
# spell, and those rows alone then set the level of all the forecasts.
warn_of_dominant_rows <- function(fit) {
  assets <- novas_assets(fit)
  if (length(assets) == 0) {
    return(invisible())
  }
  residuals <- raw_residuals(fit)
  cases <- unlist(lapply(assets, function(j) {
    part <- fit$margins[[j]]
    squares <- (residuals[, j] / fit$scale[, j])^2
    first <- seq_len(part$coefficients[["p"]])
    squares[if (anyNA(squares)) which(!is.na(squares))[first] else first] <- NA
    # The five largest cannot have two thirds of the sum unless the largest has a fifth of that.
    if (max(0, squares, na.rm = TRUE) <= 2 / 15 * sum(squares, na.rm = TRUE)) {
      return(NULL)
    }
    count <- min(5, sum(!is.na(squares)) %/% 100)
    largest <- utils::head(order(-squares), count)
    share <- sum(squares[largest]) / sum(squares, na.rm = TRUE)
    if (isTRUE(share > 2 / 3)) {
      rows <- sort(largest[squares[largest] > 0.05 * max(squares[largest])])
      sprintf(
        "%s (%.0f%% from %s)", names(fit$margins)[j], 100 * share,
        enumerate(row_label(fit$data, rows))
      )
    }
  }))
  if (length(cases) > 0) {
    warn(
      "dominant_rows",
      "A few rows dominate the scale of the NoVaS variances of {enumerate(cases)},",
      "which makes all of them too high. Check those rows, start after them, or use",
      "`type = \"median\"` or `vol_garch()`."
    )
  }
}

target_quantiles <- function(model, count) {
  p <- (seq_len(count) - 0.5) / count
  if (model$uniform) sqrt(12) * (p - 0.5) else stats::qnorm(p)
}

# How well each series matches its target.
novas_quality <- function(fit, assets = novas_assets(fit)) {
  kurtosis <- function(x) mean((x - mean(x))^4) / mean((x - mean(x))^2)^2
  values <- one_row_returns(margin_panel(fit))
  t(vapply(stats::setNames(assets, names(fit$margins)[assets]), function(j) {
    part <- fit$margins[[j]]
    w <- matched_series(fit, j)
    x <- observed(values[seq_len(part$rows), j]) - constant_mean(part)
    slots <- novas_slots(part$coefficients)
    found <- calibrate_novas(part$model, list(x), slots[["alpha"]], slots[-6])
    c(
      mismatch = abs(found[["mismatch", 1]]), kurtosis_returns = kurtosis(x),
      kurtosis_w = kurtosis(w),
      qq_correlation = stats::cor(sort(w), target_quantiles(part$model, length(w)))
    )
  }, numeric(4)))
}

#' @export
summary_details.vol_novas <- function(model, fit) list(match = novas_quality(fit))

#' @export
print_details.vol_novas <- function(model, fit, digits) {
  cat_lines("", "The match to the target:")
  print(round(novas_quality(fit, utils::head(novas_assets(fit), most_shown)), digits))
}
