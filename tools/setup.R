# Installs what the scripts in this folder need. They source it from the repository's root.

use_writable_library <- function() {
  if (file.access(.libPaths()[1], 2) == 0) {
    return(invisible())
  }
  library <- path.expand(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1])
  dir.create(library, recursive = TRUE, showWarnings = FALSE)
  .libPaths(c(library, .libPaths()))
}

# The lowest version of each package that these fields of DESCRIPTION name.
declared_packages <- function(fields) {
  entries <- trimws(unlist(strsplit(read.dcf("DESCRIPTION", fields), ",")))
  versions <- ifelse(grepl(">=", entries), sub(".*>= *([0-9.-]+).*", "\\1", entries), "0.0")
  stats::setNames(versions, sub("[ (].*", "", entries))
}

missing_packages <- function(versions) {
  present <- mapply(function(name, version) {
    nzchar(system.file(package = name)) && utils::packageVersion(name) >= version
  }, names(versions), versions)
  unique(names(versions)[!present])
}

install_missing <- function(versions) {
  wanted <- missing_packages(versions)
  if (length(wanted) == 0) {
    return(invisible())
  }
  if (!isTRUE(getOption("repos")["CRAN"] != "@CRAN@")) utils::chooseCRANmirror(ind = 1)
  utils::install.packages(wanted, Ncpus = 2)
  failed <- missing_packages(versions)
  if (length(failed) > 0) {
    stop(
      "Could not install ", toString(failed), "; the messages above say why.",
      if (!nzchar(Sys.which("cmake"))) " nloptr and RcppParallel need CMake to build from source.",
      call. = FALSE
    )
  }
}

# Installs the dependencies, and the suggested packages in `also`.
install_dependencies <- function(also = character()) {
  use_writable_library()
  if (!nzchar(Sys.getenv("MAKEFLAGS"))) Sys.setenv(MAKEFLAGS = "-j2")
  suggested <- declared_packages("Suggests")
  install_missing(c(declared_packages(c("Imports", "LinkingTo")), suggested[also]))
}

# Installs the package in `folder` into `library`.
install_dyncov <- function(folder = ".", library = .libPaths()[1],
                           flags = c("--preclean", "--clean")) {
  Sys.setenv(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
  message("Building dyncov")
  arguments <- c("CMD", "INSTALL", flags, "-l", shQuote(library), shQuote(folder))
  log <- suppressWarnings(
    system2(file.path(R.home("bin"), "R"), arguments, stdout = TRUE, stderr = TRUE)
  )
  if (!is.null(attr(log, "status"))) {
    writeLines(utils::tail(log, 60))
    stop("dyncov did not install.", call. = FALSE)
  }
}
