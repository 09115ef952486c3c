# Fails if two files of R/ define the same name, since the later would silently replace the earlier.
#   Rscript tools/check-names.R
defined <- unlist(lapply(Sys.glob("R/*.R"), function(file) {
  lapply(parse(file, keep.source = FALSE), function(code) {
    if (is.call(code) && identical(code[[1]], quote(`<-`))) deparse(code[[2]])
  })
}))
if (anyDuplicated(defined)) {
  stop("Defined more than once: ", toString(unique(defined[duplicated(defined)])), call. = FALSE)
}
