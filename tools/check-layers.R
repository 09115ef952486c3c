# Fails if a C++ file includes a header from a layer that is not below its own, or if anything but a
# binding includes R's headers. Folders on one level may include only their own and lower ones.
#   Rscript tools/check-layers.R
levels <- c(
  base = 1, law = 2, estimate = 3, process = 4, mean = 5, vol = 5, cor = 5, cov = 5, risk = 5,
  eval = 5, measure = 5, r = 6
)

faults <- unlist(lapply(Sys.glob(c("src/*/*.h", "src/*/*.cpp")), function(file) {
  own <- basename(dirname(file))
  if (!own %in% names(levels)) {
    return(paste(file, "is in a folder that has no level in tools/check-layers.R"))
  }
  includes <- grep("^\\s*#\\s*include", readLines(file), value = TRUE)
  folders <- sub('^[^"]*"([^/"]*).*', "\\1", includes)
  ours <- grepl('"', includes)
  below <- folders == own | (levels[folders] < levels[[own]]) %in% TRUE
  of_r <- grepl("<(Rcpp[./]|RcppEigen|R[.]h|R_ext/|Rmath|Rinternals|Rdefines)", includes)
  sprintf("%s: %s", file, includes[(ours & !below) | (of_r & own != "r")])
}))
if (length(faults) > 0) {
  stop("These includes break the layers:\n", paste(faults, collapse = "\n"), call. = FALSE)
}
