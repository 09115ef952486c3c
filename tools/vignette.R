# What the precomputed vignettes share. tools/knit.R sources it from their folder.

knit_vignette <- function(name) {
  knitr::opts_chunk$set(
    collapse = TRUE, comment = "#>", error = FALSE, message = FALSE, warning = FALSE, fig.cap = "",
    fig.path = sprintf("figures/%s-", name), fig.width = 7.5, fig.height = 4, dpi = 80
  )
  options(width = 100, cli.progress_show_after = Inf, knitr.kable.NA = "")
  knitr::knit(paste0(name, ".Rmd.orig"), paste0(name, ".Rmd"), quiet = TRUE, envir = globalenv())
}

has_market_data <- nzchar(Sys.getenv("DYNCOV_DATA"))

data_note <- if (has_market_data) {
  "This copy was computed from those files."
} else {
  "This copy was computed from the stand-ins, so its figures differ from those that the text cites."
}

# A table of our figures, each followed by the published one in brackets. `published` is text with
# the numbers by rows, and NA where there is none.
beside <- function(ours, published, digits = 3) {
  ours <- as.matrix(ours)
  published <- scan(text = published, what = "", quiet = TRUE)
  stopifnot(length(published) == length(ours))
  published <- matrix(published, nrow(ours), byrow = TRUE)
  text <- ifelse(is.na(ours), "", sprintf("%.*f", as.integer(digits), ours))
  ours[] <- paste0(text, ifelse(is.na(published), "", paste0(" [", published, "]")))
  knitr::kable(ours, align = "r")
}

# Runs a script of inst/bench, and prints its output for a vignette.
show_benchmark <- function(script) {
  path <- shQuote(file.path("..", "inst", "bench", script))
  lines <- system2(file.path(R.home("bin"), "Rscript"), path, stdout = TRUE, stderr = FALSE)
  stopifnot(is.null(attr(lines, "status")))
  cat(
    "<pre style='font-size: 65%; white-space: pre; overflow-x: auto'>", lines, "</pre>", sep = "\n"
  )
}

describe_machine <- function() {
  processor <- sub(".*: ", "", grep("^model name", readLines("/proc/cpuinfo"), value = TRUE)[1])
  sprintf(
    "%d cores of a shared virtual machine (%s), with %s and the reference BLAS",
    parallel::detectCores(), processor, R.version.string
  )
}
