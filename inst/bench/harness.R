# Timing and reporting for the benchmarks.

# Seconds a call, for several batches long enough for the clock, and the call's value. A call that
# takes over `budget` seconds is run once.
measure <- function(call, budget = 2) {
  elapsed <- function(times) {
    start <- Sys.time()
    for (i in seq_len(times)) value <<- call()
    as.numeric(Sys.time() - start, units = "secs") / times
  }
  value <- NULL
  gc()
  first <- elapsed(1)
  if (first > budget) {
    return(list(seconds = first, value = value))
  }
  once <- elapsed(1) # the first call also loaded code
  batch <- max(1, floor(0.05 / once))
  batches <- max(3, min(21, floor(budget / (batch * once))))
  list(seconds = replicate(batches, elapsed(batch)), value = value)
}

# A job times `ours` beside `theirs`. Outside the timing, `setup` prepares the argument that both
# take, and `value` turns each result into the number that is compared, usually a log-likelihood.
# `needs` are the packages for the peer and the data. A job whose peer is another model of ours
# compares costs, so its `must` is under one.
job <- function(name, peer, must, goal, setup, ours, theirs, needs = peer,
                value = function(result, data) result, threads = 1) {
  as.list(environment())
}

run_job <- function(job) {
  absent <- job$needs[!vapply(job$needs, is_available, NA)]
  if (length(absent) > 0) {
    cat(sprintf("%-34s not run: %s is absent\n", job$name, toString(absent)))
    return(invisible())
  }
  data <- job$setup()
  old <- options(dyncov.threads = job$threads)
  on.exit(options(old))
  memory <- peak_memory(job$ours(data))
  ours <- measure(function() job$ours(data))
  theirs <- measure(function() job$theirs(data))
  # A shared machine's speed drifts, so the short call is timed on both sides of the long one.
  ours$seconds <- stats::median(c(ours$seconds, measure(function() job$ours(data))$seconds))
  theirs$seconds <- stats::median(theirs$seconds)
  ratio <- theirs$seconds / ours$seconds
  cat(sprintf(
    "%-34s %-13s %9.3g %9.3g %8.4g %5g %5g %6.0f %13.3f %13.3f%s\n", job$name, job$peer,
    ours$seconds, theirs$seconds, ratio, job$must, job$goal, memory,
    job$value(ours$value, data), job$value(theirs$value, data),
    if (isTRUE(ratio < job$must)) "  SLOW" else ""
  ))
}

# The megabytes by which the code raises the process's resident memory, on Linux.
peak_memory <- function(code) {
  resident <- function(field) {
    as.numeric(gsub("\\D", "", grep(field, readLines("/proc/self/status"), value = TRUE))) / 1000
  }
  if (file.access("/proc/self/clear_refs", 2) != 0) {
    return(NA)
  }
  gc()
  cat("5", file = "/proc/self/clear_refs") # resets the peak
  before <- resident("^VmRSS")
  force(code)
  resident("^VmHWM") - before
}

print_job_header <- function() {
  cat(sprintf(
    "%-34s %-13s %9s %9s %8s %5s %5s %6s %13s %13s\n",
    "Job (one thread each)", "Peer", "dyncov s", "Peer s", "Ratio", "Must", "Goal", "MB",
    "dyncov value", "Peer value"
  ))
}

is_available <- function(package) suppressMessages(requireNamespace(package, quietly = TRUE))

demean <- function(x) sweep(as.matrix(x), 2, colMeans(x))

eu4 <- function() demean(100 * diff(log(unclass(datasets::EuStockMarkets)[, ])))

dji <- function(k) {
  utils::data("dji30ret", package = "rugarch", envir = environment())
  demean(100 * utils::tail(get("dji30ret"), 2555)[, seq_len(k), drop = FALSE])
}

simulated <- function(k, rows = 2500) {
  margins <- vol_garch("zero", fixed = c(omega = 0.05, alpha = 0.08, beta = 0.88))
  model <- cor_dcc(margins, target = 0.3 + diag(0.7, k), fixed = c(a = 0.01, b = 0.97))
  simulate(model, seed = 1, h = rows)[, , 1]
}

# A panel of the size of `simulated()` that is quick to draw for a thousand series: one factor with
# GARCH variance, and GARCH noise.
factor_panel <- function(k, rows = 2500) {
  margins <- vol_garch("zero", fixed = c(omega = 0.05, alpha = 0.08, beta = 0.88))
  x <- simulate(margins, k + 1, seed = 1, h = rows)[, 1, ]
  x[, -1] + outer(x[, 1], seq(0.4, 1, length.out = k))
}

# Bauwens and Otranto's 20 indices from the folder in DYNCOV_DATA, or else 20 Dow Jones stocks.
indices <- function() {
  file <- file.path(Sys.getenv("DYNCOV_DATA"), "bo2018_open_to_close20.csv")
  if (file.exists(file)) demean(stats::na.omit(read_series(file)[-1])) else dji(20)
}
