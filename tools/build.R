# A build that is kept between runs, in a folder of .build for each compiler. Only what has changed
# is compiled again. tools/test.R sources this after tools/setup.R.

# Makes `to` hold the package's files as they are here, and keeps its compiled objects. Returns
# whether anything changed.
copy_sources <- function(to) {
  listing <- function(root) {
    files <- unlist(lapply(c("R", "src", "inst"), function(folder) {
      file.path(folder, dir(file.path(root, folder), recursive = TRUE))
    }))
    c("DESCRIPTION", "NAMESPACE", grep("[.](o|d|so|dll|rds)$", files, value = TRUE, invert = TRUE))
  }
  files <- listing(".")
  removed <- setdiff(listing(to), files)
  same <- tools::md5sum(files) == tools::md5sum(file.path(to, files))
  changed <- files[!same %in% TRUE]
  unlink(file.path(to, removed))
  if (length(removed) > 0) unlink(Sys.glob(file.path(to, "src", "dyncov.*")))
  for (folder in unique(dirname(file.path(to, changed)))) dir.create(folder, FALSE, TRUE)
  file.copy(changed, file.path(to, changed), overwrite = TRUE)
  length(c(changed, removed)) > 0
}

# Builds with this C++ compiler, or with R's own if it is "", and returns the library.
build_dyncov <- function(compiler) {
  folder <- file.path(".build", if (nzchar(compiler)) make.names(compiler) else "default")
  library <- file.path(folder, "library")
  dir.create(library, FALSE, TRUE)
  sources <- file.path(folder, "dyncov")
  finished <- file.path(folder, "finished")
  if (copy_sources(sources) || !file.exists(finished)) {
    unlink(finished)
    # -MMD lists each object's headers, for src/Makevars.
    flags <- "CXX17FLAGS = -O2 -MMD -MP"
    makevars <- file.path(normalizePath(folder), "Makevars")
    writeLines(c(if (nzchar(compiler)) paste("CXX17 =", compiler), flags), makevars)
    Sys.setenv(R_MAKEVARS_USER = makevars)
    install_dyncov(sources, library, c("--no-docs", "--no-test-load"))
    file.create(finished)
  }
  normalizePath(library)
}
