# The layout of saved fits. Raise it, and migrate in `check_fit()`, when the layout changes.
fit_format <- 1L

#' Fit a model
#'
#' Estimates a model's parameters from returns. The fit uses no random numbers, and is the same in
#' any units and for any number of threads.
#'
#' Likelihoods are maximised by NLopt's SLSQP with analytic gradients, from a few fixed starts.
#' GARCH and GJR take scoring and Newton steps first, and models without bounds take BFGS steps. A
#' fit has converged when the gradient puts the maximum within 0.001 standard errors; if it has
#' not, there is a warning. Parameters on a boundary are listed by `print()` and `summary()`.
#'
#' @section Several maxima:
#' A likelihood may have several maxima, above all on short samples and after outliers. Those of
#' diagonal and full [BEKK][cov_bekk] and [vec][cov_vec] models usually have many. No search is sure
#' to find the highest. Every start comes from a fixed sequence, so each search is reproducible.
#'
#' | `search` | Diagonal and full BEKK and vec | Other likelihoods |
#' |---|---|---|
#' | `"quick"` | The estimates of the forms that they nest | The fixed starts |
#' | `"usual"` | Those, and 8 or more further starts | The fixed starts |
#' | `"wide"` | The usual search, continued | Those, and 100 more |
#'
#' If one of the 8 ends at another maximum within 10 of the best, the usual search goes on until 64
#' starts in a row find nothing higher. The wide search always goes on until 256 do.
#'
#' With \eqn{n} parameters, the usual search tries at most \eqn{300000 / n^2} further starts and
#' never over 256. The wide one tries four times as many, and at least 32. It applies to the margins
#' too, but not to NoVaS or kernel models. [refit()] and [backtest()] use the usual search, and
#' start a BEKK or vec model from its last estimates alone once they have some.
#'
#' @section Suspicious data:
#' These get a warning that names the series, from `fit()` and, for new rows, from [advance()] and
#' [backtest()]. The data are used as they are. Each class starts with `dyncov_warning_`.
#'
#' | Class | Sign |
#' |---|---|
#' | `prices` | Values that are all positive, or that follow each other closely |
#' | `split` | A return of over 8 standard deviations that a usual split ratio explains |
#' | `scale_change` | A lasting change of over twentyfold in the size of the returns |
#' | `zeros` | A run of 20 zeros, or zeros on a quarter of the rows |
#' | `unequal_spans` | Over 15% of a series' returns follow rows that only other series have |
#'
#' @param object A model description, such as [vol_garch()] or [cor_dcc()].
#' @param data Returns, one column a series: a numeric vector or matrix, a `ts`, `zoo` or `xts`
#'   series, or a data frame, tibble or data.table. A long table, with a date, a symbol and a return
#'   in each row, is taken too, and gives wide results. Dates come from the series' index, from a
#'   column of dates, or from row names in any spelling that [read_series()] takes, and rows are
#'   sorted by them. At least 30 rows are needed. [missing_values] has the rules for missing cells
#'   and empty rows.
#' @param max_iterations A whole number: the most steps that the optimiser takes from each start.
#'   BEKK and vec models take ten times as many.
#' @param gaps How much each row that a series has missed adds to the variance of its next return:
#'   `"span"` for as much as any other row, `"skip"` for nothing, a share from 0 to 1, or `"auto"`
#'   to let the data say. See [missing_values].
#' @param xreg For a model with regressors, a table of their values: see [xreg].
#' @param search How hard to look for the highest of several maxima: `"usual"`, `"quick"` or
#'   `"wide"`. See below.
#' @param ... Must be empty.
#' @return A fitted model, of class `dyncov_fit`. See [dyncov] for its verbs.
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' m <- fit(cor_dcc(margins = vol_gjr()), r)
#' m
#' @export
fit.dyncov_model <- function(object, data, ..., max_iterations = 500,
                             gaps = c("auto", "span", "skip"), xreg = NULL,
                             search = c("usual", "quick", "wide")) {
  check_dots_empty(...)
  if (missing(data)) abort("argument", "`data` is missing. Call `fit(model, returns)`.")
  control <- list(max_iterations = check_count(max_iterations, "max_iterations"))
  if (!missing(search)) control$search <- check_choice(search, "search")
  prepared <- prepare_panel(data, list(object), gaps, xreg)
  fit_panel(object, prepared$panel, control, prepared$absent)
}

# Fits a model to a panel that has been checked. `previous` is a fit whose estimates to start from.
fit_panel <- function(model, panel, control, absent, previous = NULL) {
  control$warm <- if (!is.null(previous)) lapply(unname(previous$margins), `[[`, "coefficients")
  result <- fit_margins(model, panel, control, absent)
  joint <- !inherits(model, "dyncov_vol")
  if (joint) {
    x <- dependence_sample(result)
    control$warm <- if (!is.null(previous)) list(previous$dependence$coefficients)
    result <- add_dependence(result, estimate(model, list(x), control)[[1]], x)
    result$dependence$note <- c(result$dependence$note, note_pairwise_repairs(model, x))
  }
  warn_if_not_converged(unconverged(result), control)
  if (!inherits(model, "vol_garch")) warn_of_dominant_rows(result)
  inform_of_floor(result, result$scale)
  if (joint) inform_of_unused_tails(list(model))
  result
}

# A fit is a list of its `model`, the `data` (a panel), `margins` (a part for each column), `scale`
# (their volatilities, like the data) and `dependence` (a part, or NULL). See model-part.R. If
# some mean moves, `mean` holds the paths of all of them. If the series share a mean, `joint_mean`
# is its part, and the margins see what that leaves.
# A `cov_*` model's scale is one for a return that covers one row, and the fit's `volatility` holds
# the scale times its dependence model's. `run` is the margins' run, if it is at hand.
new_fit <- function(model, panel, margins, joint_mean = NULL, shared = NULL, run = NULL) {
  result <- list(format = fit_format, model = model, data = panel, margins = margins)
  result$joint_mean <- joint_mean
  if (is.null(run)) {
    run <- run_means_and_margins(result, panel$values, sample_calendar(panel), "start", shared)
  }
  result[names(run)] <- run
  class(result) <- c(paste0(class(model)[1], "_fit"), "dyncov_fit")
  result
}

# A fit with no dependence model yet.
fit_margins <- function(model, panel, control, absent) {
  if (is.null(joint_mean_of(model))) {
    run <- fit_fused_margins(model, panel, control, absent)
    margins <- run$margins %||% estimate_margins(model, panel, control, absent)
    return(new_fit(model, panel, margins, run = run))
  }
  joint_mean <- estimate_var(joint_mean_of(model), panel$values, absent)
  shared <- run_joint_mean(joint_mean, panel$values)
  seen <- replace(panel, "values", list(panel$values - shared$path))
  new_fit(model, panel, estimate_margins(model, seen, control, absent), joint_mean, shared)
}

# As `run_margins()`, for a fit whose series may share a mean. The result then has that part too, as
# `joint_mean`, and its `mean` is the whole mean. `shared` is that part's run, if it is at hand.
run_means_and_margins <- function(fit, values, calendar, from, shared = NULL) {
  if (is.null(fit$joint_mean)) {
    run <- run_margins(fit$margins, values, calendar, from)
    return(run[lengths(run) > 0])
  }
  shared <- shared %||% run_joint_mean(fit$joint_mean, values, from)
  run <- run_margins(fit$margins, values - shared$path, calendar, from)
  run$mean <- shared$path + margin_means(fit$margins, run$mean, nrow(values))
  run$joint_mean <- replace(fit$joint_mean, "state", list(shared$state))
  run
}

dependence_sample <- function(fit) {
  x <- devolatilised(fit)
  attr(x, "xreg") <- fit$data$xreg
  as_sample(fit$model, x, fit$margins)
}

add_dependence <- function(fit, part, x) {
  part <- initialise(fit$model, part, x)
  if (inherits(fit$model, "dyncov_cov")) {
    run <- run_part(part, x, xreg = fit$data$xreg)
    part$state <- run$state
    fit$dependence <- part
    fit$volatility <- run$sigma * fit$scale
  } else {
    part$state <- cpp_last_state(part_process(part, part$start), x, runtime("Filtering"))
    fit$dependence <- part
  }
  fit
}

raw_residuals <- function(fit) {
  values <- fit$data$values
  if (!is.null(fit[["mean"]])) {
    return(values - fit[["mean"]])
  }
  means <- vapply(fit$margins, constant_mean, 0)
  if (all(means == 0)) values else values - by_column(unname(means), nrow(values))
}

devolatilised <- function(fit) raw_residuals(fit) / fit$scale

# Any shared mean, the margins and the dependence model, under the names that messages give them.
fit_parts <- function(fit) {
  fit <- unclass(fit) # spares each `$` a search for a method
  c(
    if (!is.null(fit$joint_mean)) list("the VAR mean" = fit$joint_mean), fit$margins,
    if (!is.null(fit$dependence)) list("the joint model" = fit$dependence)
  )
}

unconverged <- function(fit) {
  parts <- fit_parts(fit)
  parts[!vapply(parts, `[[`, NA, "converged")]
}

warn_if_not_converged <- function(failed, control) {
  if (length(failed) > 0) warn("not_converged", "{convergence_message(failed, control)}")
}

convergence_message <- function(failed, control) {
  if (inherits(failed[[1]]$model, "mean_var")) {
    return(paste(
      "The VAR mean is explosive, so the fit has not converged and its forecasts grow without",
      "limit. Check that the data are returns and not prices, or use fewer lags."
    ))
  }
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
  panel <- (fit[["fit"]] %||% fit)[["data"]]
  if (is.null(panel$gaps) && anyNA(panel$values)) with_life_spans(fit) else fit
}

# An object whose data have no weight for gaps was saved by version 0.1.0. It keeps the weight of
# zero that it was estimated under, and loses its volatilities for series that have ended.
with_life_spans <- function(x) {
  if (inherits(x, "dyncov_forecast")) {
    x$fit <- with_life_spans(x$fit)
    calendar <- calendar_rows(next_calendar(x$fit$data), rep(1, x$h))
  } else {
    x$data$gaps <- 0
    calendar <- sample_calendar(x$data)
  }
  for (field in intersect(c("scale", "volatility"), names(x))) {
    x[[field]] <- over_calendar(x[[field]], calendar)
  }
  x
}
