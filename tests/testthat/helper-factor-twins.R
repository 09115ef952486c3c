# Plain R forms of the recursions of cov_auto() and the factor models. Each has a row for each row
# of `x` and one for the date after.

twin_square_averages <- function(x, volatilities) {
  w <- volatilities$weights
  fast <- negative <- slow <- rep(1, ncol(x))
  common <- 0
  variances <- matrix(NA_real_, nrow(x) + 1, ncol(x))
  for (t in seq_len(nrow(variances))) {
    own <- 1 - colSums(w[1:3, , drop = FALSE]) + w[1, ] * fast + w[2, ] * negative + w[3, ] * slow
    variances[t, ] <- volatilities$levels * own * (1 + w[4, ] * common)
    if (t > nrow(x)) break
    seen <- !is.na(x[t, ])
    reference <- 0.03 + 0.35 * fast + 0.62 * slow
    square <- pmin(x[t, ]^2 / volatilities$levels, 16 * reference)
    common <- 0.8 * common + 0.2 * sum((square / reference - 1)[seen]) / (sum(seen) + 50)
    fast[seen] <- (0.88 * fast + 0.12 * square)[seen]
    negative[seen] <- (0.88 * negative + 0.24 * square * (x[t, ] < 0))[seen]
    slow[seen] <- (0.985 * slow + 0.015 * square)[seen]
  }
  variances
}

# The deviations of the loadings on one `factor`, for the `errors` of the long-run ones.
twin_drift <- function(errors, factor, form, drift) {
  f <- factor / form$factor_spreads
  deviations <- matrix(0, nrow(errors) + 1, ncol(errors))
  uncertainty <- rep(drift, ncol(errors))
  average <- rep(1, ncol(errors))
  for (t in seq_along(f)) {
    error <- errors[t, ] / form$residual_spreads - deviations[t, ] * f[t]
    noise <- 0.05 + 0.95 * average
    ratio <- error^2 / (noise + uncertainty * f[t]^2)
    gain <- uncertainty * f[t] / (noise * (8 + ratio) / 10 + uncertainty * f[t]^2)
    deviations[t + 1, ] <- 0.995 * (deviations[t, ] + gain * error)
    uncertainty <- 0.995^2 * uncertainty * (1 - gain * f[t]) + (1 - 0.995^2) * drift
    average <- 0.97 * average + 0.03 * pmin(error^2, 16 * noise)
  }
  sweep(deviations, 2, form$residual_spreads / form$factor_spreads, "*")
}

# The next covariance matrix of a fit of cov_auto() to complete data.
twin_auto <- function(m) {
  x <- m$data$values
  part <- m$dependence
  form <- part$constants$form
  last <- nrow(x) + 1
  a <- coef(m)[["a"]]
  variances <- twin_square_averages(x, part$details$series)
  z <- pmin(pmax(x / sqrt(variances[-last, ]), -4), 4)
  q <- target <- shrunk_correlation(z)
  for (t in seq_len(nrow(x))) q <- 0.003 * target + a * tcrossprod(z[t, ]) + (0.997 - a) * q
  by_series <- cov2cor(q) * tcrossprod(sqrt(variances[last, ]))

  f <- drop(x %*% form$weights)
  loadings <- drop(form$loadings)
  deviations <- twin_drift(x - outer(f, loadings), f, form, coef(m)[["drift"]])
  left <- x - (1 - form$remainders) * outer(f, loadings) - deviations[-last, ] * f
  own <- twin_square_averages(left, part$details$residuals)
  correlation <- shrunk_correlation(pmin(pmax(left / sqrt(own[-last, ]), -4), 4))
  exposures <- sqrt(1 - form$remainders^2) * loadings + deviations[last, ]
  by_factor <- twin_square_averages(cbind(f), part$details$factor)[last] * tcrossprod(exposures) +
    correlation * tcrossprod(sqrt(own[last, ]))

  share <- coef(m)[["factor_share"]]
  variance_for_tails(coef(m)[["nu"]]) * ((1 - share) * by_series + share * by_factor)
}

# Returns with one factor whose loadings wander, and GARCH volatilities.
factor_returns <- function(rows, k, seed = 1, wander = 0.02) {
  garch <- vol_garch("zero", "t", c(omega = 0.02, alpha = 0.06, beta = 0.92, nu = 7))
  paths <- simulate(garch, k + 1, seed, rows)[, 1, ]
  steps <- wander * normal_matrix(rows, k, seed)
  loadings <- 1 + matrix(stats::filter(steps, 0.995, "recursive"), rows)
  `colnames<-`(loadings * paths[, 1] + paths[, -1], colnames(steps))
}

# Paths drawn in blocks must have the law of those that move one copy of the model each.
expect_same_paths <- function(m, h = 4) {
  moments <- function(paths) {
    sizes <- abs(paths[h, , ])
    rbind(sizes, sizes[1, ] * abs(paths[h - 1, 1, ]), sign(paths[h, 1, ] * paths[h, 2, ]))
  }
  blocks <- moments(simulate(m, 30000, 1, h))
  single <- do.call(cbind, lapply(1:400, function(seed) moments(simulate(m, 15, seed, h))))
  error <- apply(blocks, 1, sd) * sqrt(1 / ncol(blocks) + 1 / ncol(single))
  testthat::expect_lt(max(abs(rowMeans(blocks) - rowMeans(single)) / error), 4)
}
