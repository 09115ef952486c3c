# Our objects behave as R's do, and the package heeds R's settings.

m <- fit(cor_dcc(), X)

test_that("a fit owns its data", {
  skip_if_not_installed("data.table")
  table <- data.table::as.data.table(dated(X))
  fits <- list(
    fit(cor_ccc(), table), fit(vol_garch(), table$A), backtest(cor_ccc(), table, 990, Inf)
  )
  before <- serialize(fits, NULL)
  data.table::setorder(table, A)
  data.table::setnames(table, toupper(names(table)))
  expect_identical(serialize(fits, NULL), before)
})

test_that("one date's matrix works as a matrix", {
  one <- cond_cov(predict(m))
  plain <- one[, , 1]
  for (x in list(one, drop(one))) {
    for (f in list(as.matrix, solve, chol, eigen, cov2cor, det, t, isSymmetric)) {
      expect_equal(f(x), f(plain), ignore_attr = "class")
    }
    expect_equal(solve(x, 1:3), solve(plain, 1:3))
  }
  expect_identical(printed(drop(one)), printed(noquote(format(plain, digits = 4))))
  expect_output(print(drop(cond_cov(m, assets = "A"))))
  expect_failure_of(solve(cond_cov(m)), "argument", "`at =`")
  expect_equal(cov2cor(cond_cov(m, at = 1:3)), cond_cor(m, at = 1:3))
})

test_that("fit() and update() take a fit", {
  expect_identical(fit(m, X[1:500, ]), fit(cor_dcc(), X[1:500, ]))
  expect_identical(update(m, X[1:500, ], dist = "t"), fit(cor_dcc(dist = "t"), X[1:500, ]))
  expect_identical(fit(m), m)
  expect_identical(update(advance(fit(cor_dcc(), X[1:900, ]), X[901:1000, ])), m)
  expect_failure_of(update(m, law = "t"), "unknown_argument", "law")
  expect_identical(update(fit(cov_kernel(20), X), bandwidth = 30)$model, cov_kernel(30))
  for (model in c(contract_models, list(cov_rm2006(900, 3, 1.5, 9), cov_kernel(20)))) {
    expect_equal(do.call(constructor_name(model), model_arguments(model)), model)
  }
})

test_that("glance() has one set of columns, and flags criteria on fewer rows", {
  fits <- list(m, fit(vol_garch(), X), fit(cov_window(100), X), fit(cov_ewma(), X))
  table <- do.call(rbind, lapply(fits, glance))
  expect_equal(table$nobs, c(1000, 1000, 900, 1000))
  expect_identical(table$all_rows, c(TRUE, TRUE, FALSE, TRUE))
  expect_equal(table$BIC, log(table$nobs) * table$df - 2 * table$logLik)
  expect_warning(AIC(fits[[1]], fits[[3]]), "number of observations")
})

test_that("without dynamics, no model gives a t-ratio for its memory", {
  z <- normal_matrix(1000, 3, seed = 2) %*% chol(equicorrelation(3))
  models <- list(
    cov_bekk(), cov_bekk(targeted = TRUE), cov_bekk("diagonal"), cov_vec(),
    cor_dcc(NULL, groups = "each"), cor_rsdc(NULL, "free"), cor_frsdc(NULL, groups = "each")
  )
  for (model in models) {
    static <- fit(model, z)
    table <- tidy(static)
    memory <- grepl("^(beta|B\\[|b[.]|p_)", table$term)
    expect_true(any(memory) && all(is.na(table$statistic[memory])), label = describe(model))
    expect_true(glance(static)$boundary)
  }
})

test_that("a p-value far in the tail prints as a bound", {
  tests <- pit_test(pnorm(2 * normal_matrix(500, 1)))
  expect_lt(tests$p.value[2], 1e-20)
  expect_match(printed(tests[2, ]), "<0.0001", fixed = TRUE)
  expect_match(printed(diagnose(3 * normal_matrix(500, 1))), "<0.001", fixed = TRUE)
})

test_that("limits on threads are heeded, under the package's own option", {
  withr::local_envvar(RCPP_PARALLEL_NUM_THREADS = NA, MC_CORES = NA, OMP_THREAD_LIMIT = NA)
  withr::local_options(dyncov.threads = NULL, mc.cores = NULL)
  expect_identical(withr::with_options(list(mc.cores = 1), thread_count()), 1L)
  expect_identical(withr::with_envvar(c(OMP_THREAD_LIMIT = 1), thread_count()), 1L)
  RcppParallel::setThreadOptions(numThreads = 1)
  expect_identical(thread_count(), 1L)
  expect_equal(withr::with_options(list(dyncov.threads = 2), thread_count()), 2)
  skip_on_cran()
  skip_if_not_installed("callr")
  child <- function() asNamespace("dyncov")$thread_count()
  limits <- c(RCPP_PARALLEL_NUM_THREADS = "", SLURM_CPUS_PER_TASK = "1")
  expect_equal(callr::r(child, env = limits), 1)
})

test_that("a time limit reaches the caller", {
  skip_on_cran()
  limited <- function(code) {
    setTimeLimit(elapsed = 0.3, transient = TRUE)
    on.exit(setTimeLimit())
    code
  }
  wide <- fit(cor_dcc(NULL, fixed = c(a = 0.01, b = 0.9)), normal_matrix(300, 45))
  for (threads in 1:2) {
    withr::local_options(dyncov.threads = threads)
    expect_error(limited(simulate(wide, 128, seed = 1, h = 10000)), "time limit")
    expect_error(limited(backtest(cor_dcc(), X, 101)), "time limit")
  }
})

test_that("an interrupt reaches the caller", {
  skip_on_cran()
  skip_on_os("windows")
  skip_if_not_installed("callr")
  wide <- fit(cor_dcc(NULL, fixed = c(a = 0.01, b = 0.9)), normal_matrix(300, 45))
  result <- callr::r(args = list(wide), function(wide) {
    loadNamespace("dyncov")
    options(dyncov.threads = 2)
    system(paste("(sleep 1; kill -INT", Sys.getpid(), ")"), wait = FALSE)
    stopped <- tryCatch(stats::simulate(wide, 128, 1, h = 20000), interrupt = function(i) "stopped")
    list(stopped, stats::simulate(wide, 128, 1, h = 2))
  })
  expect_identical(result, list("stopped", simulate(wide, 128, 1, h = 2)))
})

test_that("keywords are recognised in a Turkish locale", {
  file <- withr::local_tempfile(fileext = ".csv")
  writeLines(c("TIME,TICKER,PRICE,HIGH", "13 APRIL 2020,A,1,9", "14 APRIL 2020,A,NaN,9"), file)
  expected <- read_series(file)
  old <- Sys.getlocale("LC_CTYPE")
  skip_if(suppressWarnings(Sys.setlocale("LC_CTYPE", "tr_TR.UTF-8")) == "")
  withr::defer(Sys.setlocale("LC_CTYPE", old))
  expect_identical(read_series(file), expected)
  expect_identical(
    names(sigma(fit(vol_garch(), data.frame(TIME = 1:1000, X)))), c("TIME", "A", "B", "C")
  )
  expect_identical(predict(fit(vol_garch(), data.frame(TIME = 2:1001, X)))$origin, 1001L)
})

test_that("each package's objects reach their own pit()", {
  skip_on_cran()
  skip_if(!nzchar(system.file(package = "rugarch")))
  for (packages in list(c("dyncov", "rugarch"), c("rugarch", "dyncov"))) {
    lengths <- callr::r(args = list(packages, X[, 1]), function(packages, x) {
      for (package in packages) library(package, character.only = TRUE)
      theirs <- get("ugarchfit")(get("ugarchspec")(), x)
      ours <- fit(vol_garch(), x)
      c(length(pit(theirs)), length(pit(ours, method = "normal")), length(sigma(ours)))
    })
    expect_identical(lengths, rep(1000L, 3))
  }
})
