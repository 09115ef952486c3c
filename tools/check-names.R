# Fails if two files that share an environment define the same name, since the later would silently
# replace the earlier. Those are the files of R/, and the benchmark's jobs.
#   Rscript tools/check-names.R
check_names <- function(files) {
  defined <- unlist(lapply(files, function(file) {
    lapply(parse(file, keep.source = FALSE), function(code) {
      if (is.call(code) && identical(code[[1]], quote(`<-`))) deparse(code[[2]])
    })
  }))
  if (anyDuplicated(defined)) {
    stop("Defined more than once: ", toString(unique(defined[duplicated(defined)])), call. = FALSE)
  }
}

check_names(Sys.glob("R/*.R"))
check_names(Sys.glob(c("inst/bench/harness.R", "inst/bench/jobs-*.R")))
