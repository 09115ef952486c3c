# Timing and reporting for the benchmarks.

seconds_each <- function(call, times = 1) {
  start <- Sys.time()
  for (time in seq_len(times)) call()
  as.numeric(Sys.time() - start, units = "secs") / times
}

# Seconds a call, with a row for each of `calls` and a column for each round. A shared machine's
# speed drifts, so they take turns, in batches that last at least a fifth of the slowest call.
take_turns <- function(calls, budget = 4) {
  gc()
  once <- vapply(calls, seconds_each, 0)
  batch <- pmax(1, floor(max(0.05, once / 5) / once))
  rounds <- max(3, min(31, floor(budget / sum(batch * once))))
  matrix(replicate(rounds, mapply(seconds_each, calls, batch)), length(calls))
}

# The cores that this process may use, where the system tells.
cores <- if (.Platform$OS.type == "unix") parallel::mcaffinity()

# A shared machine's cores differ in speed, so code on one thread is held to one of them.
on_core <- function(core, code) {
  if (length(core) == 1) {
    parallel::mcaffinity(core)
    on.exit(parallel::mcaffinity(cores))
  }
  code
}

median_seconds <- function(...) apply(take_turns(list(...)), 1, stats::median)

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
  if (!is.null(job$peers)) {
    return(run_series_job(job, data))
  }
  old <- options(dyncov.threads = job$threads)
  on.exit(options(old))
  ours <- function() job$ours(data)
  theirs <- function() job$theirs(data)
  memory <- peak_memory(our_result <- ours())
  before <- take_turns(list(ours), 1)
  their_result <- NULL
  once <- seconds_each(function() their_result <<- theirs())
  # A slow peer runs only once, between two timings of ours.
  seconds <- if (once > 10) {
    c(stats::median(c(before, take_turns(list(ours), 1))), once)
  } else {
    median_seconds(ours, theirs)
  }
  ratio <- seconds[2] / seconds[1]
  cat(sprintf(
    "%-34s %-13s %9.3g %9.3g %8.4g %5g %5g %6.0f %13.3f %13.3f%s\n", job$name, job$peer,
    seconds[1], seconds[2], ratio, job$must, job$goal, memory,
    job$value(our_result, data), job$value(their_result, data),
    if (isTRUE(ratio < job$must)) "  SLOW" else ""
  ))
}

# A job that fits `model` to each of many series, beside `peers`: functions that give coefficients.
# `model` is a function, so that making the model is timed too.
series_job <- function(name, must, goal, setup, model, peers, needs = c("rugarch", "fGarch")) {
  peer <- if (length(peers) > 1) "the faster" else needs[1]
  # Without the folder, rugarch supplies the data.
  if (!nzchar(Sys.getenv("DYNCOV_DATA"))) needs <- union(needs, "rugarch")
  c(as.list(environment()), list(threads = 1))
}

# One such job on the indices, and one on the stocks.
series_jobs <- function(name, must, goal, ...) {
  list(
    series_job(paste0(name, ", indices"), must, goal, index_series, ...),
    series_job(paste0(name, ", stocks"), must, goal, stock_series, ...)
  )
}

fgarch_fit <- function(formula, law, ...) {
  function(x) fGarch::garchFit(formula, x, cond.dist = law, trace = FALSE, ...)@fit$coef
}

# fGarch writes GJR as APARCH with a power of two.
as_gjr <- function(p) {
  p[c("alpha1", "gamma1")] <- p[["alpha1"]] * c((1 - p[["gamma1"]])^2, 4 * p[["gamma1"]])
  p
}

# The median seconds of a call, repeated for about a twentieth of a second.
typical_seconds <- function(call) {
  once <- seconds_each(call)
  times <- min(25, floor(0.05 / once))
  stats::median(c(once, vapply(seq_len(times), function(time) seconds_each(call), 0)))
}

# The value is the number of series, and for us the number on which no peer's estimates are better.
# Those that break our limit on the persistence do not count.
run_series_job <- function(job, series) {
  rows <- vapply(series, function(x) {
    ours <- function() suppressWarnings(fit(job$model(), x))
    m <- ours()
    theirs <- vapply(job$peers, function(peer) {
      found <- NULL
      call <- function() try(found <<- suppressWarnings(peer(x)), silent = TRUE)
      seconds <- typical_seconds(call)
      if (is.null(found)) c(Inf, -Inf) else c(seconds, value_at(job$model(), found, x))
    }, numeric(2))
    seconds <- typical_seconds(ours)
    c(seconds, min(theirs[1, ]), logLik(m) > max(theirs[2, ]) - 0.01)
  }, numeric(3))
  ratio <- stats::median(rows[2, ] / rows[1, ])
  cat(sprintf(
    "%-34s %-13s %9.3g %9.3g %8.4g %5g %5g %6s %13d %13d%s\n", job$name, job$peer,
    stats::median(rows[1, ]), stats::median(rows[2, ]), ratio, job$must, job$goal, "",
    sum(rows[3, ]), ncol(rows), if (ratio < job$must) "  SLOW" else ""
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

# A data set of qrmdata.
packaged <- function(name) {
  suppressMessages(loadNamespace("xts"))
  get(utils::data(list = name, package = "qrmdata", envir = environment()))
}

# The daily returns of S&P 500 stocks from 1999 to 2008, with their gaps: from the folder in
# DYNCOV_DATA, or else from qrmdata.
all_stocks <- function() {
  file <- file.path(Sys.getenv("DYNCOV_DATA"), "sp500_constituents_1999_2008.csv.gz")
  prices <- if (file.exists(file)) read_series(file) else packaged("SP500_const")["1999/2008"]
  stocks <- log_returns(prices, percent = TRUE)
  as.matrix(if (is.data.frame(stocks)) stocks[-1] else stocks)
}

# Our log-likelihood at a peer's coefficients, so that start values play no part in a comparison.
# It is -Inf if their persistence is not under one.
value_at <- function(model, coefficients, x) {
  names(coefficients) <- sub(
    "^shape$", "nu", sub("(alpha|gamma|beta)1", "\\1", names(coefficients))
  )
  inside <- asNamespace("dyncov")
  ordered <- coefficients[names(inside$parameter_space(model, NULL)$lower)]
  if (!isTRUE(inside$margin_persistence(model, ordered)$value < 1)) {
    return(-Inf)
  }
  inside$evaluate(inside$likelihood(model, x), ordered, 0L)$value
}

last_returns <- function(returns) {
  lapply(seq_len(ncol(returns)), function(j) utils::tail(c(stats::na.omit(returns[, j])), 2555))
}

# Lists of series of up to 2555 days: 20 stock indices and 40 stocks from the folder in DYNCOV_DATA,
# or else 20 and 30 Dow Jones stocks.
index_series <- function() {
  file <- file.path(Sys.getenv("DYNCOV_DATA"), "bo2018_prices20.csv")
  last_returns(
    if (file.exists(file)) log_returns(read_series(file), percent = TRUE)[-1] else dji(20)
  )
}

stock_series <- function() {
  if (!nzchar(Sys.getenv("DYNCOV_DATA"))) {
    return(last_returns(dji(30)))
  }
  stocks <- all_stocks()
  last_returns(stocks[, which(!is.na(colSums(stocks)))[10 * 1:40]])
}
