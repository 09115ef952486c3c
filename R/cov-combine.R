#' Combine covariance forecasts
#'
#' A weighted combination of any models, whose weights are not negative, sum to one, and are learnt
#' from the past alone. A combination often beats each of its models, since their errors differ.
#'
#' With `method = "covariance"` the forecast is a weighted mean of the models' covariances. The
#' models are first fitted without the last rows of the sample, and the weights maximise the
#' likelihood of their forecasts of those rows, so a model gains nothing by overfitting. Then the
#' models are fitted to the whole sample. The weights are the coefficients, and stay as they are
#' until the next fit.
#'
#' `method = "cholesky"` is that of Johansson and others (2023). It takes a weighted mean of the
#' triangular factors of the inverse covariances. At every date, the weights maximise the normal
#' likelihood of the last `window` rows; `summary()` gives the latest. Such factors depend on the
#' order of the series, so they are taken in the order of their variances in the sample. This method
#' takes no missing cells, and each date costs the cube of the number of series.
#'
#' Only the models' covariances are used: the mean and the law are the combination's own. A model
#' of margins alone, such as [vol_garch()], gives a diagonal matrix.
#'
#' @param models A list of at least two model descriptions, named or not.
#' @param ... Must be empty.
#' @param method `"covariance"` or `"cholesky"`.
#' @param dist The law: `"normal"` or, for `"covariance"`, `"t"` with `nu` degrees of freedom.
#' @param holdout For `"covariance"`, a number from 0 to 0.9: the share of the rows on which the
#'   weights are learnt. Zero learns them within the sample, which halves the time and favours the
#'   models with the most parameters.
#' @param window For `"cholesky"`, a whole number: the rows on which each date's weights are learnt.
#' @inheritParams cov_ewma
#' @param fixed A named numeric vector of values to hold: weights, by their models' names, and `nu`.
#' @return A model description, for [fit()][fit.dyncov_model]. The `summary()` of its fit has the
#'   `weights`, and the coefficients of the `models`.
#' @inherit cov_iewma references
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' fit(cov_combine(list(dcc = cor_dcc(), riskmetrics = cov_ewma())), r)
#'
#' averages <- list(
#'   fast = cov_iewma(10, 21, ridge = 0.05), medium = cov_iewma(21, 63), slow = cov_iewma(63, 125)
#' )
#' summary(fit(cov_combine(averages, method = "cholesky"), r))
#' @export
cov_combine <- function(models, ..., method = c("covariance", "cholesky"), dist = c("normal", "t"),
                        holdout = 1 / 3, window = 10, mean = c("constant", "zero"), fixed = NULL) {
  check_dots_empty(...)
  if (missing(models)) abort("argument", "`models` is missing. Give a list of models to combine.")
  method <- check_choice(method, "method")
  dist <- check_choice(dist, "dist")
  if (method == "cholesky" && dist == "t") {
    abort("argument", "`method = \"cholesky\"` has a normal law. Drop `dist`, or the method.")
  }
  new_cov(
    "cov_combine", mean,
    models = check_members(models), method = method, dist = dist,
    holdout = check_number(holdout, "holdout", 0, 0.9),
    window = check_count(window, "window", most = 1e4), fixed = fixed
  )
}

# Models of one kind that have no names are numbered.
check_members <- function(models) {
  if (is.list(models) && !is.object(models) && all(vapply(models, inherits, NA, "dyncov_model"))) {
    kinds <- vapply(models, function(model) class(model)[1], "")
    numbers <- ifelse(kinds %in% kinds[duplicated(kinds)], paste0("_", seq_along(kinds)), "")
    models <- name_entries(models, paste0(kinds, numbers), "models")
  }
  models <- check_models(models)
  if (length(models) < 2) abort("argument", "`models` has one model. Give at least two.")
  if ("nu" %in% names(models)) abort("argument", "In `models`, nu is a coefficient. Rename it.")
  models
}

#' @export
description.cov_combine <- function(model, part = NULL) {
  method <- c(covariance = "covariances", cholesky = "Cholesky factors")[[model$method]]
  title <- paste0(
    "Combination of the ", method, " of ", enumerate(names(model$models)), ", ",
    law_name(model$dist), ", ", describe_mean(model)
  )
  gaps <- model$method == "covariance" && all(vapply(model$models, takes_gaps, NA))
  new_description(title, law = law_name(model$dist), takes_gaps = gaps)
}

#' @export
parameter_space.cov_combine <- function(model, x) {
  if (model$method == "cholesky") {
    return(NextMethod())
  }
  weight_simplex(names(model$models), model$dist == "t")
}

weight_simplex <- function(names, student) {
  zeros <- each_named(0, names)
  rule <- matrix(c(zeros + 1, if (student) 0), 1, dimnames = list("weights that sum to one", NULL))
  space <- new_space(
    c(zeros, if (student) c(nu = nu_range[1])), c(zeros + 1, if (student) c(nu = nu_range[2])),
    rule, 1, reciprocal = "nu"
  )
  replace(space, "exact_names", TRUE)
}

#' @export
check_sample.cov_combine <- function(model, values) {
  for (member in model$models) check_sample(member, values)
}

#' @export
constants.cov_combine <- function(model, x) {
  if (is.null(x)) NextMethod()
  if (model$method == "cholesky") list(order = order(colMeans(x^2))) else list()
}

#' @export
estimate.cov_combine <- function(model, samples, control) {
  x <- samples[[1]]
  panel <- nested_panel(x, attr(x, "xreg"))
  fits <- lapply(model$models, estimate_nested, panel, control)
  part <- if (model$method == "cholesky") {
    new_part(model, numeric(), nrow(x))
  } else {
    learn_weights(model, panel, fits, control)
  }
  part$converged <- part$converged && nested_converged(fits)
  part$df <- max(0, estimated_count(part) - 1) + sum(vapply(fits, nested_count, 0))
  part$details <- lapply(fits, estimates_of)
  part$constants <- c(constants_of(model, x), list(fits = fits))
  list(part)
}

# The search leaves out the weight of one model, which is what the others leave of one.
learn_weights <- function(model, panel, fits, control) {
  names <- names(model$models)
  last <- utils::tail(c(names, setdiff(names, names(model$fixed))), 1)
  order <- c(setdiff(names, last), last)
  space <- hold_fixed(
    weight_simplex(utils::head(order, -1), model$dist == "t"), without(model$fixed, last)
  )
  if (last %in% names(model$fixed) && abs(sum(model$fixed[names]) - 1) > 1e-8) {
    abort("fixed", "The weights in `fixed` must sum to one. Change them, or leave one out.")
  }
  found <- if (all(space$lower == space$upper)) {
    new_part(model, space$lower, nobs_of(panel))
  } else {
    search_weights(model, holdout_forecasts(model, panel, fits, control), order, space, control)
  }
  values <- found$coefficients
  values[last] <- max(0, 1 - sum(values[names(values) != "nu"]))
  whole <- hold_fixed(parameter_space(model, NULL), model$fixed)
  part <- staged_part(model, values[names(whole$lower)], nobs_of(panel), found$converged)
  edge <- part$coefficients <= whole$lower + 1e-10 & whole$lower < whole$upper
  part$held[edge] <- "on its lower boundary"
  part$iterations <- found$iterations
  part
}

search_weights <- function(model, holdout, order, space, control) {
  likelihood <- cpp_sum_likelihood(holdout$members[order], model$dist == "t", holdout$values)
  on.exit(cpp_release(likelihood))
  starts <- cbind(ifelse(names(space$lower) == "nu", 8, 1 / length(order)))
  problem <- list(likelihood = likelihood, space = space, starts = starts, start_gap = -1)
  estimated_part(model, maximise(list(problem), control)[[1]], space, 0L)
}

# The rows that the weights are learnt on, as `values`, and the `members` that stand before them.
holdout_forecasts <- function(model, panel, fits, control) {
  rows <- nobs_of(panel)
  kept <- seq_len(if (model$holdout > 0) min(rows - 1, round((1 - model$holdout) * rows)) else 0)
  held_out <- panel_rows(panel, setdiff(seq_len(rows), kept))
  if (length(kept) == 0) {
    return(list(members = lapply(fits, nested_process, NULL, panel$xreg), values = panel$values))
  }
  first <- panel_rows(panel, kept)
  # A series that lists late has no forecast from these rows.
  held_out$values[, colSums(!is.na(first$values)) < fewest_rows] <- NA
  members <- Map(function(member, name) {
    early <- on_error(
      suppressWarnings(estimate_nested(member, first, control), classes = "dyncov_warning"),
      function(condition) {
        abort(
          "holdout", "The weights need {name} fitted to the first {length(kept)} rows alone, which",
          "failed. Lower `holdout`, or use more rows. {conditionMessage(condition)}"
        )
      }
    )
    start <- nested_process(early, NULL, first$xreg)
    nested_process(early, cpp_last_state(start, first$values, runtime("Filtering")), held_out$xreg)
  }, model$models, names(model$models))
  list(members = members, values = held_out$values)
}

#' @export
initialise.cov_combine <- function(model, part, x) {
  part$constants <- part$constants %||% c(constants_of(model, x), list(
    fits = Map(rebuild_nested, model$models, list(nested_panel(x, attr(x, "xreg"))), part$details)
  ))
  part$start <- numeric()
  part
}

#' @export
process.cov_combine <- function(model, part, state) {
  members <- function(state) {
    states <- split_state(state, length(model$models))
    Map(nested_process, part$constants$fits, states, list(part$xreg))
  }
  if (model$method == "covariance") {
    weights <- part$coefficients[names(model$models)]
    return(cpp_sum_process(members(state), weights, c(part$coefficients, nu = Inf)[["nu"]]))
  }
  states <- split_state(state, 3)
  catch_singular(
    cpp_cholesky_combination(members(states[[1]]), part$constants$order, model$window, states[[2]])
  )
}

#' @export
summary_details.cov_combine <- function(model, fit) {
  part <- fit$dependence
  weights <- if (model$method == "cholesky") split_state(part$state, 3)[[3]] else part$coefficients
  list(
    weights = stats::setNames(weights[seq_along(model$models)], names(model$models)),
    models = lapply(part$constants$fits, by_term, function(part) part$coefficients)
  )
}

#' @export
print_details.cov_combine <- function(model, fit, digits) {
  if (model$method == "cholesky") {
    cat_lines("", "Weights for the next row:")
    print(round(summary_details(model, fit)$weights, digits - 1))
  }
  cat_lines("", "Models:", paste0("* ", names(model$models), ": ", lapply(model$models, describe)))
}
