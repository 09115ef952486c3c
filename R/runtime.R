host <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) {
  cpp_load_nlopt()
  host$pid <- Sys.getpid()
  host$threads <- default_threads()
  host$memory <- memory_cap()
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

default_threads <- function() {
  in_worker <- any(grepl("(work|slave)RSOCK", commandArgs()))
  check_limit <- !tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_")) %in% c("", "false")
  checking <- check_limit || nzchar(Sys.getenv("_R_CHECK_PACKAGE_NAME_"))
  if (in_worker) 1L else min(defaultNumThreads(), if (checking) 2L)
}

thread_count <- function() {
  threads <- getOption("dyncov.threads")
  if (!is.null(threads)) check_count(threads, "options(dyncov.threads)", most = 1024)
  # The thread pool does not survive a fork.
  if (Sys.getpid() != host$pid) 1L else threads %||% host$threads
}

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
  list(threads = thread_count(), avx2 = !isFALSE(getOption("dyncov.avx2")), progress = progress)
}
