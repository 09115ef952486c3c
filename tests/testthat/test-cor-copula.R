pair_copulas <- list(
  cor_copula(NULL, "gaussian", fixed = c(rho = 0.6)),
  cor_copula(NULL, "t", fixed = c(rho = -0.4, nu = 5)),
  cor_copula(NULL, "clayton", fixed = c(theta = 2)),
  cor_copula(NULL, "clayton", rotation = 90, fixed = c(theta = 1)),
  cor_copula(NULL, "gumbel", fixed = c(theta = 1.8)),
  cor_copula(NULL, "gumbel", rotation = 180, fixed = c(theta = 3)),
  cor_copula(NULL, "joe_clayton", fixed = c(tau_upper = 0.2, tau_lower = 0.6)),
  cor_copula(NULL, "joe_clayton", rotation = 270, fixed = c(tau_upper = 0.5, tau_lower = 0.3))
)

for (copula in pair_copulas) {
  test_that(paste(describe(copula), "is a copula whose parameters are recovered"), {
    z <- seq(-7, 7, 0.07)
    grid <- as.matrix(expand.grid(z, z))
    mass <- matrix(
      dcopula(pnorm(grid), copula) * dnorm(grid[, 1]) * dnorm(grid[, 2]), length(z)
    ) * 0.07^2
    expect_equal(sum(mass), 1, tolerance = 1e-5)
    expect_equal(rowSums(mass), dnorm(z) * 0.07, tolerance = 1e-4)
    x <- one_path(copula, 8000)
    expect_gt(ks.test(x[, 2], pnorm)$p.value, 0.001)
    m <- fit(replace(copula, "fixed", NULL), x)
    table <- tidy(m)
    expect_lt(max(abs(table$estimate - copula$fixed) / table$std.error), 3.5)
    expect_equal(
      as.numeric(logLik(m)), sum(dcopula(pnorm(x), m, log = TRUE), dnorm(x, log = TRUE)),
      tolerance = 1e-8
    )
    if (copula$family != "t") {
      expect_equal(
        cond_cor(fit(copula, x), at = 1)[2], sum(mass * grid[, 1] * grid[, 2]), tolerance = 1e-4
      )
    }
  })
}

test_that("densities are the derivatives of the distribution functions", {
  joe_clayton <- function(u, v, upper, lower) {
    kappa <- 1 / log2(2 - upper)
    gamma <- -1 / log2(lower)
    1 - (1 - ((1 - (1 - u)^kappa)^-gamma + (1 - (1 - v)^kappa)^-gamma - 1)^(-1 / gamma))^(1 / kappa)
  }
  cdfs <- list(
    function(u, v) (u^-2 + v^-2 - 1)^-0.5,
    function(u, v) exp(-((-log(u))^1.8 + (-log(v))^1.8)^(1 / 1.8)),
    function(u, v) {
      (joe_clayton(u, v, 0.2, 0.6) + joe_clayton(1 - u, 1 - v, 0.6, 0.2) + u + v - 1) / 2
    }
  )
  u <- c(0.05, 0.3, 0.9)
  v <- c(0.1, 0.8, 0.95)
  for (i in 1:3) {
    cdf <- cdfs[[i]]
    copula <- pair_copulas[[2 * i + 1]]
    mixed <- (cdf(u + 1e-4, v + 1e-4) - cdf(u + 1e-4, v - 1e-4) - cdf(u - 1e-4, v + 1e-4) +
      cdf(u - 1e-4, v - 1e-4)) / 4e-8
    expect_close(dcopula(cbind(u, v), copula), mixed, 1e-5)
    tails <- tail_dependence(copula)
    limits <- c(cdf(1e-5, 1e-5), 2e-5 - 1 + cdf(1 - 1e-5, 1 - 1e-5)) / 1e-5
    expect_close(c(tails$lower[2], tails$upper[2]), limits, 0.01, floor = 1)
  }
})

test_that("the t copula's likelihood and scores agree with its twin", {
  z <- scale(eu4[101:250, 1:3])[, ]
  twin <- function(p, dynamic) {
    spread <- sqrt(1 - 2 / p[["nu"]])
    y <- qt(pnorm(z), p[["nu"]]) * spread
    reweigh <- function(r, step) {
      cov2cor(crossprod(y / sqrt(p[["nu"]] - 2 + mahalanobis(y, FALSE, r))))
    }
    joint <- if (dynamic) {
      twin_dcc(p, y, target = Reduce(reweigh, 1:8, cor(z)))$terms
    } else {
      apply(y, 1, twin_log_density, matrix(c(1, p[1:2], p[1], 1, p[3], p[2:3], 1), 3), p[["nu"]])
    }
    joint - rowSums(dt(y / spread, p[["nu"]], log = TRUE) - log(spread))
  }
  for (dynamic in c(FALSE, TRUE)) {
    model <- cor_copula(NULL, "t", dynamic)
    p <- c(if (dynamic) c(a = 0.04, b = 0.9) else c(0.6, 0.5, 0.4), nu = 6)
    found <- evaluate(likelihood(model, dependence_sample(fit(model, z))), p, 2L)
    expect_equal(found$value, sum(twin(p, dynamic)), tolerance = 1e-7)
    expect_equal(found$scores, jacobian(function(p) twin(p, dynamic), p), tolerance = 1e-5)
  }
})

test_that("a dynamic t copula over t margins is recovered", {
  margins <- vol_garch("zero", "t", fixed = c(omega = 0.05, alpha = 0.08, beta = 0.88, nu = 5))
  truth <- c(a = 0.04, b = 0.92, nu = 8)
  x <- one_path(cor_copula(margins, "t", TRUE, target = equicorrelation(3), fixed = truth), 6000)
  table <- tidy(fit(cor_copula(vol_garch("zero", "t"), "t", TRUE), x))
  expect_lt(max(abs(table$estimate - c(rep(margins$fixed, 3), truth)) / table$std.error), 3.5)
})

test_that("a Gaussian copula over normal margins is DCC", {
  expect_equal(
    cond_cov(fit(cor_copula(dynamic = TRUE), X)), cond_cov(fit(cor_dcc(), X)), tolerance = 1e-6
  )
})

test_that("standard errors allow for the ranks", {
  fits <- sapply(1:200, function(seed) {
    x <- exp(one_path(pair_copulas[[3]], 400, seed)) - 1
    model <- cor_copula(NULL, "clayton", transform = "empirical")
    unlist(tidy(suppressWarnings(fit(model, x), classes = "dyncov_warning_split"))[2:3])
  })
  expect_close(mean(fits[2, ]), sd(fits[1, ]), 0.15)
})

test_that("ties and the order of the rows do not change a static copula", {
  x <- round(3 * one_path(pair_copulas[[1]], 500)) / 3
  for (family in c("t", "gumbel")) {
    model <- cor_copula(NULL, family, transform = "empirical")
    m <- fit(model, x)
    expect_equal(coef(fit(model, x[order(sin(1:500)), ])), coef(m), tolerance = 1e-5)
    expect_true(all(abs(pit(m) - 0.5) < 0.5))
  }
})

test_that("an outlier is reported, and leaves a t copula's long-run correlation alone", {
  x <- replace(one_path(pair_copulas[[2]], 2000), 1990, -18)
  expect_warning(m <- fit(cor_copula(NULL, "t", TRUE), x), "V1", class = "dyncov_warning_outlier")
  expect_close(cond_cor(m, at = 1)[2], -0.4, 0.15)
})

test_that("one series' risk is its margin's own", {
  m <- fit(cor_copula(vol_garch(dist = "t"), "t"), eu4[1:500, 3:4])
  alone <- fit(vol_garch(dist = "t"), eu4[1:500, 3:4])
  expect_equal(pit(m), pit(alone))
  expect_equal(
    c(expected_shortfall(predict(m), c(0, -2))), c(expected_shortfall(predict(alone), c(0, -2)))
  )
})

test_that("what a family cannot do is refused", {
  expect_failure_of(fit(cor_copula(family = "clayton"), X), "too_many_columns", "two series")
  expect_failure_of(cor_copula(family = "gumbel", dynamic = TRUE), "argument", "dynamic")
  expect_failure_of(
    fit(cor_copula(NULL), replace(normal_matrix(200, 2), 7, 50)), "outlier", "Row 7", "empirical"
  )
  expect_failure_of(dcopula(c(0, 0.5), pair_copulas[[1]]), "argument", "strictly")
})
