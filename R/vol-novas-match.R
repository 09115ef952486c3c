# How well a NoVaS fit matches its target.

# W on the rows that series j was calibrated on.
matched_series <- function(fit, j) {
  part <- fit$margins[[j]]
  rows <- seq_len(part$rows)
  residuals <- fit$data$values[rows, j] - part_mean(part)
  w <- observed(residuals / given_scale(part$model, part, residuals, fit$scale[rows, j]))
  w[-seq_len(part$coefficients[["p"]])]
}

# The positions among `assets` whose margins are NoVaS.
novas_assets <- function(fit, assets = seq_along(fit$margins)) {
  assets[vapply(fit$margins[assets], function(part) inherits(part$model, "vol_novas"), NA)]
}

target_quantiles <- function(model, count) {
  p <- (seq_len(count) - 0.5) / count
  if (model$uniform) sqrt(12) * (p - 0.5) else stats::qnorm(p)
}

# How well each series matches its target.
novas_quality <- function(fit, assets = novas_assets(fit)) {
  kurtosis <- function(x) mean((x - mean(x))^4) / mean((x - mean(x))^2)^2
  t(vapply(stats::setNames(assets, names(fit$margins)[assets]), function(j) {
    part <- fit$margins[[j]]
    w <- matched_series(fit, j)
    x <- observed(fit$data$values[seq_len(part$rows), j]) - part_mean(part)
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
