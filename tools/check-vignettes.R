# Runs the code that each precomputed vignette shows, as a reader would.
#   Rscript tools/check-vignettes.R [pattern]
# The code comes from the knitted file, so it has none of the hidden chunks. It runs with the
# installed dyncov, in a new R process and an empty folder, and without `DYNCOV_DATA`, so that the
# vignette takes its stand-ins. The packages that the code names are installed if they are missing.
source("tools/setup.R")

# The lines of a knitted vignette's R blocks. Their output is there too, as comments.
shown_code <- function(path) {
  lines <- readLines(path, encoding = "UTF-8")
  fences <- grep("^\\s*```", lines)
  if (length(fences) %% 2 != 0) stop(path, " has a block that is not closed.", call. = FALSE)
  blocks <- matrix(fences, 2)
  blocks <- blocks[, grepl("^\\s*``` *[{]?[rR]\\b", lines[blocks[1, ]]), drop = FALSE]
  lines[sequence(blocks[2, ] - blocks[1, ] - 1, blocks[1, ] + 1)]
}

# The packages that code names, as in `library(name)`, `name::f()` or `package = "name"`.
named_packages <- function(code) {
  code <- unlist(lapply(parse(text = code, keep.source = FALSE), deparse, width.cutoff = 500))
  name <- "[A-Za-z][A-Za-z0-9.]*"
  before <- "(library|loadNamespace|requireNamespace)[(]\"?|package = \""
  pattern <- sprintf("(%s)\\K%s|%s(?=::)", before, name, name)
  setdiff(unlist(regmatches(code, gregexpr(pattern, code, perl = TRUE))), "dyncov")
}

# Returns whether the code ran to its end. If it did not, prints the last lines of the transcript.
runs_alone <- function(code) {
  folder <- tempfile("reader")
  dir.create(folder)
  old <- setwd(folder)
  on.exit(setwd(old))
  writeLines(code, "vignette.R", useBytes = TRUE)
  arguments <- c("--vanilla", "--quiet", "--file=vignette.R")
  status <- system2(file.path(R.home("bin"), "R"), arguments, stdout = "log", stderr = "log")
  if (status != 0) writeLines(utils::tail(readLines("log"), 20))
  status == 0
}

check_vignette <- function(name) {
  code <- shown_code(file.path("vignettes", paste0(name, ".Rmd")))
  if (length(code) == 0) {
    message(name, ": shows no code")
    return(TRUE)
  }
  packages <- named_packages(code)
  if (length(packages) > 0) install_missing(stats::setNames(rep("0.0", length(packages)), packages))
  seconds <- system.time(passed <- runs_alone(code))[["elapsed"]]
  message(name, if (passed) ": runs, in " else ": FAILED, after ", round(seconds), " s")
  passed
}

use_writable_library()
if (!nzchar(system.file(package = "dyncov"))) stop("Install dyncov first.", call. = FALSE)
Sys.unsetenv("DYNCOV_DATA")
Sys.setenv(R_LIBS = paste(normalizePath(.libPaths()), collapse = .Platform$path.sep))

pattern <- c(commandArgs(trailingOnly = TRUE), "")[1]
sources <- dir("vignettes", "[.]Rmd[.]orig$")
names <- grep(pattern, sub("[.]Rmd[.]orig$", "", sources), perl = TRUE, value = TRUE)
if (length(names) == 0) stop("No precomputed vignette matches \"", pattern, "\".", call. = FALSE)
knitted <- file.exists(file.path("vignettes", paste0(names, ".Rmd")))
for (name in names[!knitted]) message(name, ": has not been knitted")
if (!all(vapply(names[knitted], check_vignette, NA))) quit(status = 1)
