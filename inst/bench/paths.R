# The main jobs on each vector path that this processor has, as a ratio to the quickest path. On
# x86-64 the portable path has 128-bit vectors and no fused multiply-add, which ARM's has.

# Each function prepares its data, and returns the call to time.
fitting <- function(model, data) {
  function() {
    x <- data()
    function() fit(model, x)
  }
}
full_dcc <- cor_dcc(vol_garch("zero"), likelihood = "full", target = "sample")
path_jobs <- list(
  "GARCH, four series" = fitting(vol_garch("zero"), eu4),
  "EGARCH with t errors, four series" = fitting(vol_egarch(dist = "t"), eu4),
  "DCC, eu4" = fitting(full_dcc, eu4),
  "DCC, 20 simulated series" = fitting(full_dcc, function() simulated(20)),
  "DCC, sim100, full likelihood" = fitting(full_dcc, function() simulated(100)),
  "cDCC, sim100, composite" = fitting(
    cor_dcc(vol_garch("zero"), corrected = TRUE), function() simulated(100)
  ),
  "BEKK, diagonal" = fitting(cov_bekk("diagonal", mean = "zero"), eu4),
  "Two free regimes, eu4" = fitting(cor_rsdc(vol_garch("zero"), "free"), eu4),
  "Ten-day VaR of a DCC, eu4" = function() {
    forecast <- predict(fit(full_dcc, eu4()), 10)
    function() value_at_risk(forecast, rep(0.25, 4), nsim = 1e5, seed = 1)
  }
)

on_path <- function(path, call) {
  force(path)
  function() {
    old <- options(dyncov.avx2 = NULL, dyncov.vectors = path)
    on.exit(options(old))
    call()
  }
}

paths <- c("portable", "avx2", "avx512")
timed <- paths %in% asNamespace("dyncov")$usable_paths()
cat(sprintf("\n%-34s %10s", "Time over the best path's", "Best s"), sprintf("%9s", paths), "\n")
for (name in names(path_jobs)) {
  calls <- lapply(paths[timed], on_path, path_jobs[[name]]())
  seconds <- on_core(cores[1], do.call(median_seconds, calls))
  ratios <- replace(rep("absent", 3), timed, sprintf("%.2f", seconds / min(seconds)))
  cat(sprintf("%-34s %10.3g", name, min(seconds)), sprintf("%9s", ratios), "\n")
}
