laws <- list(
  skew_t = c(nu = 5, skew = 0.8), ged = c(nu = 0.8), ged = c(nu = 3),
  skew_ged = c(nu = 1.4, skew = 1.3)
)

for (i in seq_along(laws)) {
  name <- names(laws)[i]
  p <- laws[[i]]
  law <- function(prefix, x, ...) do.call(paste0(prefix, name), c(list(x), p, list(...)))
  density <- twin_density(name, p)

  test_that(paste(name, toString(p), "is standardised, and its functions agree"), {
    z <- c(-6, -1, -0.05, 0, 0.3, 2.5)
    expect_close(law("d", z), density(z), 1e-10)
    moments <- sapply(0:2, function(k) twin_expectation(function(z) z^k, density))
    expect_equal(moments, c(1, 0, 1), tolerance = 1e-8)
    below <- sapply(z[-1], function(x) twin_expectation(function(z) 1, density, x))
    expect_close(law("p", z[-1]), below, 1e-8)
    expect_close(law("p", z[-1], lower.tail = FALSE), 1 - below, 1e-7)
    u <- c(1e-200, 1e-12, 0.01, 0.4, 0.4999, 0.7, 0.999)
    for (lower in c(TRUE, FALSE)) {
      expect_close(law("p", law("q", u, lower.tail = lower), lower.tail = lower), u, 1e-8)
    }
    expect_identical(law("q", c(0, 1, NA)), c(-Inf, Inf, NA))
    expect_identical(law("p", c(-Inf, Inf, NA)), c(0, 1, NA))
    expect_identical(law("d", c(-Inf, Inf, NA)), c(0, 0, NA))
    expect_gt(ks.test(withr::with_seed(1, law("p", law("r", 3000))), "punif")$p.value, 0.01)
  })

  test_that(paste(name, toString(p), "gives long and short positions their own tails"), {
    m <- fit(vol_garch("zero", name, c(omega = 1, alpha = 0, beta = 0, p)), eu[, 1])
    for (side in c(1, -1)) {
      own <- structure(function(z) density(side * z), mode = side * attr(density, "mode"))
      limit <- side * law("q", 0.02, lower.tail = side > 0)
      expect_close(value_at_risk(predict(m), side, 0.02), limit, 1e-9)
      tail <- twin_expectation(identity, own, limit) / 0.02
      expect_close(expected_shortfall(predict(m), side, 0.02), tail, 1e-7)
    }
    expect_gt(ks.test(law("p", c(simulate(m, seed = 1, h = 3000))), "punif")$p.value, 0.01)
  })
}

test_that("the skewed laws are rugarch's", {
  # From ddist("sstd", z, skew = 0.8, shape = 5) and pdist("sged", z, skew = 1.3, shape = 1.4).
  z <- c(-3, -0.2, 1.5)
  expect_close(dskew_t(z, 5, 0.8), c(0.01103515569, 0.41711826117, 0.08606304726), 1e-9)
  expect_close(pskew_ged(z, 1.4, 1.3), c(0.0008488314625, 0.4621866173388, 0.9230468936543), 1e-9)
  expect_equal(dged(z, 2), dnorm(z))
  expect_failure_of(dskew_t(0, 2), "argument", "nu")
  expect_failure_of(qskew_ged(0.5, 1, 0), "argument", "skew")
})
