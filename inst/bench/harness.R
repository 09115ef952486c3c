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
# `needs` are the packages for the peer and the data.
job <- function(name, peer, must, goal, setup, ours, theirs, needs = peer,
                value = function(result, data) result) {
  as.list(environment())
}

run_job <- function(job) {
  absent <- job$needs[!vapply(job$needs, is_available, NA)]
  if (length(absent) > 0) {
    cat(sprintf("%-34s not run: %s is absent\n", job$name, toString(absent)))
    return(invisible())
  }
  data <- job$setup()
  ours <- measure(function() job$ours(data))
  theirs <- measure(function() job$theirs(data))
  # A shared machine's speed drifts, so the short call is timed on both sides of the long one.
  ours$seconds <- stats::median(c(ours$seconds, measure(function() job$ours(data))$seconds))
  theirs$seconds <- stats::median(theirs$seconds)
  ratio <- theirs$seconds / ours$seconds
  cat(sprintf(
    "%-34s %-13s %9.3g %9.3g %7.1f %5g %5g %13.3f %13.3f%s\n", job$name, job$peer, ours$seconds,
    theirs$seconds, ratio, job$must, job$goal,
    job$value(ours$value, data), job$value(theirs$value, data),
    if (isTRUE(ratio < job$must)) "  SLOW" else ""
  ))
}

print_job_header <- function() {
  cat(sprintf(
    "%-34s %-13s %9s %9s %7s %5s %5s %13s %13s\n",
    "Job (one thread each)", "Peer", "dyncov s", "Peer s", "Ratio", "Must", "Goal",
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
