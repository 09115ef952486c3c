# The layout of saved fits. Raise it, and migrate in `check_fit()`, when the layout changes.
fit_format <- 1L

#' Fit a model
#'
#' Estimates a model's parameters from returns. The fit uses no random numbers, and is the same in
#' any units and for any number of threads.
#'
#' Likelihoods are maximised by NLopt's SLSQP with analytic gradients, from a few fixed starts. A
#' fit has converged when the gradient puts the maximum within 0.001 standard errors; if it has
#' not, there is a warning. Parameters on a boundary are listed by `print()` and `summary()`.
#'
#' @param object A model description, such as [vol_garch()] or [cor_dcc()].
#' @param data Returns, one column a series: a numeric vector or matrix, a `ts`, `zoo` or `xts`
#'   series, or a data frame, tibble or data.table. Dates come from the series' index, from a
#'   column of dates, or from row names like `"2020-01-31"`, and rows are sorted by them. Rows with
#'   no value at all are dropped and counted. At least 30 rows are needed. [missing_values] has the
#'   rules for missing cells.
#' @param max_iterations A whole number: the most steps that the optimiser takes from each start.
#'   BEKK and vec models take ten times as many.
#' @param ... Must be empty.
#' @return A fitted model, of class `dyncov_fit`. See [dyncov] for its verbs.
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' m <- fit(cor_dcc(margins = vol_gjr()), r)
#' m
#' @export
fit.dyncov_model <- function(object, data, ..., max_iterations = 500) {
  check_dots_empty(...)
  if (missing(data)) abort("argument", "`data` is missing. Call `fit(model, returns)`.")
  control <- list(max_iterations = check_count(max_iterations, "max_iterations"))
  panel <- as_panel(data)
  absent <- check_returns(panel)
  check_model_data(object, panel, absent)
  result <- new_fit(object, panel, estimate_margins(object, panel$values, control, absent))
  if (!inherits(object, "dyncov_vol")) {
    x <- dependence_sample(result)
    result <- add_dependence(result, estimate(object, list(x), control)[[1]], x)
  }
  warn_if_not_converged(unconverged(result), control)
  result
}

# A fit is a list of its `model`, the `data` (a panel), `margins` (a part for each column), `scale`
# (their volatilities, like the data) and `dependence` (a part, or NULL). See model-interface.R.
# A `cov_*` model's scale is one, and the fit's `volatility` holds its dependence model's.
new_fit <- function(model, panel, margins) {
  run <- run_margins(margins, panel$values, "start")
  if (anyNA(panel$values)) {
    run$scale[row(run$scale) <= by_column(waits(panel), nobs_of(panel))] <- NA
  }
  result <- list(
    format = fit_format, model = model, data = panel, margins = run$margins, scale = run$scale
  )
  class(result) <- c(paste0(class(model)[1], "_fit"), "dyncov_fit")
  result
}

nobs_of <- function(panel) nrow(panel$values)

# For each series, the rows before it lists.
waits <- function(panel) apply(is.na(panel$values), 2, function(gap) which.min(c(gap, FALSE)) - 1)

dependence_sample <- function(fit) as_sample(fit$model, devolatilised(fit), fit$margins)

add_dependence <- function(fit, part, x) {
  part <- complete(fit$model, part, x)
  run <- run_sample(fit$model, part, x)
  part$state <- run$state
  fit$dependence <- part
  if (inherits(fit$model, "dyncov_cov")) fit$volatility <- run$sigma * fit$scale
  fit
}

# Runs each margin over its column, from its "start" or its "state".
run_margins <- function(margins, values, from) {
  processes <- lapply(margins, function(part) live(part, part[[from]]))
  run <- cpp_filter_margins(processes, values, vapply(margins, part_mean, 0), runtime("Filtering"))
  for (j in seq_along(margins)) margins[[j]]$state <- run$states[[j]]
  list(margins = margins, scale = run$sigma)
}

margin_means <- function(fit) vapply(fit$margins, part_mean, 0)

raw_residuals <- function(fit, values = fit$data$values) {
  means <- margin_means(fit)
  if (isTRUE(all(means == 0))) values else values - by_column(means, nrow(values))
}

devolatilised <- function(fit) raw_residuals(fit) / fit$scale

# The margins, then the dependence model, under the names that messages give them.
fit_parts <- function(fit) {
  c(fit$margins, if (!is.null(fit$dependence)) list("the joint model" = fit$dependence))
}

unconverged <- function(fit) {
  parts <- fit_parts(fit)
  parts[!vapply(parts, `[[`, NA, "converged")]
}

warn_if_not_converged <- function(failed, control) {
  if (length(failed) > 0) warn("not_converged", "{convergence_message(failed, control)}")
}

convergence_message <- function(failed, control) {
  limited <- any(vapply(failed, `[[`, 0L, "iterations") >= control$max_iterations)
  phrase(
    "The optimiser did not converge for {enumerate(names(failed))}, so the",
    "coefficients are not estimates.",
    if (limited) {
      "It reached its iteration limit: raise `max_iterations`."
    } else {
      "No step raised the likelihood: check the data for stale prices, or fix a parameter."
    }
  )
}

check_fit <- function(fit) {
  if (!is_number(fit$format) || fit$format > fit_format) {
    abort("format", "This object was saved by a later version of dyncov. Update the package.")
  }
  fit
}
