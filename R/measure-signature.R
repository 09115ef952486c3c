#' Signature plots
#'
#' Shows how realized measures change with the sampling interval. The pseudo-correlation is the mean
#' realized covariance at each interval, over the volatilities from the mean realized variances at
#' one `reference` interval that is free of noise. It falls at short intervals, where prices are not
#' synchronised. The \eqn{R^2} is that of a regression of one asset on the other at the same
#' interval. Days on which an asset has no return are left out for every asset.
#'
#' @inheritParams realized_cov
#' @param every A character vector of intervals, all in calendar time or all in ticks.
#' @param reference One interval.
#' @return A data frame with a row for each pair and interval, and the columns `every`, `size` (in
#'   seconds or ticks), `asset1`, `asset2`, `covariance`, `correlation` and `r_squared`.
#'   `plot(x, which =)` draws any of the last three.
#' @references Sheppard (2019), *Multivariate Volatility, Dependence and Copulas*, lecture slides.
#' @examples
#' times <- as.POSIXct("2024-03-04 09:30", "UTC") + 0:23400
#' market <- exp(cumsum(rnorm(length(times), sd = 1e-4)))
#' trades <- function(n) data.frame(time = times, price = market)[sort(sample(length(times), n)), ]
#' plot(realized_signature(list(A = trades(2000), B = trades(500)), paste(2^(2:9), "sec")))
#' @export
realized_signature <- function(prices, every = paste(c(1, 2, 3, 5, 10, 15, 20, 30), "min"),
                               reference = "5 min", method = c("plain", "subsampled"), ...) {
  check_dots_empty(...)
  method <- check_choice(method, "method")
  if (!is.character(every) || length(every) == 0) reject(every, "every", "intervals like \"5 min\"")
  parse_interval(reference, "reference")
  requests <- lapply(c(list(reference), every), sampling_request, method)
  clock <- unique(vapply(requests[-1], `[[`, 0, "clock"))
  if (length(clock) > 1) reject(every, "every", "intervals that are all in time or all in ticks")
  ticks <- as_ticks(prices)
  names <- names(ticks$series)
  if (length(names) < 2) {
    abort("too_few_columns", "A signature needs at least two series, and `prices` has one.")
  }
  means <- lapply(seq_along(requests), function(i) {
    days <- realized_days(ticks, requests[[i]])
    if (i == 1) report_ticks(ticks, days)
    matrix(rowMeans(days$values[, !is.na(colSums(days$values)), drop = FALSE]), length(names))
  })
  pairs <- which(lower.tri(means[[1]]), arr.ind = TRUE)
  tables <- Map(function(text, request, mean) {
    data.frame(
      every = text, size = request$step * request$span, asset1 = names[pairs[, 2]],
      asset2 = names[pairs[, 1]],
      covariance = mean[pairs], correlation = (mean / sqrt(tcrossprod(diag(means[[1]]))))[pairs],
      r_squared = unit_diagonal(mean)[pairs]^2
    )
  }, every, requests[-1], means[-1], USE.NAMES = FALSE)
  structure(
    do.call(rbind, tables), in_ticks = clock > 0, class = c("dyncov_signature", "data.frame")
  )
}
