dcc_parameters <- c(a = 0.04, b = 0.9, g = 0.03, nu = 7)

test_that("every form's likelihood, scores and matrices agree with the twin", {
  forms <- expand.grid(asymmetric = c(FALSE, TRUE), dist = c("normal", "t"),
    target = c("engle", "sample", "aielli"), stringsAsFactors = FALSE
  )
  for (i in seq_len(nrow(forms))) {
    form <- forms[i, ]
    corrected <- form$target != "engle"
    p <- dcc_parameters[c(TRUE, TRUE, form$asymmetric, form$dist == "t")]
    target <- if (corrected) form$target else "sample"
    model <- cor_dcc(NULL, corrected, form$asymmetric, form$dist, target = target, fixed = p)
    z <- eu4[100 + seq_len(100 + i), ]
    twin <- function(p) twin_dcc(p, z, corrected, target == "aielli")
    expect_likelihood(model, z, p, function(p) twin(p)$terms)
    on_both_paths(expect_equal(bare(cond_cor(fit(model, z))), twin(p)$correlations))
  }
})

test_that("the density kernel agrees with the twin at every block remainder", {
  for (k in c(2:9, 17, 35)) {
    z <- 100 * dcc_returns(61, k)
    p <- dcc_parameters[c("a", "b", "nu")]
    expect_likelihood(cor_dcc(dist = "t"), z, p, function(p) twin_dcc(p, z)$terms)
    if (k > 9) next
    # The corrected form reaches the kernel through the band layout.
    model <- cor_dcc(corrected = TRUE, dist = "t", target = "sample")
    expect_likelihood(model, z, p, function(p) twin_dcc(p, z, TRUE, FALSE)$terms)
  }
})

test_that("stretches of the sample join up, whatever the length and the memory", {
  z <- 100 * dcc_returns(261, 9)
  # 261 dates make two blocks of stretches, and five leave some stretches empty.
  cases <- list(
    c(261, 0.002, 0.997), c(256, 0.1, 0), c(261, 0, 0.5), c(261, 0.1, 1e-4), c(5, 0.1, 0.8)
  )
  for (case in cases) {
    x <- z[seq_len(case[1]), ]
    model <- cor_dcc(NULL, target = cor(z))
    terms <- function(p) twin_dcc(p, x, target = cor(z))$terms
    p <- c(a = case[2], b = case[3])
    scores <- vapply(1:2, function(i) {
      step <- replace(c(0, 0), i, 1e-7)
      (terms(p + step) - terms(p - step)) / 2e-7
    }, numeric(nrow(x)))
    on_every_path({
      result <- evaluate(likelihood(model, x), p, 2L)
      expect_close(result$value, sum(terms(p)), 1e-11)
      expect_close(result$scores, scores, 1e-6, max(abs(scores)))
    })
  }
})

test_that("with many series, the last state is the one that stepping reaches", {
  z <- normal_matrix(130, 53)
  for (corrected in c(FALSE, TRUE)) {
    model <- cor_dcc(NULL, corrected, target = "sample", fixed = c(a = 0.01, b = 0.98))
    m <- fit(model, z)
    twin <- twin_dcc_pass(coef(m), rbind(z, 0), corrected, cor(z))
    expect_close(cond_cor(predict(m))[, , 1], twin$correlations[, , 131], 1e-11, 1)
  }
})

test_that("threads split the dates without changing a bit", {
  z <- 100 * dcc_returns(803, 22)
  at <- function(n) withr::with_options(list(dyncov.threads = n), evaluate(pointer, c(.02, .9), 2L))
  for (corrected in c(FALSE, TRUE)) {
    pointer <- likelihood(cor_dcc(corrected = corrected), z)
    on_every_path(expect_identical(at(2), at(1)))
  }
})

test_that("a matrix that is not positive definite makes the parameters infeasible", {
  for (corrected in c(FALSE, TRUE)) {
    pointer <- likelihood(cor_dcc(corrected = corrected), eu4)
    on_every_path(expect_identical(evaluate(pointer, c(1, 0), 1L)$value, -Inf))
  }
})

# rmgarch 1.4-2: dccfit() of DCC(1,1) over zero-mean sGARCH(1,1) margins. It targets cov(z) and
# starts each variance at the mean square, so the agreement is close and not exact.
test_that("the fit agrees with rmgarch", {
  m <- fit(cor_dcc(vol_garch("zero")), eu4)
  expect_close(coef(m)[c("a", "b")], c(0.027295, 0.915193), 1e-3)
  expect_lt(abs(logLik(m) + 7944.178), 0.1)
})

test_that("the joint likelihood is the sum of the joint densities", {
  m <- advance(fit(cor_dcc(dist = "t"), eu4[1:300, ]), eu4[301:310, ])
  e <- residuals(m, type = "raw")
  covariances <- cond_cov(m)
  terms <- sapply(1:310, function(t) twin_log_density(e[t, ], covariances[, , t], coef(m)[["nu"]]))
  expect_close(logLik(m), sum(terms), 1e-12)
  expect_equal(attr(logLik(m), "df"), 16 + 3 + 6)
})

test_that("simulated parameters are recovered", {
  truth <- c(a = 0.03, b = 0.92, nu = 8)
  x <- dcc_returns(20000, 4, fixed = truth, corrected = TRUE, dist = "t")
  m <- fit(cor_dcc(corrected = TRUE, dist = "t"), x)
  table <- utils::tail(tidy(m), 3)
  expect_lt(max(abs(table$estimate - truth) / table$std.error), 3.5)
  expect_lt(max(abs(m$dependence$constants$target - equicorrelation(4))), 0.04)

  truth <- c(a = 0.02, b = 0.9, g = 0.06)
  x <- dcc_returns(20000, 4, fixed = truth, asymmetric = TRUE)
  table <- utils::tail(tidy(fit(cor_dcc(asymmetric = TRUE), x)), 3)
  expect_lt(max(abs(table$estimate - truth) / table$std.error), 3.5)
})

test_that("CCC is DCC without dynamics, at the residuals' correlation", {
  m <- fit(cor_ccc(), X)
  expect_equal(cond_cor(m, at = 7)[, , 1], cor(residuals(m)))
  expect_equal(c(logLik(m)), c(logLik(fit(cor_dcc(fixed = c(a = 0, b = 0)), X))))
  u <- residuals(m)
  by_hand <- -(nrow(u) * log(det(cor(u))) + sum(mahalanobis(u, 0 * u[1, ], cor(u)))) / 2
  expect_equal(glance(m)$cor_logLik, by_hand)
})

test_that("margins may be a list, fitted, or absent", {
  m <- fit(cor_dcc(), X)
  margins <- fit(vol_garch(), X)
  expect_identical(tidy(fit(cor_dcc(margins), X)), tidy(m))
  expect_identical(coef(fit(cor_dcc(NULL), residuals(margins))), coef(m)[c("a", "b")])
  mixed <- list(C = vol_gjr(), A = fit(vol_garch(), X[, "A"]), B = vol_garch("zero", "t"))
  terms <- names(coef(fit(cor_dcc(mixed), X)))
  expect_identical(terms[c(1, 5, 8, 12)], c("A.mu", "B.omega", "B.nu", "C.gamma"))
  expect_failure_of(fit(cor_dcc(mixed[1:2]), X), "margins", "A, B and C")
  expect_failure_of(fit(cor_dcc(margins), 100 * X), "margins", "column A")
  expect_failure_of(cor_dcc("garch"), "argument", "vol_garch()")
})

test_that("a given target is matched by name, and a bad one is refused", {
  target <- cor(X)
  m <- fit(cor_dcc(target = target[3:1, 3:1]), X)
  expect_equal(cond_cor(m, at = 1)[, , 1], target)
  expect_failure_of(cor_dcc(target = matrix(1, 2, 2)), "argument", "positive definite")
  expect_failure_of(fit(cor_dcc(target = diag(2)), X), "target", "A, B and C")
  expect_failure_of(cor_dcc(target = "aielli"), "argument", "corrected = TRUE")
  expect_failure_of(fit(cor_dcc(), X[, 1]), "too_few_columns", "vol_garch()")
})

test_that("shrinkage beats the sample correlation, with more series than rows too", {
  for (rows in c(40, 120)) {
    truth <- equicorrelation(50, 0.3)
    z <- normal_matrix(rows, 50) %*% chol(truth)
    shrunk <- shrunk_correlation(z)
    expect_gt(min(eigen(shrunk)$values), 0.2)
    expect_lt(norm(shrunk - truth, "F"), 0.8 * norm(cor(z) - truth, "F"))
  }
})

test_that("paths that share factors have the law of those that factorise each matrix", {
  skip_on_cran()
  fixed <- c(a = 0.25, b = 0.45, g = 0.3, nu = 12)
  for (corrected in c(FALSE, TRUE)) {
    model <- cor_dcc(NULL, corrected, TRUE, "t", target = equicorrelation(3), fixed = fixed)
    # A long horizon takes the second way.
    products <- lapply(c(4, 17), function(h) {
      z <- simulate(model, 1e5, seed = h, h = h)[1:4, , ]
      last <- z[4, 1, ] * z[4, 2, ]
      earlier <- t(z[1:3, 1, ] * z[1:3, 2, ])
      cbind(z[4, 3, ]^2, last, last * sign(earlier), last * (z[3, 1, ] < 0), abs(z[4, 1, ]))
    })
    errors <- sqrt(2 * apply(products[[1]], 2, var) / 1e5)
    expect_lt(max(abs(colMeans(products[[1]]) - colMeans(products[[2]])) / errors), 3.5)
  }
})
