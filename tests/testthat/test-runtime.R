test_that("a fit in a forked process is the same", {
  skip_on_os("windows")
  withr::local_options(dyncov.threads = 2)
  m <- fit(cor_dcc(), eu)
  forked <- parallel::mclapply(1:2, function(i) fit(cor_dcc(), eu), mc.cores = 2)
  expect_identical(forked, list(m, m))
})

test_that("the tinythread back end gives the same fit", {
  m <- fit(cor_dcc(), eu)
  withr::local_envvar(RCPP_PARALLEL_BACKEND = "tinythread")
  expect_identical(fit(cor_dcc(), eu), m)
})

test_that("threads that share one recursion give the same bits, and see a singular date", {
  x <- normal_matrix(1003, 60)
  x[5:9, 2] <- NA
  models <- list(
    cor_dcc(NULL, likelihood = "full", target = "sample"), cor_dcc(NULL, corrected = TRUE)
  )
  for (model in models) {
    pointer <- likelihood(model, as_sample(model, x))
    on_threads <- function(threads, p) {
      withr::with_options(list(dyncov.threads = threads), evaluate(pointer, p, 2L))
    }
    expect_true(is.finite(on_threads(1, c(0.01, 0.9))$value))
    expect_identical(on_threads(2, c(0.01, 0.9)), on_threads(1, c(0.01, 0.9)))
    expect_identical(on_threads(2, c(1.5, 0))$value, -Inf)
  }
})

test_that("the options choose the path, and every path gives the same fit", {
  withr::local_options(dyncov.avx2 = NULL, dyncov.vectors = NULL)
  chosen <- function(...) withr::with_options(list(...), vector_paths[vector_path() + 1])
  expect_identical(chosen(dyncov.avx2 = TRUE), "avx2")
  expect_identical(chosen(dyncov.vectors = "avx512"), "avx512")
  expect_identical(chosen(dyncov.vectors = "avx512", dyncov.avx2 = FALSE), "portable")
  fit_on <- function(path) withr::with_options(list(dyncov.vectors = path), fit(cor_dcc(), eu))
  expect_failure_of(fit_on("sse"), "argument", "dyncov.vectors")
  m <- fit_on(NULL)
  for (path in usable_paths()) expect_close(logLik(fit_on(path)), logLik(m), 1e-9)
  for (path in setdiff(vector_paths, usable_paths())) expect_identical(fit_on(path), m)
})

test_that("requests past the limits are refused", {
  f <- predict(fit(cor_ccc(), X), 10)
  expect_failure_of(predict(f$fit, 1e7), "argument", "1000000")
  expect_failure_of(value_at_risk(f, nsim = 1e8), "too_large", "nsim")
  expect_failure_of(simulate(f$fit, 1e9), "too_large", "nsim")
  expect_failure_of(mcs(X, B = 1e8), "argument", "B")
  expect_failure_of(fit(cor_dcc(), normal_matrix(100, 6000)), "too_large", "fewer series")
})

test_that("a memory cap lowers the limit", {
  skip_on_cran()
  skip_if_not(file.exists("/proc/self/limits") && !nzchar(Sys.getenv("ASAN_OPTIONS")))
  code <- "simulate(dyncov::fit(dyncov::vol_garch(), diff(log(EuStockMarkets))), 2e4)"
  command <- paste(
    "ulimit -v 2000000;", file.path(R.home("bin"), "Rscript"), "-e", shQuote(code), "2>&1"
  )
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = ":"), OPENBLAS_NUM_THREADS = 1)
  expect_match(suppressWarnings(system(command, intern = TRUE)), "memory limit", all = FALSE)
})
