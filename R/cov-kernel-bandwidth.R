# Choosing the kernel estimator's bandwidths: see src/cov/bandwidth.h.

# Returns a geometric grid of bandwidths. The smallest grows with the number of series, because the
# selection rules judge each element alone and could choose too few rows for the matrix to be
# inverted reliably.
bandwidth_grid <- function(x) {
  k <- ncol(x)
  least <- max(2, k, min(choose(k, 2), 6 * k, nrow(x) %/% 6))
  least * 2^(seq(0, max(0, 8 * log2(min(nrow(x) / 6, 256) / least))) / 8)
}

cross_validate <- function(model, x, bandwidths) {
  cpp_cross_validate(x, model$kernel == "gaussian", bandwidths, runtime("Cross-validating"))
}

# Returns two bandwidths: that of the one-sided kernel, then that of the two-sided one.
choose_bandwidths <- function(model, x) {
  grid <- bandwidth_grid(x)
  if (model$rule == "plugin") {
    # Two kernels K smooth equally if their bandwidths are proportional to (R(K) / mu_2(K)^2)^(1/5).
    canonical <- c(gaussian = 1 / (2 * sqrt(pi)), exponential = 1 / 16)[[model$kernel]]
    width <- cpp_plug_in_width(x, runtime("Choosing a bandwidth")) * (canonical / 15)^0.2
    return(pmin(pmax(width * c(2^0.2, 1), grid[1]), bandwidth_range[2]))
  }
  errors <- matrix(NA_real_, length(grid), 2)
  wanted <- unique(c(seq(1, length(grid), 4), length(grid)))
  for (step in c(2, 1, 0)) {
    errors[wanted, ] <- cross_validate(model, x, grid[wanted])
    best <- apply(errors, 2, which.min)
    wanted <- intersect(c(best - step, best + step), which(is.na(errors[, 1])))
  }
  grid[best]
}
