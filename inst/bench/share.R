# The density kernel's share of the peak rate of fused multiply-adds. It is compiled here from the
# checkout's sources, so that nothing else is in the timing.

sources <- normalizePath(file.path(folder, "..", "..", "src"), mustWork = FALSE)
if (!dir.exists(sources)) {
  cat("\nThe kernel's share needs a checkout of the sources.\n")
} else {
  Sys.setenv(PKG_CPPFLAGS = paste0("-I", shQuote(sources)))
  Rcpp::sourceCpp(file.path(folder, "share.cpp"))
  rate <- function(operations, call) operations / min(measure(call)$seconds) / 1e9
  peak <- rate(12 * 4 * 2 * 1e6, function() multiply_add(1e6))
  cat(
    sprintf(
      "\nPeak: %.1f GFLOP/s on one thread\n%6s %16s %16s\n", peak, "Series", "Density",
      "With its inverse"
    )
  )
  for (k in c(30, 100)) {
    times <- ceiling(3e7 / k^3)
    # A factorisation takes k^3 / 3 operations, and with the inverse k^3, for each of four dates.
    shares <- c(
      rate(4 * times * k^3 / 3, function() factorise(k, times, FALSE)),
      rate(4 * times * k^3, function() factorise(k, times, TRUE))
    )
    cat(sprintf("%6d %15.0f%% %15.0f%%\n", k, 100 * shares[1] / peak, 100 * shares[2] / peak))
  }
}
