# Sixteen paths or more are drawn in blocks. These hold them to closed forms, to the filter, and to
# paths that are drawn one by one.

unit_margin <- function(dist = "normal", ...) {
  vol_garch("zero", dist, fixed = c(omega = 1, alpha = 0, beta = 0, ...))
}

constant_t <- function(target, nu) {
  cor_dcc(unit_margin(), dist = "t", target = target, fixed = c(a = 0, b = 0, nu = nu))
}

# Steps by series by paths, from calls that are each too small for blocks.
paths_one_by_one <- function(m, h, calls) {
  system <- fit_system(m)
  settings <- runtime()
  values <- unlist(lapply(seq_len(calls), function(i) cpp_simulate(system, h, 15L, i, settings)))
  array(values, c(h, length(m$margins), 15 * calls))
}

# The innovations that the filter finds behind each path: series by steps by paths.
filtered_innovations <- function(m, paths) {
  settings <- runtime()
  found <- apply(paths, 3, function(path) cpp_system_whiten(fit_system(m), path, path, settings))
  array(found, dim(paths)[c(2, 1, 3)])
}

expect_uniform <- function(p) expect_gt(stats::ks.test(c(p), "punif")$p.value, 1e-4)

test_that("normal and t draws follow their laws, far into the tails", {
  z <- c(simulate(unit_margin(), 4e6, seed = 1, h = 1))
  cuts <- c(-Inf, -4.4, -4.1, seq(-3.8, 3.8, 0.05), 4.1, 4.4, Inf)
  counts <- tabulate(findInterval(z, cuts))
  expect_gt(stats::chisq.test(counts, p = diff(pnorm(cuts)))$p.value, 1e-3)
  expect_close(mean(abs(z) > 4.04), 2 * pnorm(-4.04), 0.25)
  expect_lt(max(abs(stats::acf(z[1:4e5]^2, 70, plot = FALSE)$acf[-1])), 4.5 / sqrt(4e5))
  for (nu in c(2.5, 30)) {
    model <- constant_t(equicorrelation(5), nu)
    x <- t(simulate(model, 5e4, seed = 1, h = 1)[1, , ])
    expect_uniform(pf(mahalanobis(x, FALSE, equicorrelation(5)) * nu / (nu - 2) / 5, 5, nu))
  }
})

test_that("tabulated quantiles are right to seven digits, or four for the GED", {
  draws <- function(...) c(simulate(unit_margin(...), 5e4, seed = 1, h = 1))
  # One seed gives every law the same probabilities. The GED with a shape of 2 is normal.
  p <- pnorm(draws("ged", nu = 2))
  expect_uniform(p)
  for (nu in c(2.2, 4, 50)) {
    expect_close(draws("t", nu = nu), qt(p, nu) * sqrt(1 - 2 / nu), 1e-7, floor = 1)
  }
  expect_close(draws("skew_t", nu = 5, skew = 0.6), qskew_t(p, 5, 0.6), 1e-7, floor = 1)
  for (nu in c(0.4, 1.2)) {
    expect_close(draws("ged", nu = nu), qged(p, nu), 1e-4, floor = 1)
    expect_close(draws("skew_ged", nu = nu, skew = 0.6), qskew_ged(p, nu, 0.6), 1e-4, floor = 1)
  }
  pearson <- function(shapes) {
    m <- fit(cov_kernel(50, mean = "zero"), X[, 1])
    m$dependence$coefficients[-(1:2)] <- shapes
    c(simulate(m, 5e4, seed = 1, h = 1)) / c(sigma(predict(m)))
  }
  p <- ppearson7(pearson(c(3, 2, 3, 2)), 3, 2)
  expect_uniform(p)
  expect_close(pearson(c(0.75, 1, 500, 30)), qpearson7(p, 0.75, 1, 500, 30), 1e-7, floor = 1)
})

test_that("a copula's draws are its margins' quantiles at the scores' probabilities", {
  target <- equicorrelation(2)
  draws <- function(model) c(simulate(model, 3e4, seed = 1, h = 1))
  margin <- unit_margin("t", nu = 3)
  normal <- draws(cor_ccc(unit_margin(), target = target))
  expect_close(
    draws(cor_copula(margin, target = target)), qt(pnorm(normal), 3) / sqrt(3), 1e-7, floor = 1
  )
  student <- draws(constant_t(target, 6))
  expect_close(
    draws(cor_copula(margin, "t", target = target, fixed = c(nu = 6))),
    qt(pt(student * sqrt(1.5), 6), 3) / sqrt(3), 1e-7, floor = 1
  )
})

test_that("blocks of Archimedean pairs have their copulas' distribution functions", {
  clayton <- function(u, v, theta) (u^-theta + v^-theta - 1)^(-1 / theta)
  gumbel <- function(u, v, theta) exp(-((-log(u))^theta + (-log(v))^theta)^(1 / theta))
  joe_clayton <- function(u, v, upper, lower) {
    kappa <- 1 / log2(2 - upper)
    1 - (1 - clayton(1 - (1 - u)^kappa, 1 - (1 - v)^kappa, -1 / log2(lower)))^(1 / kappa)
  }
  check <- function(family, parameters, cdf, rotation = 0) {
    m <- fit(cor_copula(unit_margin(), family, rotation = rotation), normal_matrix(200, 2))
    m$dependence$coefficients[] <- parameters
    p <- pnorm(simulate(m, 2e5, seed = 1, h = 1)[1, , ])
    grid <- expand.grid(u = c(0.01, 0.3, 0.7, 0.99), v = c(0.02, 0.5, 0.98))
    found <- mapply(function(u, v) mean(p[1, ] < u & p[2, ] < v), grid$u, grid$v)
    wanted <- cdf(grid$u, grid$v)
    expect_lt(max(abs(found - wanted) / sqrt((wanted * (1 - wanted) + 1e-5) / 2e5)), 4)
  }
  for (theta in c(0.05, 2, 25)) {
    check("clayton", theta, function(u, v) clayton(u, v, theta))
    check("gumbel", 1 + theta, function(u, v) gumbel(u, v, 1 + theta))
  }
  check("gumbel", 1, function(u, v) u * v)
  check("clayton", 2, function(u, v) v - clayton(1 - u, v, 2), rotation = 90)
  for (tails in list(c(0.7, 0.2), c(0.01, 0.8))) {
    check("joe_clayton", tails, function(u, v) {
      reflected <- joe_clayton(1 - u, 1 - v, tails[2], tails[1]) + u + v - 1
      (joe_clayton(u, v, tails[1], tails[2]) + reflected) / 2
    })
  }
})

test_that("every kind of margin moves in a block as it does in the filter", {
  x <- indices[1:500, ]
  margins <- list(
    vol_garch(), vol_gjr(mean_arma(1, 1)), vol_egarch(mean_arma(in_mean = "sd")), vol_aparch(),
    vol_garch(mean_arma(1), order = c(2, 1))
  )
  on_both_paths({
    draws <- c(simulate(unit_margin(), 70, seed = 1, h = 6))
    for (margin in margins) {
      m <- suppressWarnings(fit(margin, x[, 4]))
      found <- filtered_innovations(m, simulate(m, 70, seed = 1, h = 6))
      expect_close(found, draws, 1e-11, floor = 1)
    }
  })
  innovations <- function(mean) {
    m <- fit(cor_ccc(mean = mean, target = equicorrelation(4, names = colnames(x))), x)
    filtered_innovations(m, simulate(m, 70, seed = 1, h = 6))
  }
  expect_close(innovations(mean_var(2)), innovations(NULL), 1e-11, floor = 1)
})

test_that("DCC paths have the law that the filter gives them, whichever way they are drawn", {
  strong <- c(a = 0.25, b = 0.6)
  models <- list(
    cor_dcc(unit_margin(), fixed = strong),
    cor_dcc(
      unit_margin(), corrected = TRUE, asymmetric = TRUE, dist = "t",
      fixed = c(strong, g = 0.1, nu = 6)
    )
  )
  # Three series factorise each path's matrix, and nine share one factor.
  for (k in c(3, 9)) {
    for (model in models) {
      m <- fit(model, 100 * dcc_returns(300, k))
      nu <- if ("nu" %in% names(model$fixed)) 6 else Inf
      paths <- simulate(m, 1000, seed = 1, h = 4)
      z <- filtered_innovations(m, paths)[, -1, ]
      stretch <- 1 / (1 - 2 / nu)
      expect_uniform(pf(colSums(z^2) * stretch / k, k, nu))
      # A wrong weight on a path's own shocks shows in their directions.
      for (shock in list(paths[-4, , ], paths[c(1, 1, 1), , ], pmin(paths[-4, , ], -1e-9))) {
        shock <- aperm(shock, c(2, 1, 3))
        expect_uniform(pt(colSums(z * shock) * sqrt(stretch / colSums(shock^2)), nu))
      }
    }
  }
})

test_that("blocks and single paths have the same law", {
  x <- indices[1:500, ]
  tails <- vol_gjr(dist = "skew_t")
  strong <- c(a = 0.25, b = 0.7)
  fits <- list(
    fit(cor_dcc(vol_gjr(), fixed = strong), x),
    fit(cor_dcc(fixed = strong), with_missing(x, 497:500, 1)),
    fit(cor_ccc(), with_missing(x, 497:500, 1)),
    fit(cor_dcc(fixed = strong), 100 * dcc_returns(300, 9)),
    fit(cor_copula(tails, "t", dynamic = TRUE, fixed = strong), x),
    fit(cor_copula(transform = "empirical", dynamic = TRUE, fixed = strong), x),
    fit(cor_copula(tails, "clayton"), x[, 1:2]),
    fit(cor_copula(tails, "gumbel", rotation = 180), x[, 1:2]),
    fit(cor_copula(tails, "joe_clayton"), x[, 1:2]),
    fit(cov_kernel(50), x)
  )
  features <- function(paths) {
    products <- paths[, 1, ] * paths[, 2, ]
    cbind(colSums(paths, dims = 2), products[1, ], products[4, ], products[3, ] * products[4, ])
  }
  for (m in fits) {
    single <- features(paths_one_by_one(m, 4L, 1000))
    blocks <- features(simulate(m, 5e4, seed = 1, h = 4))
    for (j in seq_len(ncol(single))) {
      expect_gt(suppressWarnings(stats::ks.test(single[, j], blocks[, j]))$p.value, 1e-4)
    }
  }
})

test_that("paths do not depend on the threads, the vector path or their number", {
  x <- indices[1:500, ]
  fits <- list(
    fit(cor_dcc(vol_gjr(), dist = "t"), x), fit(cor_dcc(), dcc_returns(300, 9)),
    fit(cor_copula(vol_garch(dist = "t"), "t", dynamic = TRUE), x), fit(cov_kernel(50), x)
  )
  for (m in fits) {
    on_threads <- function(threads) {
      withr::local_options(dyncov.threads = threads)
      list(simulate(m, 5000, seed = 1, h = 4), value_at_risk(predict(m, 4), level = 0.05))
    }
    one <- on_threads(1)
    expect_identical(on_threads(2), one)
    expect_identical(c(simulate(m, 70, seed = 1, h = 4)), c(one[[1]][, , 1:70]))
    on_both_paths(expect_close(simulate(m, 70, seed = 1, h = 4), one[[1]][, , 1:70], 1e-9, 1))
  }
})

test_that("simulated figures are those of the paths, in every unit", {
  m <- fit(cor_dcc(dist = "t"), indices[1:500, ])
  w <- c(2, -1, 0, 3)
  levels <- c(0.001, 0.01, 0.1, 0.6, 0.02)
  # A forecast's random numbers come from its seed and its row.
  seed <- (1 + 500 * 0x9e3779b9) %% 2^32
  paths <- simulate(m, 3001, seed = if (seed < 2^31) seed else seed - 2^32, h = 3)
  gains <- list(
    none = colSums(paths), log_percent = expm1(colSums(paths) / 100),
    simple = apply(1 + pmax(paths, -1), 2:3, prod) - 1
  )
  for (units in names(gains)) {
    book <- if (units == "none") list(weights = w) else list(positions = w, units = units)
    figures <- function(verb) {
      suppressWarnings(do.call(verb, c(list(predict(m, 3), level = levels, nsim = 3001), book)))
    }
    profits <- colSums(w * gains[[units]])
    expect_close(figures(value_at_risk)[3, ], quantile(profits, levels), 1e-10, floor = 1e-3)
    if (units == "simple") next # where many paths lose everything, and so tie
    means <- vapply(quantile(profits, levels), function(x) mean(profits[profits <= x + 1e-12]), 0)
    expect_close(figures(expected_shortfall)[3, ], means, 1e-10)
  }
})

test_that("paths that are too large are refused at any horizon, and only if they are needed", {
  f <- predict(fit(cor_dcc(), X))
  copula <- predict(fit(cor_copula(family = "t"), X))
  withr::local_options(dyncov.max_bytes = 5e5)
  expect_failure_of(covar(copula), "too_large", "2.4 MB", "nsim")
  expect_true(all(covar(f, nsim = 1e6) < 0))
  for (method in c("model", "normal")) {
    money <- function(verb, ...) {
      verb(f, ..., positions = c(1, 2, 3), units = "log", method = method, nsim = 5e4)
    }
    expect_failure_of(money(risk_contributions, measure = "es"), "too_large", "1.2 MB")
    # The portfolio's own figure keeps one number for each path.
    expect_lt(money(value_at_risk), 0)
  }
})
