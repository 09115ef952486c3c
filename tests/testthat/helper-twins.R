# Slow, plain versions of the compiled kernels, written from the formulas.

parameter <- function(p, name, otherwise = 0) if (name %in% names(p)) p[[name]] else otherwise

twin_log_density <- function(x, covariance, nu = Inf) {
  k <- length(x)
  distance <- drop(x %*% solve(covariance, x))
  log_det <- as.numeric(determinant(covariance)$modulus)
  if (is.infinite(nu)) {
    return(-(k * log(2 * pi) + log_det + distance) / 2)
  }
  lgamma((nu + k) / 2) - lgamma(nu / 2) - k / 2 * log(pi * (nu - 2)) - log_det / 2 -
    (nu + k) / 2 * log(1 + distance / (nu - 2))
}

twin_garch <- function(p, returns) {
  e <- as.vector(returns) - parameter(p, "mu")
  gamma <- parameter(p, "gamma")
  h <- p[["omega"]] + (p[["alpha"]] + gamma / 2 + p[["beta"]]) * mean(e^2)
  for (t in seq_along(e)) {
    h[t + 1] <- p[["omega"]] + (p[["alpha"]] + gamma * (e[t] < 0)) * e[t]^2 + p[["beta"]] * h[t]
  }
  sigma <- sqrt(h[seq_along(e)])
  nu <- parameter(p, "nu", Inf)
  spread <- sigma * sqrt(1 - 2 / nu)
  list(sigma = sigma, z = e / sigma, terms = dt(e / spread, nu, log = TRUE) - log(spread))
}

twin_dcc_pass <- function(p, z, corrected, target) {
  negative <- crossprod(pmin(z, 0)) / nrow(z)
  q <- target
  out <- list(w = z, correlations = array(0, c(dim(q), nrow(z))))
  for (t in seq_len(nrow(z))) {
    out$correlations[, , t] <- cov2cor(q)
    w <- out$w[t, ] <- if (corrected) sqrt(diag(q)) * z[t, ] else z[t, ]
    q <- (1 - p[["a"]] - p[["b"]]) * target + p[["a"]] * tcrossprod(w) + p[["b"]] * q +
      parameter(p, "g") * (tcrossprod(pmin(w, 0)) - negative)
  }
  out
}

twin_dcc <- function(p, z, corrected = FALSE, aielli = corrected, target = cor(z)) {
  if (aielli) target <- cov2cor(crossprod(twin_dcc_pass(p, z, TRUE, target)$w))
  correlations <- twin_dcc_pass(p, z, corrected, target)$correlations
  terms <- vapply(seq_len(nrow(z)), function(t) {
    twin_log_density(z[t, ], correlations[, , t], parameter(p, "nu", Inf))
  }, 0)
  list(correlations = correlations, terms = terms)
}

# Central differences, one column for each parameter.
jacobian <- function(f, p, step = 1e-5, which = seq_along(p)) {
  sapply(which, function(i) {
    change <- replace(0 * p, i, step * abs(p[[i]]))
    (f(p + change) - f(p - change)) / (2 * change[[i]])
  })
}

# Holds a model's compiled likelihood, with its scores and gradient, to `terms`: a function of the
# parameters that gives each date's log density.
expect_likelihood <- function(model, x, p, terms) {
  value <- sum(terms(p))
  scores <- jacobian(terms, p)
  size <- sqrt(colSums(scores^2))
  on_every_path({
    pointer <- likelihood(model, x)
    for (derivatives in 0:2) expect_close(evaluate(pointer, p, derivatives)$value, value, 1e-11)
    expect_close(evaluate(pointer, p, 2L)$scores, scores, 1e-6, rep(size, each = nrow(scores)))
    expect_close(evaluate(pointer, p, 1L)$gradient, colSums(scores), 1e-6, size)
  })
}
