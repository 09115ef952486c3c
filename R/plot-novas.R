# The plots of NoVaS fits. They show the first six series at most.

#' @export
model_plots.vol_novas <- function(model) {
  limited <- function(plot) {
    function(fit, view) {
      assets <- novas_assets(fit, view$assets)
      view$assets <- utils::head(assets, 6)
      if (length(view$assets) == 0) {
        abort("argument", "These `assets` have no estimate. Choose others.")
      }
      note_series_left_out(plot(fit, view), length(view$assets), length(assets))
    }
  }
  own <- list(
    qq = novas_quantiles_figure, transform = novas_transform_figure,
    response = in_panels(novas_response_panel), objective = in_panels(novas_objective_panel)
  )
  c(NextMethod(), lapply(own, limited))
}

novas_quantiles_figure <- function(fit, view) {
  target <- function(p) target_quantiles(length(p), model = fit$model)
  panels <- lapply(c(FALSE, TRUE), function(after) {
    marks <- Map(function(j, colour) {
      values <- scale(if (after) matched_series(fit, j) else observed(fit$data$values[, j]))
      quantile_mark(names(fit$margins)[j], values, target, colour)
    }, unname(view$assets), seq_along(view$assets))
    against_quantiles(
      marks, if (after) "After: W" else "Before: returns",
      paste("Quantiles of the", novas_target(fit$model)), "Standardised"
    )
  })
  new_figure(panels, columns = 2)
}

novas_transform_figure <- function(fit, view) {
  local <- margin_scales(fit, "present")
  panel <- function(values, title) {
    paths_panel(fit_time(fit), values[, view$assets, drop = FALSE], title)
  }
  panels <- list(
    panel(fit$data$values, "Returns"), panel(local, "Local volatility, with the day's own return"),
    panel(raw_residuals(fit) / local, "W")
  )
  new_figure(panels, columns = 1)
}

novas_response_panel <- function(fit, view) {
  frequencies <- seq(0, 0.5, length.out = 501)
  gains <- vapply(fit$margins[view$assets], function(part) {
    weights <- cpp_novas_weights(part$model, novas_slots(part$coefficients))
    c(Mod(exp(-2i * pi * outer(frequencies, seq_along(weights))) %*% weights)^2)
  }, frequencies)
  paths_panel(
    list(x = frequencies, label = "Cycles a row"), gains,
    "Squared frequency response of the weights"
  )
}

novas_objective_panel <- function(fit, view) {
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
  guides <- lapply(seq_along(chosen), function(j) vertical_guide(chosen[j], colour = j))
  paths_panel(
    list(x = grid, label = name), curves, "Mismatch, with the choice dashed", behind = guides
  )
}
