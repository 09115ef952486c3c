#' Test a fit's residuals
#'
#' If a model is right, its whitened residuals are independent over time, uncorrelated, and follow
#' its law. This runs the battery of Herzel, Starica and Tutuncu (2004) on them:
#'
#' * `ljung_box`: each row's series against the past of each column's, so the diagonal is the usual
#'   test and the rest are cross tests. `ljung_box_abs` is for absolute values.
#' * `kendall`, `kendall_abs`: each pair's independence on the same date. A multivariate t's
#'   absolute values are dependent by design.
#' * `thirds`, `thirds_abs`: Kolmogorov-Smirnov tests between thirds of the sample.
#' * `law`: Kolmogorov-Smirnov and Anderson-Darling tests against the normal and the fitted law.
#' * `covariance`: the mean products against the identity matrix.
#'
#' These take each series on its own, with its standardised residuals on all its rows:
#'
#' * `arch_lm`: Engle's (1982) test of the squares on their own `lags`.
#' * `sign_bias`: Engle and Ng's (1993) tests of the squares on the last residual's sign and on its
#'   size on either side, singly and jointly. A rejection suggests an asymmetric equation.
#' * `stability`: Nyblom's (1989) test that a margin's coefficients are constant over the estimation
#'   sample, jointly and singly. It leaves out those that have no standard error.
#'
#' The tests take the residuals as observed, not estimated, so their p-values are a guide.
#'
#' @param object A fit; or series to test as they are, such as centred [pit()]s.
#' @param lags A whole number, for the Ljung-Box and ARCH tests.
#' @param assets The series to test, by name or position. `NULL` takes all, up to 50.
#' @inheritParams sigma.dyncov_fit
#' @return A list with a matrix of p-values for each test; `moments` and `moment_errors`, the mean
#'   products and their standard errors; and the `residuals` tested, which are the complete rows.
#'   `tidy()` has a row for each `test`, `series` and `other`, with its `statistic` and `p.value`.
#'   `plot()` draws the auto- and cross-correlations of up to five series, or with
#'   `absolute = TRUE` those of their absolute values.
#' @examples
#' checks <- diagnose(fit(cor_dcc(dist = "t"), log_returns(EuStockMarkets)), assets = 1:3)
#' checks
#' plot(checks, absolute = TRUE)
#' @export
diagnose <- function(object, lags = 25, assets = NULL, given = c("past", "present", "all"), ...) {
  check_dots_empty(...)
  given <- check_choice(given, "given")
  lags <- check_count(lags, "lags")
  fitted <- inherits(object, "dyncov_fit")
  if (fitted) object <- check_fit(object)
  panel <- if (fitted) object$data else as_panel(object, "object")
  assets <- check_assets(assets, colnames(panel$values))
  if (length(assets) > many_series) {
    abort(
      "too_many_columns", "The tests cover every pair, so choose at most {many_series} `assets`."
    )
  }
  if (fitted) panel$values <- whitened_residuals(object, given)
  check_finite(panel, "object")
  z <- complete_rows(panel$values[, assets, drop = FALSE])
  if (nrow(z) < lags + 10) {
    abort(
      "too_few_rows",
      "There are {nrow(z)} complete rows, and the tests need {lags + 10}. Lower `lags`."
    )
  }
  check_spread(cpp_profile(z), colnames(z))
  laws <- if (fitted) fitted_laws(object$model, object, z, assets)
  both <- function(name, test) {
    stats::setNames(list(test(z), test(abs(z))), paste0(name, c("", "_abs")))
  }
  moments <- moment_tests(z)
  tests <- c(
    both("ljung_box", function(x) cross_ljung_box(x, lags)),
    if (ncol(z) > 1) both("kendall", kendall_tests), both("thirds", thirds_tests),
    list(law = law_tests(z, laws), covariance = moments)
  )
  raw <- if (fitted) raw_residuals(object) else panel$values
  standardised <- if (fitted) raw / volatilities(object, given) else raw
  tests <- c(
    tests, margin_tests(standardised[, assets, drop = FALSE], raw[, assets, drop = FALSE], lags)
  )
  if (fitted) tests$stability <- stability_tests(object, assets)
  result <- c(lapply(tests, `[[`, "p.value"), list(
    moments = moments$estimate, moment_errors = moments$error, residuals = z, lags = lags,
    statistics = lapply(tests, `[[`, "statistic"), dropped = nrow(panel$values) - nrow(z),
    details = attr(laws, "details")
  ))
  structure(result, class = "dyncov_diagnostics")
}

# The laws to test the columns of `z` against, which are the residuals of `assets`. They may carry a
# table of `details` to print.
fitted_laws <- function(model, fit, z, assets) UseMethod("fitted_laws")

#' @export
fitted_laws.dyncov_model <- function(model, fit, z, assets) lapply(assets, series_law, fit = fit)

# Element [lag + 1, i, j] is the correlation of series i with series j that many rows before.
cross_correlations <- function(x, lags) stats::acf(x, lags, plot = FALSE)$acf

cross_ljung_box <- function(x, lags) {
  n <- nrow(x)
  squares <- cross_correlations(x, lags)[-1, , , drop = FALSE]^2
  statistic <- n * (n + 2) * colSums(squares / (n - seq_len(lags)))
  dimnames(statistic) <- list(colnames(x), colnames(x))
  list(statistic = statistic, p.value = stats::pchisq(statistic, lags, lower.tail = FALSE))
}

two_sided <- function(statistic) {
  list(statistic = statistic, p.value = 2 * stats::pnorm(-abs(statistic)))
}

kendall_tests <- function(x) {
  n <- nrow(x)
  tau <- cpp_dependence(x, "kendall", n, n, runtime("Testing"))
  tau <- matrix(tau, ncol(x), dimnames = list(colnames(x), colnames(x)))
  two_sided(replace(3 * tau * sqrt(n * (n - 1) / (2 * (2 * n + 5))), !upper.tri(tau), NA))
}

# From a matrix whose rows are a statistic and a p-value for each of `tests`, in turn.
split_tests <- function(results, tests) {
  pick <- function(first) {
    values <- t(results[seq(first, by = 2, along.with = tests), , drop = FALSE])
    colnames(values) <- tests
    values
  }
  list(statistic = pick(1), p.value = pick(2))
}

thirds_tests <- function(x) {
  third <- ceiling(3 * seq_len(nrow(x)) / nrow(x))
  results <- apply(x, 2, function(column) {
    unlist(lapply(list(1:2, c(1, 3), 2:3), function(pair) {
      test <- suppressWarnings(stats::ks.test(column[third == pair[1]], column[third == pair[2]]))
      c(test$statistic, test$p.value)
    }))
  })
  split_tests(results, c("1 and 2", "1 and 3", "2 and 3"))
}

law_tests <- function(x, laws) {
  results <- sapply(stats::setNames(seq_len(ncol(x)), colnames(x)), function(j) {
    c(uniformity(stats::pnorm(x[, j])), if (!is.null(laws)) uniformity(laws[[j]]$cdf(x[, j])))
  })
  split_tests(results, c("normal KS", "normal AD", if (!is.null(laws)) c("fitted KS", "fitted AD")))
}

moment_tests <- function(x) {
  estimate <- crossprod(x) / nrow(x)
  error <- sqrt((crossprod(x^2) / nrow(x) - estimate^2) / nrow(x))
  statistic <- replace((estimate - diag(ncol(x))) / error, lower.tri(error), NA)
  c(two_sided(statistic), list(estimate = estimate, error = error))
}

#' @export
tidy.dyncov_diagnostics <- function(x, ...) {
  check_dots_empty(...)
  tables <- lapply(names(x$statistics), function(test) {
    p <- x[[test]]
    data.frame(
      test = test, series = rownames(p)[row(p)], other = colnames(p)[col(p)],
      statistic = c(x$statistics[[test]]), p.value = c(p)
    )[!is.na(p), ]
  })
  `rownames<-`(do.call(rbind, tables), NULL)
}

#' @export
print.dyncov_diagnostics <- function(x, ...) {
  dropped <- if (x$dropped > 0) phrase(" ({x$dropped} incomplete row{?s} left out)") else ""
  cat_lines(
    sprintf("Residual tests on %d rows%s. The tables hold p-values.", nrow(x$residuals), dropped)
  )
  titles <- c(
    ljung_box = paste("Ljung-Box,", x$lags, "lags: each row against the past of each column"),
    kendall = "Kendall's test of independence", thirds = "Kolmogorov-Smirnov between thirds",
    law = "Kolmogorov-Smirnov and Anderson-Darling against a law",
    covariance = "Unit variances and zero covariances", arch_lm = "ARCH-LM",
    sign_bias = "Sign and size bias", stability = "Nyblom's test of constant coefficients"
  )
  for (test in intersect(names(titles), names(x))) {
    table <- x[[test]]
    absolute <- x[[paste0(test, "_abs")]]
    if (!is.null(absolute)) colnames(absolute) <- paste0("|", colnames(absolute), "|")
    shown <- function(table) utils::head(table, c(most_shown, most_shown))
    table <- cbind(shown(table), if (!is.null(absolute)) shown(absolute))
    table <- table[rowSums(!is.na(table)) > 0, colSums(!is.na(table)) > 0, drop = FALSE]
    cat_lines("", paste0(titles[[test]], if (!is.null(absolute)) "; then absolute values", ":"))
    print(noquote(ifelse(is.na(table), "", format_p_values(table, 3))), right = TRUE)
  }
  for (title in names(x$details)) {
    cat_lines("", paste0(title, ":"))
    print(x$details[[title]], digits = 3)
  }
  note_hidden(ncol(x$residuals), "tidy() gives")
  invisible(x)
}
