# The log score: minus the log of the density that a one-step forecast gave to the returns that
# came.

log_scores <- function(record) {
  if (record$h > 1) {
    abort(
      "no_meaning", "The log score is for one step, since the law of later returns has no closed",
      "form. Use `h = 1`."
    )
  }
  for (name in names(record$periods)) check_has_density(record$models[[name]], name)
  calendar <- record_calendar(record)
  calendar$xreg <- record$data$xreg
  by_model(record, function(name) {
    scores <- rep(NA_real_, length(record$origins))
    for (period in record$periods[[name]]) {
      fit <- period$fit()
      rows <- period$origins + 1
      own <- if (record$from == "start") {
        sample_calendar(fit$data)
      } else {
        calendar_rows(calendar, rows)
      }
      values <- record$data$values[rows, , drop = FALSE]
      scores[match(period$origins, record$origins)] <- -log_densities(fit, values, own, record$from)
    }
    scores
  })
}

check_has_density <- function(model, name) {
  ranks <- inherits(model, "cor_copula") && (model$transform == "empirical" ||
    any(vapply(margin_list(model), resamples, NA)))
  if (resamples(model) || ranks) {
    abort(
      "no_meaning", "{name} resamples its innovations, so it has no density and no log score.",
      "Leave it out with `model =`, or use \"qlike\"."
    )
  }
}

# The log density of each row of `values`, which follow the fit's "start" or "state". It covers the
# series that have both a return and a forecast, and is NA if there are none.
log_densities <- function(fit, values, calendar, from) {
  run <- run_means_and_margins(fit, values, calendar, from)
  z <- (values - margin_means(fit$margins, run[["mean"]], nrow(values))) / run$scale
  joint <- if (is.null(fit$dependence)) {
    terms <- vapply(seq_len(ncol(z)), function(j) {
      cpp_law_log_density(margin_law(fit$margins[[j]]), z[, j])
    }, numeric(nrow(z)))
    rowSums(matrix(terms, nrow(z)), na.rm = TRUE)
  } else {
    cpp_log_densities(joint_process(fit, from, calendar$xreg), z, runtime("Scoring"))
  }
  replace(joint - rowSums(log(run$scale) + 0 * z, na.rm = TRUE), is_empty_row(z), NA)
}
