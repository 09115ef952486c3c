# Builds dyncov in .build and runs its tests, or those whose files match a pattern. DYNCOV_CXX names
# a C++ compiler to use in place of R's own.
#   [DYNCOV_CXX=clang++] Rscript tools/test.R [pattern]
source("tools/setup.R")
source("tools/build.R")
install_dependencies(also = c("testthat", "withr", "callr"))
.libPaths(c(build_dyncov(Sys.getenv("DYNCOV_CXX")), .libPaths()))
Sys.setenv(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))

Sys.setenv(NOT_CRAN = "true")
pattern <- commandArgs(trailingOnly = TRUE)
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  filter = if (length(pattern) > 0) pattern[1], package = "dyncov", load_package = "installed",
  reporter = "summary", stop_on_failure = FALSE
))
failed <- results$failed > 0 | results$error | results$warning > 0
skipped <- results$skipped & !failed
passed <- !failed & !skipped
cat(sprintf("%d passed, %d failed, %d skipped\n", sum(passed), sum(failed), sum(skipped)))
quit(status = as.integer(any(failed)))
