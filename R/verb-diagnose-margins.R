# The tests of `diagnose()` that take each series on its own. Each gives a list of the `statistic`
# and the `p.value`, as matrices with a row for each series.

# `z` has the standardised residuals and `residuals` the raw ones, with any missing cells.
margin_tests <- function(z, residuals, lags) {
  each_series <- function(tests, test) {
    results <- vapply(seq_len(ncol(z)), function(j) {
      seen <- !is.na(z[, j])
      test(z[seen, j], residuals[seen, j])
    }, numeric(2 * length(tests)))
    split_tests(`colnames<-`(results, colnames(z)), tests)
  }
  lags <- max(1, min(lags, (min(colSums(!is.na(z))) - 2) %/% 3))
  list(
    arch_lm = each_series(phrase("{lags} lag{?s}"), function(z, e) arch_lm_test(z, lags)),
    sign_bias = each_series(c("sign", "negative size", "positive size", "joint"), sign_bias_tests)
  )
}

# Engle (1982): the rows times the R-squared of the squares on their own lags.
arch_lm_test <- function(z, lags) {
  table <- stats::embed(z^2, lags + 1)
  regression <- stats::.lm.fit(cbind(1, table[, -1]), table[, 1])
  explained <- 1 - sum(regression$residuals^2) / sum((table[, 1] - mean(table[, 1]))^2)
  statistic <- nrow(table) * explained
  c(statistic, stats::pchisq(statistic, lags, lower.tail = FALSE))
}

# Engle and Ng (1993): the squares on the last residual's sign, and on its size on either side.
sign_bias_tests <- function(z, residuals) {
  last <- utils::head(residuals, -1) / sqrt(mean(residuals^2))
  decomposition <- qr(cbind(1, last < 0, pmin(last, 0), pmax(last, 0)))
  if (decomposition$rank < 4) {
    return(rep(NA_real_, 8))
  }
  squares <- z[-1]^2
  df <- length(squares) - 4
  slopes <- qr.coef(decomposition, squares)[-1]
  covariance <- sum(qr.resid(decomposition, squares)^2) / df * chol2inv(qr.R(decomposition))[-1, -1]
  ratios <- slopes / sqrt(diag(covariance))
  joint <- wald_statistic(slopes, covariance)
  c(
    rbind(ratios, 2 * stats::pt(-abs(ratios), df)), joint,
    stats::pchisq(joint, 3, lower.tail = FALSE)
  )
}

# Nyblom (1989): whether the running sums of the scores stray too far for constant coefficients.
# NULL if no margin has a likelihood and free coefficients.
stability_tests <- function(fit, assets) {
  sample_of <- margin_samples(margin_panel(fit))
  tests <- lapply(assets, function(j) {
    part <- fit$margins[[j]]
    free <- !names(part$coefficients) %in% names(part$held)
    if (is.null(part$model$dist) || inherits(part$model, "vol_har") || !any(free)) {
      return(NULL)
    }
    pointer <- likelihood(part$model, sample_of(j, part$rows))
    scores <- evaluate(pointer, part$coefficients, 2L)$scores[, free, drop = FALSE]
    nyblom_tests(`colnames<-`(scores, names(part$coefficients)[free]))
  })
  terms <- unique(unlist(lapply(tests, colnames)))
  if (is.null(terms)) {
    return(NULL)
  }
  lapply(c(statistic = 1, p.value = 2), function(row) {
    values <- vapply(tests, function(own) c(own[row, ], numeric())[terms], numeric(length(terms)))
    matrix(values, length(assets), byrow = TRUE, dimnames = list(names(fit$margins)[assets], terms))
  })
}

# The statistic and its p-value, in a column for all the coefficients and one for each.
nyblom_tests <- function(scores) {
  scores <- centre_columns(scores)
  scores <- scores / by_column(sqrt(colSums(scores^2)), nrow(scores))
  sums <- crossprod(accumulate(scores)) / nrow(scores)
  outer <- crossprod(scores)
  joint <- if (is_well_conditioned(outer)) sum(diag(solve(outer, sums))) else NA
  statistics <- c(joint = joint, diag(sums))
  rbind(statistics, mapply(bridge_tail, statistics, c(ncol(scores), rep(1, ncol(scores)))))
}

# The probability that the integrated square of a Brownian bridge in `df` dimensions exceeds x. That
# is a sum of chi-squared variables over (pi j)^2, whose tail Imhof's (1961) integral gives. Its
# terms are the modulus and the argument of sin(s) / s at s = sqrt(i u).
bridge_tail <- function(x, df) {
  if (is.na(x) || x > 6 + df / 2) {
    return(0 * x)
  }
  integrand <- function(v) {
    s <- complex(real = v, imaginary = v) / sqrt(2)
    log_ratio <- -1i * s + log((1 - exp(2i * s)) / 2) - log(s) + 1i * pi / 2
    2 * sin(-df / 2 * Im(log_ratio) - x * v^2 / 2) * exp(-df / 2 * Re(log_ratio)) / v
  }
  area <- stats::integrate(
    integrand, 0, 70, subdivisions = 20000, abs.tol = 1e-8, rel.tol = 1e-8, stop.on.error = FALSE
  )
  min(max(0.5 + area$value / pi, 0), 1)
}
