# Plain R versions of the pieces of a margin, written from their formulas.

twin_symmetric_density <- function(z, law, nu) {
  if (law == "normal") {
    return(dnorm(z))
  }
  if (law == "t") {
    return(dt(z / sqrt(1 - 2 / nu), nu) / sqrt(1 - 2 / nu))
  }
  lambda <- sqrt(2^(-2 / nu) * gamma(1 / nu) / gamma(3 / nu))
  nu * exp(-abs(z / lambda)^nu / 2) / (lambda * 2^(1 + 1 / nu) * gamma(1 / nu))
}

# The density of a law at the parameters `p`, which carries its `mode`.
twin_density <- function(law, p) {
  nu <- parameter(p, "nu")
  xi <- parameter(p, "skew", 1)
  symmetric <- function(z) twin_symmetric_density(z, sub("skew_", "", law), nu)
  size <- 2 * integrate(function(z) z * symmetric(z), 0, Inf, rel.tol = 1e-13)$value
  centre <- size * (xi - 1 / xi)
  spread <- sqrt((1 - size^2) * (xi^2 + xi^-2) + 2 * size^2 - 1)
  structure(mode = -centre / spread, function(z) {
    u <- centre + spread * z
    2 * spread / (xi + 1 / xi) * symmetric(u / xi^sign(u))
  })
}

twin_expectation <- function(f, density, upper = Inf) {
  cuts <- unique(pmin(sort(c(-Inf, 0, attr(density, "mode"), Inf)), upper))
  sum(vapply(seq_along(cuts)[-1], function(i) {
    integrand <- function(z) ifelse(density(z) > 0, f(z) * density(z), 0)
    integrate(integrand, cuts[i - 1], cuts[i], rel.tol = 1e-12)$value
  }, 0))
}

lag_values <- function(p, stem) unname(p[grep(paste0("^", stem, "[0-9]*$"), names(p))])

# The last few values before position t, latest first, with `before` for those before the first.
recent <- function(x, t, count, before = 0) rev(c(rep(before, count), x)[t - 1 + seq_len(count)])

# An equation's power, and each lag's news as a function of the residual and the variance.
twin_equation <- function(model, p, density) {
  alpha <- lag_values(p, "alpha")
  gamma <- c(lag_values(p, "gamma"), 0 * alpha)
  size <- twin_expectation(abs, density)
  switch(class(model)[1],
    vol_egarch = list(power = 0, news = function(l, e, h) {
      alpha[l] * e / sqrt(h) + gamma[l] * (abs(e) / sqrt(h) - size)
    }),
    vol_aparch = list(power = p[["delta"]], news = function(l, e, h) {
      alpha[l] * (abs(e) - gamma[l] * e)^p[["delta"]]
    }),
    list(power = 2, news = function(l, e, h) (alpha[l] + gamma[l] * (e < 0)) * e^2)
  )
}

# Each date's `mean`, `sigma` and log density (`terms`). The mean's regressor is the column "m" of
# `xreg`, and the variance's is "v".
twin_margin <- function(model, p, y, xreg = cbind(m = 0 * y, v = 0)) {
  density <- twin_density(model$dist, p)
  equation <- twin_equation(model, p, density)
  power <- equation$power
  lags <- seq_along(lag_values(p, "alpha"))
  weights <- vapply(lags, function(l) {
    if (power == 0) 0 else twin_expectation(function(z) equation$news(l, z, 1), density)
  }, 0)
  beta <- lag_values(p, "beta")
  if (isTRUE(model$integrated)) beta[length(beta)] <- 1 - sum(weights, beta[-length(beta)])
  ar <- lag_values(p, "ar")
  ma <- lag_values(p, "ma")
  level <- parameter(p, "mu") + parameter(p, "m") * xreg[, "m"]
  risk <- if (identical(as.list(model$mean)$in_mean, "sd")) sqrt else identity
  deviations <- e <- s <- h <- numeric(length(y))
  from_past <- function(t) {
    sum(ar * recent(deviations, t, length(ar)), ma * recent(e, t, length(ma)))
  }

  deviations <- y - level
  for (t in seq_along(y)) e[t] <- deviations[t] - from_past(t)
  first <- if (power == 0) log(mean(e^2)) else mean(e^2)^(power / 2)
  first_news <- weights * first
  if (inherits(model, "vol_aparch")) {
    first_news <- sapply(lags, function(l) mean(equation$news(l, e)))
  }

  for (t in seq_along(y)) {
    news <- vapply(lags, function(l) {
      if (t > l) equation$news(l, e[t - l], h[t - l]) else first_news[l]
    }, 0)
    s[t] <- p[["omega"]] + parameter(p, "v") * xreg[t, "v"] +
      sum(news, beta * recent(s, t, length(beta), first))
    h[t] <- if (power == 0) exp(s[t]) else s[t]^(2 / power)
    deviations[t] <- y[t] - level[t] - parameter(p, "in_mean") * risk(h[t])
    e[t] <- deviations[t] - from_past(t)
  }
  list(mean = y - e, sigma = sqrt(h), terms = log(density(e / sqrt(h))) - log(h) / 2)
}

# The same model with these coefficients fixed.
with_fixed <- function(model, p) {
  if (isTRUE(model$integrated)) p <- p[names(p) != last_beta(model)]
  change_model(model, list(fixed = p))
}

two_regressors <- function(rows, seed = 1) {
  withr::with_seed(seed, cbind(m = rnorm(rows), v = rexp(rows)))
}

# A margin of each kind, with coefficients for returns in percent.
margin_cases <- list(
  "ARMA(2,1)-GJR, skewed t" = list(
    vol_gjr(mean_arma(2, 1), "skew_t"),
    c(
      mu = 0.05, ar1 = 0.5, ar2 = -0.2, ma1 = 0.3, omega = 0.05, alpha = 0.04, gamma = 0.1,
      beta = 0.85, nu = 7, skew = 0.8
    )
  ),
  "GARCH(2,2) in mean, GED" = list(
    vol_garch(mean_arma(1, in_mean = "variance"), "ged", order = c(2, 2)),
    c(
      mu = 0.05, ar1 = 0.2, in_mean = 0.2, omega = 0.08, alpha = 0.08, alpha2 = 0.1, beta = 0.25,
      beta2 = 0.5, nu = 1.4
    )
  ),
  "ARCH(3) with regressors" = list(
    vol_garch(mean_arma(0, 2, "m"), order = c(3, 0), regressors = "v"),
    c(
      mu = 0.05, ma1 = 0.3, ma2 = 0.2, m = 0.5, omega = 0.4, alpha = 0.2, alpha2 = 0.1,
      alpha3 = 0.15, v = 0.2
    )
  ),
  "EGARCH, t" = list(
    vol_egarch(dist = "t"),
    c(mu = 0.05, omega = 0.01, alpha = -0.08, gamma = 0.15, beta = 0.95, nu = 7)
  ),
  "EGARCH(2,2) in mean, skewed GED" = list(
    vol_egarch(mean_arma(1, 0, "m", "sd"), "skew_ged", order = c(2, 2), regressors = "v"),
    c(
      mu = 0.05, ar1 = 0.3, in_mean = 0.2, m = -0.4, omega = 0.05, alpha = -0.1, alpha2 = -0.05,
      gamma = 0.15, gamma2 = 0.1, beta = 0.3, beta2 = 0.6, v = -0.05, nu = 1.5, skew = 1.2
    )
  ),
  "APARCH, normal" = list(
    vol_aparch("zero"), c(omega = 0.04, alpha = 0.1, gamma = 0.4, beta = 0.87, delta = 1.3)
  ),
  "APARCH(2,1) in mean, skewed t" = list(
    vol_aparch(mean_arma(0, 1, in_mean = "sd"), "skew_t", order = c(2, 1), regressors = "v"),
    c(
      mu = 0.05, ma1 = 0.2, in_mean = 0.1, omega = 0.04, alpha = 0.08, alpha2 = 0.1, gamma = 0.4,
      gamma2 = -0.2, beta = 0.75, delta = 1.6, v = 0.03, nu = 8, skew = 0.85
    )
  ),
  "integrated GJR, skewed t" = list(
    vol_gjr(dist = "skew_t", integrated = TRUE),
    c(mu = 0.05, omega = 0.02, alpha = 0.05, gamma = 0.06, beta = 0.5, nu = 7, skew = 0.8)
  )
)
