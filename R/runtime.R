host <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) {
  cpp_load_nlopt()
  host$pid <- Sys.getpid()
  host$threads <- as.integer(default_threads())
  host$memory <- memory_cap()
  share_pit_with_rugarch()
}

# The bytes that Linux allows this process, by its address space or its container; else Inf.
memory_cap <- function() {
  read <- function(file) if (file.access(file, 4) == 0) readLines(file, warn = FALSE)
  space <- sub(
    "^Max address space +", "", grep("^Max address", read("/proc/self/limits"), value = TRUE)
  )
  caps <- sub(" .*", "", c(space, read("/sys/fs/cgroup/memory.max")))
  min(as.double(grep("^[0-9]+$", caps, value = TRUE)), Inf)
}

# The cores that this process may use, by its affinity, its container and its job scheduler.
default_threads <- function() {
  in_worker <- any(grepl("(work|slave)RSOCK", commandArgs()))
  check_limit <- !lower_case(Sys.getenv("_R_CHECK_LIMIT_CORES_")) %in% c("", "false")
  checking <- check_limit || nzchar(Sys.getenv("_R_CHECK_PACKAGE_NAME_"))
  old <- options(mc.cores = NULL) # it may change, so `thread_count()` reads it
  on.exit(options(old))
  if (in_worker) 1L else min(defaultNumThreads(), availableCores(), if (checking) 2L)
}

thread_count <- function() {
  threads <- getOption("dyncov.threads")
  if (!is.null(threads)) check_count(threads, "options(dyncov.threads)", most = 1024)
  # The thread pool does not survive a fork.
  if (Sys.getpid() != host$pid) {
    return(1L)
  }
  threads %||% as_thread_limit(Sys.getenv("RCPP_PARALLEL_NUM_THREADS")) %||% min(
    host$threads, as_thread_limit(getOption("mc.cores", Sys.getenv("MC_CORES"))),
    as_thread_limit(Sys.getenv("OMP_THREAD_LIMIT"))
  )
}

# NULL for a setting that is not a count, such as "auto".
as_thread_limit <- function(setting) {
  if (length(setting) == 1 && nzchar(setting) && grepl("^[0-9]{1,4}$", setting)) {
    min(max(as.integer(setting), 1L), 1024L)
  }
}

# In the order of `VectorPath` in src/base/runtime.h.
vector_paths <- c("portable", "avx2", "avx512", "eight_lanes")

# The number of the path that the options ask for. C++ takes the default if the processor lacks it.
vector_path <- function() {
  if (isFALSE(getOption("dyncov.avx2"))) {
    return(0L)
  }
  path <- getOption("dyncov.vectors")
  if (is.null(path)) {
    return(1L)
  }
  match(check_choice(path, "options(dyncov.vectors)", vector_paths), vector_paths) - 1L
}

# The paths that this processor runs.
usable_paths <- function() vector_paths[vapply(seq_along(vector_paths) - 1L, cpp_runs_path, NA)]

# The settings that C++ runs under. Work that lasts shows a progress bar until `frame` exits.
runtime <- function(label = "Working", frame = parent.frame()) {
  force(frame)
  bar <- NULL
  progress <- function(done, total) {
    if (is.null(bar)) {
      format <- if (total == 0) "{cli::pb_spin} {cli::pb_name}{cli::pb_elapsed}"
      bar <<- cli::cli_progress_bar(label, format = format, auto_terminate = FALSE, .envir = frame)
    }
    if (total > 0) {
      cli::cli_progress_update(id = bar, set = done, total = total, .envir = frame)
    } else {
      cli::cli_progress_update(id = bar, inc = 0, .envir = frame)
    }
  }
  list(threads = thread_count(), path = vector_path(), progress = progress)
}
