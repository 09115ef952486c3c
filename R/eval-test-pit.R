#' Tests of probability integral transforms
#'
#' Tests each column for being uniform, by Kolmogorov-Smirnov (`"ks"`) and Anderson-Darling
#' (`"ad"`); for having a mean square of 1/12 about one half (`"variance"`); and for being
#' uncorrelated over time (`"ljung_box"`). Each column uses its own known values. Where horizons
#' overlap, the rows are split into sets as in [var_test()], and Simes's rule combines the sets'
#' p-values.
#'
#' @param u Numbers from 0 to 1 with a column for each series, as from [pit()].
#' @param lags A whole number, for the Ljung-Box test.
#' @inheritParams var_test
#' @return A data frame of `series`, `test`, `n`, `statistic` and `p.value`. The approximations
#'   behind the p-values are rough far in the tail, so those under 0.0001 print as that bound.
#' @inherit pit examples
#' @export
pit_test <- function(u, lags = 10, ..., h = NULL) {
  check_dots_empty(...)
  panel <- as_panel(u, "u")
  values <- panel$values
  lags <- check_count(lags, "lags")
  if (any(values < 0 | values > 1, na.rm = TRUE)) reject(u, "u", "probabilities, as from `pit()`")
  counts <- colSums(!is.na(values))
  if (min(counts) < lags + 2) {
    abort(
      "too_few_rows",
      "`u` has {min(counts)} value{?s} in a column, and needs {lags + 2}. Lower `lags`."
    )
  }
  overlap <- overlap_of(test_horizon(list(u = u), h), data_rows(meaning_of(u), panel))
  results <- apply(values, 2, function(column) {
    column <- observed(column)
    sets <- disjoint_sets(length(column), overlap, lags + 2)
    each <- vapply(sets, function(rows) transform_tests(column[rows], lags), numeric(8))
    combined <- combine_sets(each[c(2, 4, 6, 8), , drop = FALSE])
    c(each[c(1, 3, 5, 7), , drop = FALSE][combined$set], combined$p.value)
  })
  table <- data.frame(
    series = rep(colnames(values), each = 4), test = c("ks", "ad", "variance", "ljung_box"),
    n = rep(unname(counts), each = 4), statistic = c(results[1:4, ]), p.value = c(results[5:8, ])
  )
  structure(table, overlap = overlap, class = c("dyncov_p_values", "data.frame"))
}

# Each test's statistic and then its p-value.
transform_tests <- function(u, lags) {
  spread <- (mean((u - 0.5)^2) - 1 / 12) * sqrt(180 * length(u))
  box <- stats::Box.test(u, lags, "Ljung-Box")
  unname(c(uniformity(u), spread, 2 * stats::pnorm(-abs(spread)), box$statistic, box$p.value))
}

# The statistic and p-value of the Kolmogorov-Smirnov test, then those of the Anderson-Darling test.
# The latter's correction for the sample's size never falls under 0.0006 / n, so far in the tail the
# p-value is the leading term of the limiting law.
uniformity <- function(u) {
  ks <- suppressWarnings(stats::ks.test(u, "punif")) # simulated and stale values have ties
  ad <- goftest::ad.test(pmin(pmax(u, 1e-300), 1 - 1e-16))
  limiting <- sqrt(3 / (pi * ad$statistic)) * exp(-ad$statistic)
  c(ks$statistic, ks$p.value, ad$statistic, if (ad$statistic > 8) limiting else ad$p.value)
}

#' @export
print.dyncov_p_values <- function(x, ...) {
  if (isTRUE(attr(x, "overlap") > 1)) {
    cat_lines(paste0("Tests", describe_overlap(attr(x, "overlap")), ":"))
  }
  table <- as.data.frame(x)
  if (is.numeric(table[["p.value"]])) table$p.value <- format_p_values(table$p.value)
  print(table, ...)
  invisible(x)
}
