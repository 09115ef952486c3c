# The plots that belong to one family of models: regimes, moving averages and kernels.

#' @export
model_plots.dyncov_regimes <- function(model) {
  plots <- with_view(NextMethod(), backdrop = regime_backdrop)
  plots$regimes <- in_panels(regimes_panel)
  plots
}

regimes_panel <- function(fit, view) {
  paths <- regime_path(fit$dependence, devolatilised(fit), view$given)
  kind <- c(past = "Predicted", present = "Filtered", all = "Smoothed")[[view$given]]
  if (ncol(paths) == 2) paths <- paths[, 2, drop = FALSE]
  paths_panel(fit_time(fit), paths, paste(kind, "probability of the regime"), cover = 0:1)
}

regime_backdrop <- function(fit) {
  model <- fit$model
  low <- max.col(regime_path(fit$dependence, devolatilised(fit), "all"), "first") == model$regimes
  x <- as.numeric(fit_time(fit)$x)
  edges <- c(x[1], (x[-1] + x[-length(x)]) / 2, x[length(x)])
  turns <- diff(c(FALSE, low, FALSE))
  list(
    title = "Correlation, shaded where the lowest regime was the likeliest",
    marks = list(stripe_guide(edges[turns > 0], edges[turns < 0]))
  )
}

#' @export
model_plots.cov_ewma <- function(model) c(NextMethod(), weights = in_panels(lag_weights_panel))

#' @export
model_plots.cov_rm2006 <- model_plots.cov_ewma

lag_weights_panel <- function(fit, view) {
  lags <- 1:500
  geometric <- function(lambda) (1 - lambda) * lambda^(lags - 1)
  lambdas <- fit$model$lambdas %||% fit$dependence$coefficients[["lambda"]]
  own <- drop(vapply(lambdas, geometric, lags + 0) %*% (fit$model$weights %||% 1))
  cut <- fit$model$lags %||% 0
  if (cut > 0) own <- ifelse(lags <= cut, own / (1 - lambdas^cut), NA)
  paths <- log10(cbind("this model" = own, "RiskMetrics 1994, 0.94" = geometric(0.94)))
  paths[paths < -6] <- NA
  lags <- lags[rowSums(!is.na(paths)) > 0]
  # The two lines may coincide, so the second is dashed.
  marks <- lapply(1:2, function(j) {
    line_mark(colnames(paths)[j], lags, paths[lags, j], colour = j, width = 2, dash = j)
  })
  new_panel(list(x = lags, label = "Lag"), marks, "Weight of each lag", "log10 of the weight")
}

#' @export
model_plots.cov_kernel <- function(model) {
  plots <- with_view(NextMethod(), bands = kernel_bands)
  c(plots, bandwidth = in_panels(bandwidth_panel), innovations = innovations_figure)
}

kernel_bands <- function(fit, parm, rows, view) {
  if (length(view$assets) <= 4) {
    at <- input_row(fit$data, rows)
    bands <- confint(fit, parm, at = at, assets = view$assets, given = view$given)
    by_path <- function(x) matrix(x, length(rows), byrow = TRUE)
    # `confint()` orders pairs by the columns of the upper triangle, and the plots by those of the
    # lower triangle.
    pairs <- which(upper.tri(diag(length(view$assets))), arr.ind = TRUE)
    order <- if (parm == "correlation") order(pairs[, 1]) else seq_along(view$assets)
    lapply(bands[c("lower", "upper")], function(x) by_path(x)[, order, drop = FALSE])
  }
}

# The quantiles of the whitened residuals against those of the normal and the fitted law.
innovations_figure <- function(fit, view) {
  assets <- utils::head(view$assets, 9)
  z <- complete_rows(whitened_residuals(fit, view$given)[, assets, drop = FALSE])
  laws <- fitted_laws(fit$model, fit, z, assets)
  panels <- lapply(seq_len(ncol(z)), function(j) {
    marks <- list(
      quantile_mark("normal", z[, j], stats::qnorm, 2),
      quantile_mark("fitted", z[, j], laws[[j]]$quantile, 1)
    )
    against_quantiles(marks, colnames(z)[j], "", "")
  })
  figure <- new_figure(panels, "Innovations", "Observed quantiles against those of each law.")
  note_series_left_out(figure, length(assets), length(view$assets))
}

bandwidth_panel <- function(fit, view) {
  x <- devolatilised(fit)[seq_len(estimation_rows(fit)), , drop = FALSE]
  grid <- bandwidth_grid(x)
  errors <- cross_validate(fit$model, x, grid)
  colnames(errors) <- c("one-sided", "two-sided")
  used <- fit$dependence$coefficients[bandwidth_terms]
  guides <- lapply(1:2, function(j) vertical_guide(used[j], colour = j, dash = j + 1))
  panel <- paths_panel(
    list(x = grid, label = "Bandwidth, in rows"), errors,
    "Cross-validation, with the choices dashed", ylab = "Mean squared error", behind = guides,
    log = "x"
  )
  panel$x <- range(grid, used)
  panel
}
