# Spreading a backtest's refits over workers, and saving them as they finish.

refits_per_chunk <- 10

run_refits <- function(job, checkpoint) {
  positions <- seq_along(job$schedule$last)
  chunks <- unname(split(positions, (positions - 1) %/% refits_per_chunk))
  saved <- open_checkpoint(checkpoint, job, length(chunks))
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

# Returns the chunks that were lost with their workers.
run_on_workers <- function(job, chunks, pending, finish) {
  settings <- list(dyncov.threads = 1L, dyncov.avx2 = getOption("dyncov.avx2"))
  running <- list()
  lost <- integer()
  guard <- function(i, code) {
    tryCatch(code, error = function(condition) {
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
      started <- guard(pending[1], launch(task))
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

launch <- function(task) {
  call <- quote(task$run(task$job, task$positions, task$settings))
  future::future(call, substitute = FALSE, globals = list(task = task), packages = "dyncov")
}

refit_on_worker <- function(job, positions, settings) {
  old <- options(settings)
  on.exit(options(old))
  refit_chunk(job, positions)
}

# A checkpoint is a list of the `format`, the `job` less its data, a `hash` of those, and the
# `chunks`, with NULL for each that is not finished.
open_checkpoint <- function(path, job, count) {
  fresh <- list(chunks = vector("list", count))
  if (is.null(path)) {
    return(fresh)
  }
  if (!is.character(path) || length(path) != 1 || is.na(path) || dir.exists(path)) {
    reject(path, "checkpoint", "the path of a file")
  }
  values <- job$data$values
  hash <- cli::hash_raw_md5(
    writeBin(replace(c(values), is.na(values), Inf), raw(), endian = "little")
  )
  described <- c(job[c("models", "schedule", "control")], list(series = colnames(values)))
  fresh <- c(list(format = fit_format, job = described, hash = hash), fresh)
  if (!file.exists(path) || file.size(path) == 0) {
    write_checkpoint(fresh, path)
    return(fresh)
  }
  saved <- attempt(readRDS(path))$value
  if (!is.list(saved) || !identical(names(saved), names(fresh))) {
    abort("checkpoint", "{path} is not a backtest's checkpoint. Choose another file.")
  }
  if (!identical(check_fit(saved)[c("job", "hash")], fresh[c("job", "hash")])) {
    abort(
      "checkpoint", "{path} belongs to a backtest with other models, data or settings.",
      "Choose another file, or delete it."
    )
  }
  saved
}

# A run that is killed while writing leaves the earlier file whole.
write_checkpoint <- function(saved, path) {
  draft <- paste0(path, ".part")
  written <- attempt({
    saveRDS(saved, draft, compress = FALSE)
    file.rename(draft, path)
  })
  if (!isTRUE(written$value)) {
    abort("checkpoint", "Cannot write {path}. Choose a file in a folder that exists and has room.")
  }
}
