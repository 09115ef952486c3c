test_that("two-stage errors equal a sandwich built by brute force", {
  x <- eu4[1:400, c("CAC", "FTSE")]
  m <- fit(cor_dcc(vol_garch("zero")), x)
  margin <- function(p, j) twin_garch(setNames(p[3 * j - 2:0], c("omega", "alpha", "beta")), x[, j])
  joint <- function(p) twin_dcc(p[c("a", "b")], cbind(margin(p, 1)$z, margin(p, 2)$z))$terms
  scores <- function(p) {
    cbind(
      jacobian(function(p) margin(p, 1)$terms, p, which = 1:3),
      jacobian(function(p) margin(p, 2)$terms, p, which = 4:6), jacobian(joint, p, which = 7:8)
    )
  }
  bread <- solve(jacobian(function(p) colSums(scores(p)), coef(m), step = 1e-4))
  expected <- bread %*% crossprod(scores(coef(m))) %*% t(bread)
  expect_close(sqrt(diag(vcov(m))), sqrt(diag(expected)), 2e-3)
  expect_lt(max(abs(cov2cor(vcov(m)) - cov2cor(expected))), 2e-3)
})

test_that("each type's margins are those of the margin alone", {
  for (type in c("robust", "hessian", "opg")) {
    alone <- vcov(fit(vol_garch(), X[, "B"]), type = type)
    expect_equal(bare(vcov(fit(cor_dcc(), X), type = type)[5:8, 5:8]), bare(alone))
  }
})

test_that("standard errors match the spread of the estimates", {
  skip_on_cran()
  tables <- lapply(1:200, function(seed) {
    m <- fit(cor_dcc(), dcc_returns(3000, seed = seed))
    errors <- lapply(c("robust", "hessian", "opg"), function(type) tidy(m, type = type)$std.error)
    do.call(cbind, c(list(coef(m)), errors))[c("A.mu", "A.alpha", "a", "b"), ]
  })
  tables <- simplify2array(tables)
  for (type in 2:4) expect_close(rowMeans(tables[, type, ]), apply(tables[, 1, ], 1, sd), 0.15)
})

test_that("advancing leaves the standard errors alone", {
  m <- fit(cor_dcc(), X[1:900, ])
  expect_identical(vcov(advance(m, X[901:1000, ])), vcov(m))
})

test_that("intervals are normal ones", {
  m <- fit(vol_garch(), X[, "A"])
  half <- qnorm(0.95) * sqrt(vcov(m)["beta", "beta"])
  interval <- confint(m, "beta", level = 0.9)
  expect_equal(as.vector(interval), coef(m)[["beta"]] + c(-half, half))
  expect_identical(dimnames(interval), list("beta", c("5 %", "95 %")))
  expect_equal(tidy(m, conf.int = TRUE, conf.level = 0.9)$conf.high[4], interval[[2]])
  expect_failure_of(confint(m, "delta"), "argument", "parm")
})

test_that("the backward sweep gives the margins' effect that differences do", {
  for (model in list(cor_dcc(dist = "t"), cor_dcc(target = cor(X)))) {
    m <- fit(model, X[1:999, ])
    x <- dependence_sample(m)
    steps <- 1e-4 * m$dependence$coefficients
    column <- x[, 2] * (1 + 1e-7 * X[1:999, 1] / sd(X[, 1])) + 1e-7
    change <- function(probe) probe(model, m$dependence, x, steps)(2)(column, m$margins[[2]])
    expect_close(change(gradient_probe), change(gradient_probe.dyncov_model), 1e-3)
  }
})
