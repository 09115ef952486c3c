#' Fit one series against each of many
#'
#' Fits a joint model to the pair of `on` and each other series, such as an index and each of its
#' stocks. Every margin is estimated once, and each pair has joint coefficients of its own.
#'
#' @inheritParams fit.dyncov_model
#' @param model A `cor_*` or `cov_*` model, without a [mean_var()].
#' @param on The name or position of the series that is in every pair.
#' @return A named list of fits, in each of which `on` is the first series. [cond_beta()], [covar()]
#'   and [marginal_es()] take it, and give a column for each pair. `predict()`, [advance()] and
#'   [refit()][refit.dyncov_fit] give a list of the same kind, and `coef()` has the joint
#'   coefficients, with a row for each pair.
#' @examples
#' pairs <- fit_pairs(cor_dcc(), log_returns(EuStockMarkets, percent = TRUE), on = "DAX")
#' pairs
#' cond_beta(predict(pairs))
#' @export
fit_pairs <- function(model, data, on, ..., max_iterations = 500, gaps = c("auto", "span", "skip"),
                      xreg = NULL) {
  check_dots_empty(...)
  if (missing(model) || missing(data) || missing(on)) {
    abort("argument", "Give `model`, `data` and `on`, the series that is in every pair.")
  }
  if (!inherits(model, c("dyncov_cor", "dyncov_cov")) || !is.null(joint_mean_of(model))) {
    reject(model, "model", "an unfitted joint model without `mean_var()`, like `cor_dcc()`")
  }
  control <- list(max_iterations = check_count(max_iterations, "max_iterations"))
  if (length(on) != 1) reject(on, "on", "one series")
  # Each pair's sample is checked when it is estimated.
  check <- function(model, panel, absent) {
    if (absent[check_assets(on, colnames(panel$values), "on")] || sum(!absent) < 2) {
      abort(
        "too_few_columns", "`on` and at least one other series must have enough values for a fit."
      )
    }
    check_gaps(model, replace(panel, "values", list(panel$values[, !absent])), "data")
  }
  prepared <- prepare_panel(data, list(model), gaps, xreg, check)
  on <- check_assets(on, colnames(prepared$panel$values), "on")
  estimate_pairs(model, prepared$panel, on, prepared$absent, control)
}

estimate_pairs <- function(model, panel, on, absent, control) {
  margins <- estimate_margins(model, panel, control, absent)
  others <- setdiff(which(!absent), on)
  fits <- lapply(stats::setNames(others, names(margins)[others]), function(j) {
    own <- pair_panel(panel, c(on, j))
    check_sample(model, own$values)
    if (!is.null(model$margins) && !inherits(model$margins, "dyncov_vol")) {
      model$margins <- lapply(margins[c(on, j)], `[[`, "model")
    }
    fit <- new_fit(model, own, lapply(margins[c(on, j)], replace, "rows", nobs_of(own)))
    x <- dependence_sample(fit)
    add_dependence(fit, estimate(model, list(x), control)[[1]], x)
  })
  warn_of_unconverged_pairs(fits, control)
  inform_of_unused_tails(list(model))
  new_pairs(fits)
}

new_pairs <- function(fits) structure(fits, class = "dyncov_pairs")

warn_of_unconverged_pairs <- function(fits, control) {
  warn_if_not_converged(lapply(Filter(length, lapply(fits, unconverged)), `[[`, 1), control)
}

pair_panel <- function(panel, columns) {
  panel <- with_empty_rows(panel)
  panel$values <- panel$values[, columns, drop = FALSE]
  drop_empty_rows(panel)
}

pair_series <- function(pair) colnames((pair[["fit"]] %||% pair)$data$values)

# Runs a verb that gives dates by series on each pair, and binds the columns of the second series.
over_pairs <- function(pairs, on, verb, ...) {
  first <- pair_series(pairs[[1]])[1]
  if (!is.null(on) && !identical(on, first)) {
    abort("argument", "These pairs were fitted on {first}, so `on` can be nothing else. Drop it.")
  }
  results <- as_one_warning(lapply(unclass(pairs), function(pair) verb(pair, first, ...)))
  longest <- results[[which.max(vapply(results, nrow, 0L))]]
  values <- vapply(results, function(result) {
    plain_values(result)[match(rownames(longest), rownames(result)), 2]
  }, numeric(nrow(longest)))
  values <- matrix(values, nrow(longest), dimnames = list(rownames(longest), names(pairs)))
  as_paths(new_result(values, meaning_of(longest)))
}

#' @export
predict.dyncov_pairs <- function(object, ...) new_pairs(lapply(unclass(object), predict, ...))

#' @export
advance.dyncov_pairs <- function(object, newdata, ...) {
  if (missing(newdata)) abort("argument", "`newdata` is missing. Pass the rows to move over.")
  if (is.null(dim(newdata)) && !is.object(newdata) && is.atomic(newdata)) newdata <- t(newdata)
  new <- with_empty_rows(as_panel(newdata, "newdata"))
  new_pairs(as_one_warning(lapply(unclass(object), function(pair) {
    columns <- match(pair_series(pair), colnames(new$values))
    if (anyNA(columns) && !isTRUE(new$shape$long)) {
      abort(
        "columns", "`newdata` has no column named {enumerate(pair_series(pair)[is.na(columns)])}."
      )
    }
    advance(pair, restore(new, new$values[, columns, drop = FALSE], pair_series(pair)), ...)
  })))
}

#' @export
refit.dyncov_pairs <- function(object, ..., max_iterations = 500) {
  check_dots_empty(...)
  if (is_forecast(object[[1]])) reject(object, "object", "the fits of pairs, not their forecasts")
  control <- list(max_iterations = check_count(max_iterations, "max_iterations"))
  fits <- lapply(unclass(object), check_fit)
  # Pairs share the estimate of the first margin if they have the same sample for it. They may not,
  # where that series has gaps. A pooled margin depends on the other series too.
  inputs <- lapply(fits, function(fit) {
    list(margin_samples(fit$data)(1), fit$margins[[1]][c("model", "coefficients")])
  })
  as_one_warning(for (i in seq_along(fits)) {
    first <- Position(function(input) identical(input, inputs[[i]]), inputs)
    margin <- fits[[first]]$margins[[1]]
    control$estimated <- if (first < i && !isTRUE(margin$model$pooled)) list(margin)
    fits[[i]] <- estimate_again(fits[[i]], control)
  })
  new_pairs(fits)
}

#' @export
coef.dyncov_pairs <- function(object, ...) {
  check_dots_empty(...)
  do.call(
    rbind, lapply(unclass(object), function(pair) (pair[["fit"]] %||% pair)$dependence$coefficients)
  )
}

#' @export
print.dyncov_pairs <- function(x, digits = 4, ...) {
  fit <- x[[1]][["fit"]] %||% x[[1]]
  kind <- if (is_forecast(x[[1]])) "Forecasts" else "Fits"
  cat_lines(
    phrase("{kind} of {length(x)} pair{?s}, each with {pair_series(fit)[1]}"),
    paste("Model:", describe_fit(fit))
  )
  if (length(fit$dependence$coefficients) > 0) {
    cat_lines("")
    print(utils::head(coef(x), most_shown), digits = digits)
    note_hidden(length(x), "coef() gives")
  }
  invisible(x)
}
