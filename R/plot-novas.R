# The plots of NoVaS fits. They show the first six series at most.

#' @export
model_plots.vol_novas <- function(model) {
  limited <- function(plot) {
    function(fit, view) {
      view$assets <- utils::head(novas_assets(fit, view$assets), 6)
      if (length(view$assets) == 0) {
        abort("argument", "These `assets` have no estimate. Choose others.")
      }
      plot(fit, view)
    }
  }
  own <- list(
    qq = in_panels(draw_novas_quantiles, count = 2, columns = 2),
    transform = in_panels(draw_novas_transform, count = 3),
    response = in_panels(draw_novas_response), objective = in_panels(draw_novas_objective)
  )
  c(NextMethod(), lapply(own, limited))
}

draw_novas_quantiles <- function(fit, view) {
  colours <- plot_colours(length(view$assets))
  for (after in c(FALSE, TRUE)) {
    observed <- lapply(view$assets, function(j) {
      sort(scale(if (after) matched_series(fit, j) else observed(fit$data$values[, j])))
    })
    expected <- lapply(lengths(observed), target_quantiles, model = fit$model)
    title <- if (after) "After: W" else "Before: returns"
    open_frame(
      unlist(expected), unlist(observed), title, paste("Quantiles of the", novas_target(fit$model)),
      "Standardised"
    )
    graphics::abline(0, 1, col = "grey50")
    Map(graphics::points, expected, observed, col = colours, pch = 20, cex = 0.6)
    draw_key(names(fit$margins)[view$assets], col = colours, pch = 19)
  }
}

draw_novas_transform <- function(fit, view) {
  local <- margin_scales(fit, "present")
  draw <- function(values, title) {
    draw_paths(fit_time(fit), values[, view$assets, drop = FALSE], title)
  }
  draw(fit$data$values, "Returns")
  draw(local, "Local volatility, with the day's own return")
  draw(raw_residuals(fit) / local, "W")
}

draw_novas_response <- function(fit, view) {
  frequencies <- seq(0, 0.5, length.out = 501)
  gains <- vapply(fit$margins[view$assets], function(part) {
    weights <- cpp_novas_weights(part$model, novas_slots(part$coefficients))
    c(Mod(exp(-2i * pi * outer(frequencies, seq_along(weights))) %*% weights)^2)
  }, frequencies)
  draw_paths(
    list(x = frequencies, label = "Cycles a row"), gains,
    "Squared frequency response of the weights"
  )
}

draw_novas_objective <- function(fit, view) {
  model <- fit$model
  name <- c(exponential = "b", simple = "p", kernel = "a0")[[model$weights]]
  parts <- fit$margins[view$assets]
  chosen <- vapply(parts, function(part) part$coefficients[[name]], 0)
  grid <- switch(name,
    b = seq(min(2.5 * model$trim + 0.002, chosen), max(0.3, 2 * chosen), length.out = 300),
    p = seq_len(min(max(40, 2 * chosen), min(nobs(fit, TRUE)[view$assets]) %/% 4)),
    a0 = seq(0.002, min(0.95 * (1 - max(model$alpha)), max(0.3, 2 * chosen)), length.out = 100)
  )
  sample_of <- margin_samples(margin_panel(fit))
  curves <- vapply(names(parts), function(series) {
    part <- parts[[series]]
    x <- list(sample_of(match(series, names(fit$margins)), part$rows) - constant_mean(part))
    slots <- novas_slots(part$coefficients)
    held <- c(
      slots[c("c", "h", "p"[name == "a0"])], model$fixed[names(model$fixed) == "p" & name == "b"]
    )
    mismatch <- function(value) {
      calibrate_novas(model, x, slots[["alpha"]], c(held, stats::setNames(value, name)))
    }
    vapply(grid, function(value) abs(mismatch(value)[["mismatch", 1]]), 0)
  }, grid + 0)
  marks <- function() graphics::abline(v = chosen, col = plot_colours(length(parts)), lty = 2)
  draw_paths(
    list(x = grid, label = name), curves, "Mismatch, with the choice dashed", background = marks
  )
}
