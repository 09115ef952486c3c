# The gain from a second thread, and the growth in time and memory at ten times the dates.

if (is_available("rugarch")) {
  x <- dji(30)
  dcc <- function(threads, core = NULL) {
    function() {
      old <- options(dyncov.threads = threads)
      on.exit(options(old))
      on_core(core, fit(cor_dcc(vol_garch("zero")), x))
    }
  }
  # R's own share of a call stays on the core that it last used, so two threads follow each in turn.
  calls <- list(dcc(1, cores[1]), dcc(2), dcc(1, utils::tail(cores, 1)), dcc(2))
  speeds <- 1 / take_turns(calls, 10)
  gain <- function(rows) {
    stats::median(colMeans(speeds[c(2, 4), ]) / colMeans(speeds[rows, , drop = FALSE]))
  }
  cat(sprintf(
    "\nDCC on dji30: two threads are %.2f times as fast as one (%.2f and %.2f on each core)\n",
    gain(c(1, 3)), gain(1), gain(3)
  ))
}

# Memory is measured in a new process, whose allocator has nothing to reuse.
fresh_memory <- function(call, x) {
  if (!is_available("callr")) {
    return(NA)
  }
  callr::r(function(peak_memory, call, x) {
    library(dyncov)
    options(dyncov.threads = 1)
    peak_memory(call(x))
  }, list(peak_memory, call, x))
}

growth <- function(name, call, sample, rows) {
  samples <- lapply(c(1, 10) * rows, sample)
  calls <- lapply(samples, function(x) function() call(x))
  times <- on_core(cores[1], do.call(median_seconds, calls))
  memory <- vapply(samples, fresh_memory, 0, call = call)
  ratio <- times[2] / times[1]
  cat(sprintf("%-22s %8.0f %11.1f %9.0f %9.0f\n", name, rows, ratio, memory[1], memory[2]))
}

ticks <- function(rows) {
  times <- as.POSIXct("2024-01-01", "UTC") + seq_len(rows)
  data.frame(time = times, A = 2 + sin(seq_len(rows)), B = 2 + cos(seq_len(rows)))
}

cat(sprintf(
  "\n%-22s %8s %11s %9s %9s\n", "At ten times the rows", "Rows", "Time ratio", "MB", "MB at 10x"
))
growth("DCC, 20 series", function(x) fit(cor_dcc(), x), function(rows) simulated(20, rows), 2500)
growth(
  "NoVaS", function(x) suppressWarnings(fit(vol_novas(), x)),
  function(rows) simulate_garch_process(rows, seed = 1)$return, 2500
)
growth(
  "Kernel, 4 series", function(x) fit(cov_kernel(), x), function(rows) simulated(4, rows), 2500
)
growth("Realized, 2 series", function(x) realized_cov(x), ticks, 5e5)
cat(sprintf(
  "\n1000 series by 2500 rows, fitted and forecast: %.0f MB\n",
  fresh_memory(function(x) cond_cov(predict(fit(cor_dcc(), x), 10), at = 10), factor_panel(1000))
))
