test_that("each measure equals cor(), with ties, in any row order and in a window", {
  x <- round(2 * eu4[1:400, ]) / 2
  for (method in c("pearson", "spearman", "kendall")) {
    expect_equal(dependence(x, method), cor(x, method = method))
    expect_equal(dependence(x[order(sin(1:400)), ], method), cor(x, method = method))
    path <- dependence(dated(x), method, window = 50)
    expect_equal(path[, , format(dates[120])], cor(x[71:120, ], method = method))
    expect_equal(unname(which(!is.na(path[1, 2, ]))), 50:400)
  }
  expect_failure_of(dependence(replace(x, 5, NA)), "missing_value", "DAX", "row 5")
})

test_that("exceedance correlations follow their definition and the normal curve", {
  x <- normal_matrix(3e5, 2) %*% chol(equicorrelation(2, 0.6)) * rep(c(1, 3), each = 3e5)
  table <- exceedance_cor(x, c(0.1, 0.5, 0.8), B = 0)
  expect_equal(table$tail, c("lower", "lower", "upper", "upper"))
  expect_equal(
    table$correlation[1],
    cor(x[x[, 1] < quantile(x[, 1], 0.1) & x[, 2] < quantile(x[, 2], 0.1), ])[2]
  )
  expect_lt(max(abs(table$correlation - table$normal)), 0.025)
  values <- exceedance_cor(x, c(-1, 0.5), "value", B = 0)
  expect_equal(values$n[2], sum(x[, 1] > 0.5 & x[, 2] > 0.5))
  expect_lt(max(abs(values$correlation - values$normal)), 0.02)
  bands <- exceedance_cor(x[1:2000, ], B = 100)
  expect_gt(mean(bands$lower < bands$normal & bands$normal < bands$upper), 0.7)
  expect_identical(exceedance_cor(x[1:2000, ], B = 100), bands)
})

test_that("empirical tail dependence finds a Clayton copula's lower tail", {
  tails <- tail_dependence(one_path(cor_copula(NULL, "clayton", fixed = c(theta = 2)), 1e5), 0.01)
  expect_close(tails$lower[2], 2^-0.5, 0.06)
  expect_lt(tails$upper[2], 0.06)
  expect_output(print(tails), "at 1%")
})
