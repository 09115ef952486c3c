z3 <- scale(eu4[201:350, 1:3])[, ]
labels <- c("x", "y", "x")

# The matrix of a scalar or grouped parameter.
spread_out <- function(p, stem, combine = tcrossprod) {
  if (stem %in% names(p)) p[[stem]] else combine(p[paste(stem, labels, sep = ".")])
}

# `matrices` takes the filtered mean of the last date's matrices, and gives each regime's.
twin_hamilton <- function(z, transition, matrices) {
  predicted <- qr.solve(rbind(t(transition) - diag(nrow(transition)), 1), c(0 * transition[1, ], 1))
  last <- cor(z)
  out <- list()
  for (t in seq_len(nrow(z))) {
    each <- matrices(last)
    joint <- predicted * exp(vapply(each, twin_log_density, 0, x = z[t, ]))
    mean_at <- function(weights) Reduce(`+`, Map(`*`, weights, each))
    last <- mean_at(joint / sum(joint))
    out[[t]] <- list(term = log(sum(joint)), predicted = predicted, matrix = mean_at(predicted))
    predicted <- drop(joint %*% transition) / sum(joint)
  }
  lapply(c(terms = "term", predicted = "predicted", matrices = "matrix"), function(name) {
    sapply(out, `[[`, name)
  })
}

two_regimes <- function(p) matrix(c(p[["p_hh"]], 1 - p[["p_ll"]], 1 - p[["p_hh"]], p[["p_ll"]]), 2)
lambda_matrices <- function(p, z) {
  lapply(c(parameter(p, "lambda_h", 1), p[["lambda_l"]]), function(l) {
    l * cor(z) + (1 - l) * diag(3)
  })
}

twin_frsdc <- function(p, z) {
  r <- cor(z)
  theta <- min(1, 1 / (1 - min(eigen(1 - r)$values)))
  twin_hamilton(z, two_regimes(p), function(last) {
    lambda <- function(stem) exp(spread_out(p, stem) * (last - 1))
    list(
      if (any(grepl("phi_h", names(p)))) r + theta * (1 - r) * lambda("phi_h") else r,
      r * lambda("phi_l")
    )
  })
}

twin_flexible <- function(p, z) {
  root <- function(x) sqrt(tcrossprod(x))
  grouped <- !"a" %in% names(p)
  target <- if (any(grepl("phi_c", names(p)))) {
    exp(spread_out(p, "phi_c") * (cor(z) - 1))
  } else {
    cor(z)
  }
  rest <- if (grouped) {
    root(1 - spread_out(p, "a", c) - spread_out(p, "b", c))
  } else {
    1 - p[["a"]] - p[["b"]]
  }
  q <- target
  matrices <- sapply(seq_len(nrow(z)), function(t) {
    r <- cov2cor(q)
    news <- tcrossprod(sqrt(diag(q)) * z[t, ]) * if (grouped) {
      1
    } else {
      exp(spread_out(p, "phi_a") * (r - 1))
    }
    q <<- rest * target + spread_out(p, "a", root) * news + spread_out(p, "b", root) * q
    r
  })
  list(
    matrices = matrices,
    terms = sapply(seq_len(nrow(z)), function(t) twin_log_density(z[t, ], matrix(matrices[, t], 3)))
  )
}

expect_twin <- function(model, p, twin) {
  expect_likelihood(model, as_sample(model, z3), p, function(p) twin(p, z3)$terms)
  model$fixed <- p
  testthat::expect_equal(c(cond_cor(fit(model, z3))), c(twin(p, z3)$matrices), tolerance = 1e-10)
}

chain <- c(p_hh = 0.9, p_ll = 0.6)

test_that("NLARC and grouped cDCC agree with their twins", {
  expect_twin(cor_nlarc(NULL), c(a = 0.05, b = 0.9, phi_a = 0.7), twin_flexible)
  p <- c(a = 0.05, b = 0.9, phi_a.x = 0.5, phi_a.y = 0.8, phi_c.x = 1, phi_c.y = 1.2)
  expect_twin(cor_nlarc(NULL, "exponential", labels), p, twin_flexible)
  expect_twin(
    cor_dcc(NULL, TRUE, groups = labels), c(a.x = 0.03, a.y = 0.06, b.x = 0.93, b.y = 0.85),
    twin_flexible
  )
})

test_that("RSDC and FRSDC agree with their twins", {
  lambdas <- function(p, z) twin_hamilton(z, two_regimes(p), function(last) lambda_matrices(p, z))
  expect_twin(cor_rsdc(NULL), c(chain, lambda_h = 1.1, lambda_l = 0.5), lambdas)
  expect_twin(cor_rsdc(NULL, "one_lambda"), c(chain, lambda_l = 0.5), lambdas)
  free <- cor_rsdc(NULL, "free", 3)
  p <- setNames(
    c(0.8, 0.1, 0.2, 0.7, 0.1, 0.6, 0.8, 0.7, 0.75, 0.5, 0.4, 0.6, 0.1, -0.2, 0.2),
    names(parameter_space(free, z3)$lower)
  )
  expect_twin(free, p, function(p, z) {
    transition <- rbind(
      c(p[1:2], 1 - sum(p[1:2])), c(p[3:4], 1 - sum(p[3:4])), c(p[5], 1 - sum(p[5:6]), p[6])
    )
    each <- lapply(0:2, function(s) matrix(c(1, p[7:9 + 3 * s])[c(1, 2, 3, 2, 1, 4, 3, 4, 1)], 3))
    twin_hamilton(z, transition, function(last) each)
  })
  expect_twin(cor_frsdc(NULL), c(chain, phi_h = 1.5, phi_l = 1), twin_frsdc)
  expect_twin(cor_frsdc(NULL, "one_lambda"), c(chain, phi_l = 1), twin_frsdc)
  expect_twin(
    cor_frsdc(NULL, groups = labels),
    c(chain, phi_h.x = 1.2, phi_h.y = 1.5, phi_l.x = 0.8, phi_l.y = 1.1), twin_frsdc
  )
})

test_that("the filter and the smoother agree with a sum over every path", {
  p <- c(chain, lambda_h = 1.1, lambda_l = 0.3)
  z <- z3[1:12, ]
  part <- fit(cor_rsdc(NULL, fixed = p), z3)$dependence
  densities <- sapply(lambda_matrices(p, z3), function(r) exp(apply(z, 1, twin_log_density, r)))
  paths <- as.matrix(expand.grid(rep(list(1:2), 12)))
  weights <- apply(paths, 1, function(s) {
    c(0.8, 0.2)[s[1]] * prod(two_regimes(p)[cbind(s[-12], s[-1])], densities[cbind(1:12, s)])
  })
  expect_equal(part_log_likelihood(part, z)$value, log(sum(weights)))
  smoothed <- unname(colSums(weights * (paths == 1)) / sum(weights))
  expect_equal(regime_path(part, z, "all")[, "high"], smoothed)
  expect_equal(regime_path(part, z, "present")[[12, "high"]], smoothed[12])
})

test_that("the filter survives a density that underflows", {
  m <- fit(cor_frsdc(NULL, fixed = c(chain, phi_h = 1.5, phi_l = 1)), z3)
  moved <- expect_one_warning(advance(m, rbind(c(300, -300, 300), z3[1:3, ])), "scale_change")
  expect_true(is.finite(logLik(moved)))
  expect_equal(unname(rowSums(regimes(moved, "all"))), rep(1, 154))
})

test_that("simulated parameters are recovered", {
  target <- equicorrelation(6, 0.55)
  cases <- list(
    list(cor_nlarc, c(a = 0.06, b = 0.9, phi_a = 0.8)),
    list(cor_rsdc, c(p_hh = 0.95, p_ll = 0.8, lambda_h = 1.3, lambda_l = 0.3)),
    list(cor_frsdc, c(p_hh = 0.95, p_ll = 0.8, phi_h = 1.5, phi_l = 1.2))
  )
  for (case in cases) {
    x <- one_path(case[[1]](NULL, target = target, fixed = case[[2]]), 8000)
    table <- tidy(fit(case[[1]](NULL, target = target), x))
    expect_lt(max(abs(table$estimate - case[[2]]) / table$std.error), 3.5)
  }
  truth <- c(p_hh = 0.97, p_ll = 0.9, rho_h = 0.7, rho_l = -0.1)
  x <- one_path(cor_rsdc(NULL, "free", target = equicorrelation(3), fixed = truth), 8000)
  table <- tidy(fit(cor_rsdc(NULL, "free"), x))
  expect_lt(max(abs(table$estimate - rep(truth, c(1, 1, 3, 3))) / table$std.error), 3.5)
})

test_that("planted groups are found, and nested tests see them", {
  planted <- rep(c("x", "y"), each = 3)
  target <- equicorrelation(6, 0.6)
  truth <- c(p_hh = 0.9, p_ll = 0.8, phi_l.x = 0.5, phi_l.y = 1.8)
  x <- one_path(cor_frsdc(NULL, "one_lambda", planted, target, fixed = truth), 6000)
  # The last tests are of the series that differ most by chance, so 5% would often stop too soon.
  search <- select_groups(cor_frsdc(NULL, "one_lambda", target = target), x, level = 0.001)
  expect_equal(match(search$groups, search$groups), match(planted, planted))
  expect_output(print(search), "A, B, C")
  scalar <- fit(cor_frsdc(NULL, "one_lambda", target = target), x)
  each <- fit(cor_frsdc(NULL, "one_lambda", "each", target), x)
  for (test in list(lr_test, function(small, large) wald_test(large, small))) {
    expect_lt(test(scalar, search$fit)$p.value, 1e-6)
    expect_gt(test(search$fit, each)$p.value, 0.01)
    expect_equal(test(search$fit, each)$parameter, c(df = 4))
  }
})

test_that("a null on a boundary is noted, and infeasible values are refused", {
  expect_equal(
    lr_test(fit(cor_rsdc(form = "one_lambda"), eu), fit(cor_rsdc(), eu))$boundary, "lambda_h"
  )
  fixed <- c(chain, phi_l.DAX = 0.01, phi_l.SMI = 10, phi_l.CAC = 10, phi_l.FTSE = 0.01)
  close <- normal_matrix(300, 4) %*% chol(equicorrelation(4, 0.95, colnames(eu)))
  expect_failure_of(
    fit(cor_frsdc(NULL, "one_lambda", "each", fixed = fixed), close), "fixed", "positive definite"
  )
  expect_failure_of(regimes(fit(cor_ccc(), X)), "no_meaning", "cor_rsdc")
})

test_that("value at risk and the summary use the mixture", {
  p <- c(chain, lambda_h = 1.1, lambda_l = 0.1)
  m <- fit(cor_rsdc(NULL, fixed = p), z3)
  limit <- c(value_at_risk(predict(m), rep(1, 3)))
  expect_equal(
    sum(regimes(predict(m)) * pnorm(limit / sqrt(sapply(lambda_matrices(p, z3), sum)))), 0.01
  )
  expect_equal(unname(summary(m)$regimes[, "duration"]), c(10, 2.5))
})
