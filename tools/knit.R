# Knits the slow vignettes with the installed dyncov, each in a process of its own.
#   DYNCOV_DATA=folder Rscript tools/knit.R [pattern]
# Without the folder they use their CRAN stand-ins. The one on performance runs the benchmarks for
# about an hour, so it is knitted only when the pattern names it.
source("tools/setup.R")
use_writable_library()
stand_ins <- if (!nzchar(Sys.getenv("DYNCOV_DATA"))) c("qrmdata", "xts", "highfrequency")
needed <- c("knitr", "MASS", stand_ins)
install_missing(stats::setNames(rep("0.0", length(needed)), needed))

pattern <- c(commandArgs(trailingOnly = TRUE), "^(?!performance)")[1]
setwd("vignettes")
names <- grep(pattern, sub("[.]Rmd[.]orig$", "", dir(pattern = "orig$")), perl = TRUE, value = TRUE)
for (name in names) {
  message("Knitting ", name)
  unlink(Sys.glob(sprintf("figures/%s-*.png", name)))
  code <- sprintf("source('../tools/vignette.R'); knit_vignette('%s')", name)
  if (system2(file.path(R.home("bin"), "Rscript"), c("-e", shQuote(code))) != 0) quit(status = 1)
}
