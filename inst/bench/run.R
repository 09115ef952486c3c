# Times dyncov beside its peers. Install dyncov and whichever peers you want, then:
#   Rscript inst/bench/run.R [pattern]
# The pattern picks jobs by name, or the sections "scaling", "paths" and "kernel share".
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
# Some peers use OpenMP, which reads its thread count as R starts.
if (Sys.getenv("OMP_NUM_THREADS") != "1") {
  Sys.setenv(OMP_NUM_THREADS = 1)
  arguments <- shQuote(c(script, commandArgs(trailingOnly = TRUE)))
  quit(status = system2(file.path(R.home("bin"), "Rscript"), arguments))
}

library(dyncov)
options(dyncov.threads = 1)
folder <- dirname(script)
source(file.path(folder, "harness.R"))

pattern <- c(commandArgs(trailingOnly = TRUE), "")[1]
files <- list.files(folder, "^jobs-", full.names = TRUE)
jobs <- do.call(c, lapply(files, function(file) source(file)$value))
print_job_header()
for (each in jobs) {
  if (grepl(pattern, each$name, perl = TRUE)) {
    on_core(if (each$threads == 1) cores[1], run_job(each))
  }
}
if (grepl(pattern, "scaling", perl = TRUE)) source(file.path(folder, "scaling.R"))
if (grepl(pattern, "paths", perl = TRUE)) source(file.path(folder, "paths.R"))
if (grepl(pattern, "kernel share", perl = TRUE)) source(file.path(folder, "share.R"))
