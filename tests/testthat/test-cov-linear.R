x3 <- eu4[401:550, 1:3]

# A block of coefficients as a matrix, by their names.
block <- function(p, stem, size) {
  names <- outer(seq_len(size), seq_len(size), function(i, j) sprintf("%s[%d,%d]", stem, i, j))
  matrix(ifelse(names %in% names(p), p[names], 0), size)
}

twin_linear_step <- function(model, p, x) {
  k <- ncol(x)
  if (inherits(model, "cov_vec") && model$form == "diagonal") {
    gram <- function(stem) tcrossprod(block(p, stem, k))
    return(function(shock, loss, h) gram("C") + gram("A") * shock + gram("B") * h)
  }
  if (inherits(model, "cov_vec")) {
    low <- lower.tri(diag(k), diag = TRUE)
    return(function(shock, loss, h) {
      h[low] <- p[seq_len(sum(low))] + block(p, "A", sum(low)) %*% shock[low] +
        block(p, "B", sum(low)) %*% h[low]
      replace(t(h), low, h[low])
    })
  }
  side <- function(stem, scalar) {
    if (model$form == "scalar") sqrt(parameter(p, scalar)) * diag(k) else block(p, stem, k)
  }
  sides <- Map(side, c("A", "G", "B"), c("alpha", "gamma", "beta"))
  moving <- function(...) Reduce(`+`, Map(function(m, x) m %*% x %*% t(m), sides, list(...)))
  level <- crossprod(x) / nrow(x)
  intercept <- tcrossprod(block(p, "C", k))
  if (model$targeted) intercept <- level - moving(level, crossprod(pmin(x, 0)) / nrow(x), level)
  function(shock, loss, h) intercept + moving(shock, loss, h)
}

twin_linear <- function(model, p, x) {
  step <- twin_linear_step(model, p, x)
  move <- function(h, t) step(tcrossprod(x[t, ]), tcrossprod(pmin(x[t, ], 0)), h)
  Reduce(move, seq_len(nrow(x)), crossprod(x) / nrow(x), accumulate = TRUE)
}

# Valid coefficients, no two alike.
some_coefficients <- function(model, x) {
  names <- names(parameter_space(model, x)$lower)
  diagonal <- grepl("\\[(\\d),\\1\\]|^[abg]|C\\[[146]\\]", names)
  sizes <- c(C = 0.3, A = 0.25, B = 0.85, G = 0.15, alpha = 0.06, beta = 0.85, gamma = 0.04)
  full_vec <- inherits(model, "cov_vec") && model$form == "full"
  if (full_vec) sizes <- sizes^2
  noise <- if (full_vec) 0.003 else 0.01
  setNames(sizes[parameter_stem(names)] * diagonal + noise * (1.5 + sin(seq_along(names))), names)
}

forms <- expand.grid(
  form = bekk_forms, targeted = c(FALSE, TRUE), asymmetric = c(FALSE, TRUE), mean = "zero",
  stringsAsFactors = FALSE
)
for (model in c(.mapply(cov_bekk, forms, NULL), lapply(c("diagonal", "full"), cov_vec, "zero"))) {
  test_that(paste(describe(model), "agrees with its twin"), {
    p <- some_coefficients(model, x3)
    expect_likelihood(model, x3, p, function(p) {
      path <- twin_linear(model, p, x3)
      vapply(seq_len(nrow(x3)), function(t) twin_log_density(x3[t, ], path[[t]]), 0)
    })
    model$fixed <- p
    m <- fit(model, x3)
    expect_equal(
      c(cond_cov(m), cond_cov(predict(m))), unlist(twin_linear(model, p, x3)), tolerance = 1e-11
    )
  })
}

test_that("the kernel for a few series gives the general value and gradient", {
  wide <- cbind(eu4[1:110, ], E = eu4[111:220, 1], F = eu4[221:330, 2])
  for (k in 2:6) for (model in list(cov_bekk("diagonal", TRUE), cov_bekk("full", FALSE, TRUE))) {
    x <- as_sample(model, wide[seq_len(100 + k), seq_len(k)]) # every remainder after whole lanes
    p <- some_coefficients(model, x)
    pointer <- likelihood(model, x)
    general <- evaluate(pointer, p, 2L)[c("value", "gradient")]
    expect_true(is.finite(general$value))
    on_both_paths(expect_equal(evaluate(pointer, p, 1L), general, tolerance = 1e-11))
    expect_identical(evaluate(pointer, replace(0 * p, "A[1,1]", 3), 0L)$value, -Inf)
  }
})

test_that("BEKK reaches the BEKKs package's likelihoods, and a larger form is never lower", {
  value <- function(model) as.numeric(logLik(fit(model, eu4)))
  plain <- vapply(bekk_forms, function(form) value(cov_bekk(form, mean = "zero")), 0)
  # bekk_fit(bekk_spec(list(type = ...)), eu4) of BEKKs 1.4.5, at its tightest tolerance.
  expect_true(all(plain > c(-7969.432, -7955.625, -7932.653) - 5e-4))
  expect_false(is.unsorted(c(value(cov_bekk(targeted = TRUE)), plain)))
  expect_gte(value(cov_bekk("diagonal", asymmetric = TRUE)), plain[["diagonal"]])
  expect_gte(value(cov_vec()), plain[["diagonal"]])
  pair <- lapply(list(cov_bekk("full"), cov_vec(), cov_vec("full")), fit, eu4[, 1:2])
  expect_equal(which.max(vapply(pair, logLik, 0)), 3)
  expect_true(all(is.finite(vcov(pair[[3]]))))
})

full_truth <- c(
  "C[1,1]" = 0.3, "C[2,1]" = 0.1, "C[2,2]" = 0.25, "A[1,1]" = 0.35, "A[2,1]" = -0.08,
  "A[1,2]" = 0.1,
  "A[2,2]" = 0.3, "B[1,1]" = 0.88, "B[2,1]" = 0.04, "B[1,2]" = -0.03, "B[2,2]" = 0.91
)
full_fit <- fit(cov_bekk("full", mean = "zero", fixed = full_truth), eu4[, 1:2])

test_that("simulated BEKK parameters are recovered, with their signs identified", {
  table <- tidy(fit(cov_bekk("full", mean = "zero"), one_path(full_fit, 20000)))
  expect_lt(max(abs(table$estimate - full_truth) / table$std.error), 3.5)
  expect_lt(max(table$std.error), 0.03)
})

test_that("forecasts are the mean of simulated paths", {
  paths <- simulate(full_fit, 1e5, seed = 1, h = 6)
  expect_close(tcrossprod(paths[6, , ]) / 1e5, cond_cov(predict(full_fit, 6), at = 6), 0.02)
  far <- cond_cov(predict(full_fit, 5000), at = 5000)[, , 1]
  expect_equal(twin_linear_step(full_fit$model, full_truth, eu4[, 1:2])(far, far, far), unname(far))
})

test_that("an impulse response follows the recursion without its intercept", {
  shock <- c(DAX = -4, SMI = 1)
  a <- block(full_truth, "A", 2)
  b <- block(full_truth, "B", 2)
  first <- a %*% (tcrossprod(shock) - cond_cov(full_fit, at = 100)[, , 1]) %*% t(a)
  second <- a %*% first %*% t(a) + b %*% first %*% t(b)
  expect_equal(c(impulse_response(full_fit, rev(shock), h = 2, at = 100)), c(first, second))
  expect_failure_of(impulse_response(fit(cor_ccc(), X)), "argument", "cov_bekk")
})

test_that("stationarity holds on data whose variance explodes", {
  growing <- normal_matrix(600, 2) * exp(seq(0, 5, length.out = 600))
  uneven <- eu4[1:500, 1:3] * exp(outer(1:500 / 500, c(0, 1, 3)))
  for (x in list(growing, uneven)) {
    models <- c(lapply(bekk_forms, cov_bekk), list(cov_vec(), cov_bekk("diagonal", TRUE, TRUE)))
    fits <- lapply(models, fit, x)
    for (m in fits) {
      part <- m$dependence
      expect_true(part$converged)
      form <- linear_form(m$model, part$constants)
      expect_lt(max(linear_excess(m$model, form, part$coefficients)), 1e-6)
      if (!isTRUE(m$model$targeted)) expect_match(tidy(m)$note, "boundary", all = FALSE)
    }
    expect_gt(min(logLik(fits[[3]]), logLik(fits[[4]])), logLik(fits[[2]]) - 1e-3)
  }
  expect_failure_of(
    fit(cov_bekk("diagonal", fixed = c(A = 0.5, B = 0.9)), X), "fixed", "stationarity"
  )
})

test_that("a rule's tangent has the rule's value and slopes", {
  models <- list(cov_bekk("full", TRUE, TRUE), cov_bekk("diagonal", TRUE), cov_vec())
  for (model in models) {
    part <- fit(model, eu4[1:600, 1:2])$dependence
    form <- linear_form(model, part$constants)
    p <- part$coefficients + 0.01 * sin(seq_along(part$coefficients))
    step <- 1e-6 * cos(seq_along(p))
    excess <- function(p) linear_excess(model, form, p)
    for (rule in seq_along(excess(p))) {
      tangent <- rule_tangent(form, p, excess(p), rule)
      expect_equal(quadratic(tangent, p), excess(p)[[rule]])
      expect_equal(
        (quadratic(tangent, p + step) - quadratic(tangent, p - step)) * 1e6,
        (excess(p + step) - excess(p - step))[[rule]] * 1e6,
        tolerance = 1e-6
      )
    }
  }
})

test_that("independent data give a boundary, not a failure", {
  for (seed in 1:4) expect_true(glance(fit(cov_bekk(), normal_matrix(1000, 3, seed)))$converged)
})

test_that("a form that is too large is refused with its count, and the targeted scalar is not", {
  wide <- dcc_returns(400, 40)
  expect_failure_of(fit(cov_bekk("full"), wide), "too_many_parameters", "4020", "diagonal")
  expect_failure_of(fit(cov_vec("full"), eu4), "too_many_parameters", "210", "cov_bekk")
  expect_true(glance(fit(cov_bekk(targeted = TRUE), wide))$converged)
})
