# The density kernel's share of the peak rate of fused multiply-adds. It is compiled here from the
# checkout's sources, so that nothing else is in the timing.

sources <- normalizePath(file.path(folder, "..", "..", "src"), mustWork = FALSE)
if (!dir.exists(sources)) {
  cat("\nThe kernel's share needs a checkout of the sources.\n")
} else {
  Sys.setenv(PKG_CPPFLAGS = paste0("-I", shQuote(sources)))
  Rcpp::sourceCpp(file.path(folder, "share.cpp"))
  cat(sprintf("\n%6s %16s %16s %16s\n", "Series", "Peak GFLOP/s", "Density", "With its slopes"))
  for (k in c(30, 100)) {
    times <- ceiling(3e7 / k^3)
    calls <- list(
      function() multiply_add(1e6), function() factorise(k, times, FALSE),
      function() factorise(k, times, TRUE)
    )
    # A factorisation takes k^3 / 3 operations, and with the slopes k^3, for each of four dates.
    # The time includes moving the matrices into the lanes, and the slopes out of them.
    operations <- c(12 * 4 * 2 * 1e6, 4 * times * k^3 / 3, 4 * times * k^3)
    rates <- operations / apply(take_turns(calls), 1, min) / 1e9
    shares <- 100 * rates[-1] / rates[1]
    cat(sprintf("%6d %16.1f %15.0f%% %15.0f%%\n", k, rates[1], shares[1], shares[2]))
  }
}
