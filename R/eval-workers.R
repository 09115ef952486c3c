# Spreading a backtest's refits over workers.

refits_per_chunk <- 10

refit_chunks <- function(job) {
  positions <- seq_along(job$schedule$last)
  unname(split(positions, (positions - 1) %/% refits_per_chunk))
}

# Runs the chunks of refits that `saved`, from `open_checkpoint()`, does not hold yet, and returns
# all the refits in order.
run_refits <- function(job, saved, checkpoint) {
  chunks <- refit_chunks(job)
  pending <- which(vapply(saved$chunks, is.null, NA))
  bar <- cli::cli_progress_bar("Refitting", total = length(pending))
  finish <- function(i, refits) {
    saved$chunks[[i]] <<- refits
    if (!is.null(checkpoint)) write_checkpoint(saved, checkpoint)
    cli::cli_progress_update(id = bar)
  }
  if (length(pending) > 1 && !inherits(future::plan(), "sequential")) {
    pending <- run_on_workers(job, chunks, pending, finish)
  }
  for (i in pending) finish(i, refit_chunk(job, chunks[[i]]))
  do.call(c, saved$chunks)
}

# Runs the `pending` chunks on the workers of the future plan, and calls `finish(i, refits)` as each
# one ends. Returns the numbers of the chunks whose workers failed.
run_on_workers <- function(job, chunks, pending, finish) {
  settings <- list(
    dyncov.threads = 1L, dyncov.avx2 = getOption("dyncov.avx2"),
    dyncov.vectors = getOption("dyncov.vectors")
  )
  running <- list()
  lost <- integer()
  guard <- function(i, code) {
    on_error(code, function(condition) {
      lost <<- c(lost, as.integer(i))
      running[[as.character(i)]] <<- NULL
      NULL
    })
  }
  while (length(pending) + length(running) > 0) {
    while (length(pending) > 0 && length(running) < future::nbrOfWorkers()) {
      task <- list(
        run = refit_on_worker, job = job, positions = chunks[[pending[1]]], settings = settings
      )
      started <- guard(pending[1], start_future(task))
      running[[as.character(pending[1])]] <- started
      pending <- pending[-1]
    }
    for (i in names(running)) {
      refits <- guard(i, if (future::resolved(running[[i]])) future::value(running[[i]]))
      if (is.null(refits)) next
      running[[i]] <- NULL
      finish(as.integer(i), refits)
    }
    Sys.sleep(0.005)
  }
  if (length(lost) > 0) {
    warn("lost_worker", "Workers failed on {length(lost)} chunk{?s}, which ran here instead.")
  }
  sort(lost)
}

start_future <- function(task) {
  call <- quote(task$run(task$job, task$positions, task$settings))
  future::future(call, substitute = FALSE, globals = list(task = task), packages = "dyncov")
}

refit_on_worker <- function(job, positions, settings) {
  old <- options(settings)
  on.exit(options(old))
  refit_chunk(job, positions)
}
