planted <- rep(c("x", "y"), each = 3)
planted_target <- equicorrelation(6, 0.6)
partition <- function(groups) match(groups, unique(groups))

test_that("moves put a misplaced series back, and leave no move that helps", {
  truth <- c(p_hh = 0.9, p_ll = 0.8, phi_l.x = 0.5, phi_l.y = 1.8)
  x <- one_path(cor_frsdc(NULL, "one_lambda", planted, planted_target, fixed = truth), 3000)
  grouped <- function(groups) cor_frsdc(NULL, "one_lambda", groups, planted_target)
  wrong <- replace(planted, 1, "y")
  merged <- select_groups(grouped(wrong), x)
  expect_equal(partition(merged$groups), partition(wrong))
  expect_false("moved" %in% names(tidy(merged)))

  search <- select_groups(grouped(wrong), x, moves = TRUE)
  expect_equal(partition(search$groups), partition(planted))
  expect_equal(tidy(search)$moved, c(NA, "A"))
  expect_output(print(search), "moved")
  expect_equal(BIC(search$fit), BIC(fit(grouped(planted), x)))
  for (j in 1:6) {
    other <- replace(planted, j, setdiff(planted, planted[j]))
    expect_gt(BIC(fit(grouped(other), x)), BIC(search$fit))
  }
})

test_that("moving a series that is alone can leave the scalar model", {
  x <- one_path(cor_dcc(NULL, target = equicorrelation(3), fixed = c(a = 0.04, b = 0.9)), 1500)
  # At this level every test rejects, so only a move can join the groups.
  model <- cor_dcc(NULL, groups = c(1, 1, 2))
  search <- select_groups(model, x, threshold = 0.9999, level = 0.9999, moves = TRUE)
  expect_false(anyNA(tidy(search)$moved[-1]))
  expect_null(search$fit$model$groups)
  expect_equal(coef(search$fit), coef(fit(cor_dcc(NULL), x)))
})

test_that("the distance is that between the weights on past shocks", {
  a <- c(0.02, 0.1, 0, 0.02)
  b <- c(0.97, 0.6, 0.5, 0.97)
  weights <- a * outer(b, 0:2000, "^")
  expect_equal(dcc_distances(a, b), unname(as.matrix(dist(weights))))
})

test_that("the nearest groups merge first, unless their test rejects", {
  distances <- as.matrix(dist(c(0, 5, 1)))
  p <- matrix(c(1, 0.9, 0.2, 0.9, 1, 0.3, 0.2, 0.3, 1), 3)
  expect_equal(nearest_merger(p, distances, 0.05), list(labels = c(1, 2, 1), p.value = 0.2))
  expect_equal(nearest_merger(p, distances, 0.25), list(labels = c(1, 2, 2), p.value = 0.3))
  expect_null(nearest_merger(p, distances, 0.95))
})

test_that("clustering by distance finds planted groups, and one group where there are none", {
  cluster <- function(groups, truth) {
    x <- one_path(cor_dcc(NULL, groups = groups, target = planted_target, fixed = truth), 4000)
    select_groups(cor_dcc(NULL, target = planted_target), x, level = 0.001, method = "distance")
  }
  search <- cluster(planted, c(a.x = 0.02, a.y = 0.12, b.x = 0.96, b.y = 0.8))
  expect_equal(partition(search$groups), partition(planted))
  expect_equal(tidy(search)$groups, 6:2)
  expect_null(cluster(NULL, c(a = 0.04, b = 0.92))$fit$model$groups)
})

test_that("the search refuses a method or a flag that it cannot use", {
  expect_failure_of(select_groups(cor_frsdc(), eu4, method = "distance"), "argument", "cor_dcc")
  expect_failure_of(select_groups(cor_dcc(), eu4, method = "nearest"), "argument", "method")
  expect_failure_of(select_groups(cor_dcc(), eu4, moves = NA), "argument", "moves")
})
