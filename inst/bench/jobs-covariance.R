bekk_job <- function(form, type, must, goal, search = "usual") {
  job(
    paste0("BEKK, ", form, if (search == "quick") ", quick search"), "BEKKs", must, goal, eu4,
    function(x) logLik(fit(cov_bekk(form, mean = "zero"), x, search = search)),
    function(x) {
      spec <- BEKKs::bekk_spec(list(type = type, asymmetric = FALSE))
      BEKKs::bekk_fit(spec, x)$log_likelihood
    }
  )
}

# The same steps as `cov_kernel()`, on the same grid: cross-validation, whitening and Pearson fits.
plain_kernel <- function(x) {
  n <- nrow(x)
  pairs <- which(upper.tri(diag(ncol(x)), diag = TRUE), arr.ind = TRUE)
  products <- function(x) cbind(1, x[, pairs[, 1]] * x[, pairs[, 2]])
  smooth <- function(y, weights) {
    padded <- rbind(matrix(0, length(weights), ncol(y)), y[-n, ])
    stats::filter(padded, weights, sides = 1)[length(weights) - 1 + seq_len(n), ]
  }
  kernel <- function(h) dnorm(0:(3 * h) / h)
  y <- abs(products(scale(x, FALSE)))
  error <- function(sums) mean((y[-1, -1] - sums[-1, -1] / sums[-1, 1])^2)
  grid <- 6 * 2^(seq(0, 8 * log2(256 / 6)) / 8)
  errors <- vapply(grid, function(h) {
    c(
      error(smooth(y, kernel(h))),
      error(smooth(y, kernel(h)[-1]) + smooth(y[n:1, ], kernel(h)[-1])[n:1, ])
    )
  }, numeric(2))
  h <- grid[which.min(errors[1, ])]
  sums <- smooth(products(x), kernel(h))
  z <- vapply(seq(floor(h) + 1, n), function(t) {
    covariance <- diag(ncol(x))
    covariance[pairs] <- covariance[pairs[, 2:1]] <- sums[t, -1] / sums[t, 1]
    with(eigen(covariance, TRUE), vectors %*% (crossprod(vectors, x[t, ]) / sqrt(values)))
  }, x[1, ])
  for (sizes in split(abs(z), list(z > 0, row(z)))) {
    optim(
      c(2, 0), function(p) -sum(dt(sizes / exp(p[2]), exp(p[1]), log = TRUE) - p[2]),
      method = "BFGS"
    )
  }
  h
}

list(
  bekk_job("scalar", "sbekk", 200, 400),
  bekk_job("diagonal", "dbekk", 200, 400), bekk_job("diagonal", "dbekk", 200, 400, "quick"),
  bekk_job("full", "bekk", 80, 200), bekk_job("full", "bekk", 80, 200, "quick"),
  # The value is the bandwidth.
  job(
    "Kernel with cross-validation, eu4", "plain R", 30, NA, eu4,
    function(x) coef(fit(cov_kernel(mean = "zero"), x))[["bandwidth"]], plain_kernel,
    needs = character()
  )
)
