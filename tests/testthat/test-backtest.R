two <- list(dcc = cor_dcc(), ewma = cov_ewma())

test_that("a backtest gives what fitting and advancing by hand would", {
  for (window in list(NULL, 500)) {
    bt <- backtest(two, dated(X), "2022-08-01", refit_every = 7, window = window, h = c(1, 4))
    expect_identical(bt$start, 944L)
    for (origin in c(943, 949, 950, 996)) {
      last <- origin - (origin - 943) %% 7
      m <- fit(cor_dcc(), X[(last - (window %||% last) + 1):last, ])
      f <- predict(advance(m, X[seq_len(origin - last) + last, , drop = FALSE]), 4)
      for (cumulative in c(FALSE, TRUE)) {
        expect_close(
          cond_cov(bt, "dcc", at = origin + 4, h = 4, cumulative = cumulative),
          cond_cov(f, at = 4, cumulative = cumulative), 1e-5
        )
      }
      expect_close(cond_cor(bt, "dcc", at = dates[origin + 1]), cond_cor(f, at = 1), 1e-5)
    }
  }
  table <- tidy(bt)
  expect_identical(as.numeric(table$target - table$origin), as.numeric(table$h))
  expect_equal(nrow(table), 2 * 3 * (57 + 54))
  expect_identical(table$observed[1:57], X[944:1000, "A"])
  expect_equal(table$sigma[1:57], unname(sigma(bt, "dcc")[, "A"]))
  expect_identical(dim(coef(bt, "dcc")), c(9L, 14L))
  expect_identical(as.data.frame(cond_cov(bt, "ewma"))$origin[1], dates[943])
})

test_that("median forecasts are the law's median of the square", {
  bt <- backtest(vol_garch(dist = "t", fixed = c(nu = 5)), X[, 1], 990, type = "median")
  expect_equal(sigma(bt), sigma(bt, type = "mean") * qt(0.75, 5) * sqrt(3 / 5))
})

test_that("a crash is a breach that day and a higher forecast from the next", {
  crashed <- replace(X, cbind(900, 1:3), -0.15)
  bt <- backtest(two, crashed, 880, refit_every = 5)
  calm <- backtest(two, X, 880, refit_every = 5)
  w <- rep(1 / 3, 3)
  limits <- value_at_risk(bt, w)
  expect_identical(limits[1:21, ], value_at_risk(calm, w)[1:21, ])
  expect_true(all(portfolio_returns(bt, w)["900"] < limits["900", ]))
  expect_true(all(limits["901", ] < 1.5 * limits["900", ]))
})

test_that("a failed refit is recorded and keeps the last good fit", {
  stale <- replace(X[1:420, ], cbind(201:320, 2), 0)
  warnings <- capture_warnings(bt <- backtest(two, stale, 151, refit_every = 10, window = 100))
  expect_length(warnings, 1)
  expect_match(warnings, "failed.*constant in B")
  refits <- bt$refits[bt$refits$model == "ewma", ]
  expect_identical(refits$origin[refits$status == "failed"], c(300L, 310L, 320L))
  carried <- suppressWarnings(advance(fit(cov_ewma(), stale[191:290, ]), stale[291:315, ]))
  expect_equal(bare(cond_cov(bt, "ewma", at = 316)), bare(cond_cov(predict(carried))))
  expect_true(all(is.finite(cond_cov(bt, "dcc"))))
  expect_warning(never <- backtest(two, X, 995, max_iterations = 1), "5 failed|6 failed")
  expect_true(all(is.na(losses(never)[, "dcc"])) && !anyNA(losses(never)[, "ewma"]))
})

test_that("shared margins are estimated once, and nothing of size k^2 is kept", {
  calls <- 0
  suppressMessages(
    trace("estimate_fused", function() calls <<- calls + 1, print = FALSE, where = backtest)
  )
  withr::defer(suppressMessages(untrace("estimate_fused", where = backtest)))
  models <- list(vol_garch(), cor_ccc(), cor_dcc(), other = cor_ccc(vol_gjr()))
  backtest(models, X, 998)
  expect_equal(calls, 2 * 3)
  wide <- dcc_returns(400, 40)
  bt <- backtest(cor_ccc(NULL), 100 * wide, 301)
  expect_lt(length(serialize(bt$estimates, NULL)), 100 * 40^2)
})

test_that("a stopped run resumes from its checkpoint to the same result", {
  path <- withr::local_tempfile()
  run <- function(x = X, ...) backtest(two, x, 966, ...)
  whole <- run()
  chunks <- 0
  stop_third <- function() if ((chunks <<- chunks + 1) == 3) stop("killed")
  suppressMessages(trace("refit_chunk", bquote(.(stop_third)()), print = FALSE, where = backtest))
  withr::defer(suppressMessages(untrace("refit_chunk", where = backtest)))
  expect_error(run(checkpoint = path), "killed")
  expect_identical(run(checkpoint = path), whole)
  expect_equal(chunks, 3 + 2)
  expect_failure_of(run(2 * X, checkpoint = path), "checkpoint", "other models, data")
  writeLines("notes", path)
  expect_failure_of(run(checkpoint = path), "checkpoint", "not a backtest's")
  expect_identical(readLines(path), "notes")
  expect_failure_of(run(checkpoint = file.path(path, "no", "file")), "checkpoint", "Cannot write")
})

test_that("workers give the same result, even if one is killed", {
  skip_on_cran()
  run <- function() backtest(two, X, 901)
  alone <- run()
  withr::defer(future::plan("sequential"))
  future::plan("multisession", workers = 2)
  expect_identical(run(), alone)

  cluster <- parallel::makeCluster(2)
  withr::defer({
    try(parallel::stopCluster(cluster[2]), silent = TRUE)
    try(close(cluster[[1]]$con), silent = TRUE)
  })
  future::plan("cluster", workers = cluster)
  expect_identical(run(), alone)
  # The first worker kills itself part of the way through a chunk.
  parallel::clusterEvalQ(cluster[1], {
    die <- quote(if (position %% 10 == 5) tools::pskill(Sys.getpid(), tools::SIGKILL))
    suppressMessages(trace("refit_panel", die, print = FALSE, where = dyncov::backtest))
  })
  expect_warning(survived <- run(), class = "dyncov_warning_lost_worker")
  expect_identical(survived, alone)
})

test_that("bad arguments are refused", {
  expect_failure_of(backtest(two, X), "argument", "start")
  expect_failure_of(backtest(two, X, 10), "too_few_rows", "9 rows")
  expect_failure_of(backtest(two, X, 1001), "argument", "1 to 1000")
  expect_failure_of(backtest(two, X, 900, window = 900), "argument", "899")
  expect_failure_of(backtest(two, X, 999, h = 3), "argument", "`h`")
  expect_failure_of(backtest(list(cor_dcc(), cor_dcc()), X, 900), "argument", "two entries")
  expect_failure_of(backtest(fit(cor_ccc(), X), X, 900), "argument", "unfitted")
  expect_failure_of(backtest(cor_dcc(fit(vol_garch(), X)), X, 900), "margins", "seen the rows")
  bt <- backtest(two, X, 995)
  expect_failure_of(cond_cov(bt), "argument", "dcc and ewma")
  expect_failure_of(cond_cov(bt, "dcc", at = 5), "argument", "row 995")
})

test_that("a backtest prints and plots", {
  bt <- backtest(two, dated(eu4[1:1000, ]), 901, refit_every = 50, h = c(1, 5))
  expect_snapshot({
    bt
    summary(bt)
  })
  withr::local_pdf(NULL)
  for (which in c("volatility", "var", "loss")) expect_identical(plot(bt, which), bt)
})
