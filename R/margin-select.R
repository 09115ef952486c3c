#' Choose a margin for each series
#'
#' Fits every model to every series, in parallel over the series, and keeps for each the one with
#' the lowest information criterion. A fit that does not converge is passed over, with a warning.
#'
#' @inheritParams fit.dyncov_model
#' @param models A list of margins that have a likelihood, such as [vol_garch()]. The default is
#'   GARCH, GJR and EGARCH, each with a normal, a t and a skewed t law.
#' @param criterion `"aic"` or `"bic"`, in either case.
#' @return A list with the chosen model for each series, which goes straight into `margins =`. It
#'   prints the choices. `tidy()` has a row for each `series` and `model`, with its `logLik`, `df`,
#'   `AIC` and `BIC`, and whether it `converged` and was `chosen`.
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' models <- list(vol_garch(dist = "t"), vol_gjr(dist = "t"), vol_egarch(dist = "t"))
#' best <- select_margins(r, models)
#' best
#' fit(cor_dcc(margins = best, dist = "t"), r)
#' @export
select_margins <- function(data, models = NULL, criterion = c("aic", "bic"), ...,
                           max_iterations = 500, gaps = c("auto", "span", "skip"), xreg = NULL) {
  check_dots_empty(...)
  if (missing(data)) abort("argument", "`data` is missing. Call `select_margins(returns, models)`.")
  if (is_one_of(criterion, c("AIC", "BIC"))) criterion <- lower_case(criterion)
  criterion <- c(aic = "AIC", bic = "BIC")[[check_choice(criterion, "criterion")]]
  models <- check_candidates(models %||% usual_margins())
  control <- list(max_iterations = check_count(max_iterations, "max_iterations"))
  prepared <- prepare_panel(data, models, gaps, xreg)
  panel <- prepared$panel
  absent <- prepared$absent
  table <- do.call(rbind, lapply(names(models), function(name) {
    criteria_table(fit_margins(models[[name]], panel, control, absent), name)[!absent, ]
  }))
  series <- colnames(panel$values)
  table <- table[order(match(table$series, series)), ]
  ranked <- order(!table$converged, table[[criterion]])
  table$chosen <- seq_len(nrow(table)) %in% ranked[!duplicated(table$series[ranked])]
  rownames(table) <- NULL
  warn_of_failed_candidates(table)
  # A series that is too short for an estimate gets the first model.
  choices <- replace(rep(names(models)[1], length(series)), !absent, table$model[table$chosen])
  structure(
    stats::setNames(models[choices], series),
    criteria = table, criterion = criterion, class = "dyncov_margins"
  )
}

usual_margins <- function() {
  unlist(lapply(c(vol_garch, vol_gjr, vol_egarch), function(equation) {
    lapply(c("normal", "t", "skew_t"), function(law) equation(dist = law))
  }), recursive = FALSE)
}

check_candidates <- function(models) {
  if (inherits(models, "dyncov_model")) models <- list(models)
  has_likelihood <- function(model) {
    inherits(model, "dyncov_vol") && !resamples(model) && !isTRUE(model$pooled)
  }
  if (!is.list(models) || is.object(models) || length(models) == 0 ||
    !all(vapply(models, has_likelihood, NA))) {
    reject(
      models, "models",
      "a list of unfitted margins with a likelihood of their own, like `vol_garch()`"
    )
  }
  name_entries(models, make.unique(vapply(models, describe, ""), " #"), "models")
}

criteria_table <- function(fit, name) {
  values <- margin_log_likelihoods(fit)
  df <- vapply(unname(fit$margins), estimated_count, 0)
  data.frame(
    series = names(fit$margins), model = name, logLik = values, df = df, AIC = 2 * (df - values),
    BIC = df * log(unname(nobs(fit, by_series = TRUE))) - 2 * values,
    converged = vapply(unname(fit$margins), `[[`, NA, "converged")
  )
}

warn_of_failed_candidates <- function(table) {
  failed <- table[!table$converged, ]
  if (nrow(failed) > 0) {
    warn(
      "not_converged", "{nrow(failed)} fit{?s} did not converge, the first being {failed$model[1]}",
      "for {failed$series[1]}; `tidy()` lists them. Such a model is chosen only where none",
      "converged, which is so for {sum(failed$chosen)} series."
    )
  }
}

#' @export
tidy.dyncov_margins <- function(x, ...) {
  check_dots_empty(...)
  attr(x, "criteria")
}

#' @export
print.dyncov_margins <- function(x, ...) {
  table <- attr(x, "criteria")
  criterion <- attr(x, "criterion")
  cat_lines(
    phrase("Margins chosen by {criterion}, from {length(unique(table$model))} model{?s}"), ""
  )
  chosen <- table[table$chosen, c("series", "model", criterion)]
  if (nrow(chosen) > 3 * most_shown) {
    counts <- sort(table(chosen$model), decreasing = TRUE)
    chosen <- data.frame(model = names(counts), series = as.vector(counts))
  }
  print(chosen, row.names = FALSE, right = FALSE)
  invisible(x)
}
