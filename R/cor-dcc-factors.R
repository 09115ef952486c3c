# `cor_dcc(factors =)`. Its margins are those of the factors and the residuals, not of the series,
# so it is built as a `cov_*` model that holds a nested fit for each of the two.

# `dcc` is the model without factors.
factor_dcc <- function(dcc, factors, mean, fixed) {
  named <- is.character(factors) && length(factors) > 0 && !anyNA(factors)
  if (!(named && !anyDuplicated(factors))) {
    if (!is_number(factors)) reject(factors, "factors", "distinct names of columns, or a number")
    factors <- check_count(factors, "factors")
  }
  check_factor_margins(dcc, named)
  zero <- vapply(margin_list(dcc), function(margin) identical(margin$mean, "zero"), NA)
  own_mean <- joint_mean_of(with_joint_mean(dcc, mean)) %||% if (all(zero)) "zero" else "constant"
  model <- new_cov("cor_dcc_factors", own_mean, dcc = dcc, factors = unname(factors), fixed = fixed)
  model$dcc$fixed <- without(model$fixed, "drift")
  model
}

check_factor_margins <- function(dcc, named) {
  if (!is.null(dcc$groups) || is.matrix(dcc$target)) {
    abort("argument", "`factors` works with neither `groups` nor a given `target`. Drop one.")
  }
  entries <- if (is.object(dcc$margins)) list(dcc$margins) else dcc$margins
  if (any(vapply(entries, is_vol_fit, NA))) {
    abort("margins", "With `factors`, the margins are fitted to residuals. Pass unfitted ones.")
  }
  if (any(vapply(entries, function(margin) is.list(margin$mean), NA))) {
    abort(
      "margins", "With `factors`, a margin's mean must be constant or zero. For a mean that moves,",
      "use `mean = mean_var()`."
    )
  }
  if (!named && length(entries) > 0 && !is.object(dcc$margins)) {
    abort("margins", "With a number of `factors`, give one model as `margins`, not a list.")
  }
}

factor_count <- function(model) {
  if (is.character(model$factors)) length(model$factors) else model$factors
}

#' @export
description.cor_dcc_factors <- function(model, part = NULL) {
  factors <- if (is.character(model$factors)) {
    enumerate(model$factors)
  } else {
    phrase("{model$factors} principal component{?s}")
  }
  title <- paste0(
    "Factor model on ", factors, ". Residuals: ",
    describe(model$dcc, part$constants$fits$residuals$dependence), ". Margins: ",
    describe_margins(model$dcc$margins), if (!is.null(joint_mean_of(model))) ". ",
    if (!is.null(joint_mean_of(model))) describe_mean(model)
  )
  new_description(title, law = law_name(model$dcc$dist), takes_gaps = TRUE)
}

#' @export
parameter_space.cor_dcc_factors <- function(model, x) {
  space <- parameter_space(model$dcc, NULL)
  new_space(
    c(space$lower, drift = drift_range[1]), c(space$upper, drift = drift_range[2]),
    cbind(space$constraints, 0), space$limits
  )
}

#' @export
check_sample.cor_dcc_factors <- function(model, values) {
  named <- is.character(model$factors)
  if (named) {
    columns <- check_assets(model$factors, colnames(values), "factors")
    check_joint(values[, columns, drop = FALSE], fewest = 1, remedy = "Use fewer `factors`")
  }
  fewest <- factor_count(model) + if (named) 2 else 1
  if (ncol(values) < fewest) {
    abort(
      "too_few_columns", "These `factors` need at least {fewest} series, and `data` has",
      "{ncol(values)}. Use fewer factors, or none."
    )
  }
  check_joint(values, definite = FALSE)
}

#' @export
constants.cor_dcc_factors <- function(model, x) {
  if (is.null(x)) NextMethod()
  named <- is.character(model$factors)
  factors <- if (named) match(model$factors, colnames(x)) else model$factors
  list(form = factor_form(x, factors, components = !named))
}

# For the `factors` and for the `residuals`, a list of the nested fit's `model` and its `panel`.
factor_stages <- function(model, x, drift) {
  form <- constants_of(model, x)$form
  paths <- cpp_factor_paths(form, drift, x)
  named <- is.character(model$factors)
  colnames(paths$factors) <- if (named) model$factors else paste0("PC", seq_len(model$factors))
  colnames(paths$residuals) <- colnames(x)[form$others]
  listed <- is.list(model$dcc$margins) && !is.object(model$dcc$margins)
  stages <- lapply(paths, function(values) {
    dcc <- model$dcc
    if (listed) dcc$margins <- margin_entries(dcc, colnames(x))[colnames(values)]
    list(model = dcc, panel = nested_panel(values, attr(x, "xreg")))
  })
  own <- margin_entries(stages$factors$model, colnames(paths$factors))
  stages$factors$model <- if (length(own) > 1) cor_dcc(own) else own[[1]]
  stages
}

#' @export
estimate.cor_dcc_factors <- function(model, samples, control) {
  x <- samples[[1]]
  constants <- constants_of(model, x)
  drift <- unless_fixed(model, "drift", estimate_drift(constants$form, x))
  fits <- lapply(factor_stages(model, x, drift), function(stage) {
    estimate_nested(stage$model, stage$panel, control)
  })
  residuals <- fits$residuals$dependence
  part <- staged_part(
    model, c(residuals$coefficients, drift = drift), nrow(x), nested_converged(fits)
  )
  part$held[names(residuals$held)] <- residuals$held
  if (!"drift" %in% names(model$fixed) && !is_inside(drift, searched_drifts)) {
    part$held[["drift"]] <- "on a boundary of its search"
  }
  part$iterations <- residuals$iterations
  part$df <- sum(vapply(fits, nested_count, 0)) + length(constants$form$loadings) +
    !"drift" %in% names(model$fixed)
  part$details <- lapply(fits, estimates_of)
  part$constants <- c(constants, list(fits = fits))
  list(part)
}

is_inside <- function(x, range) x > range[1] * (1 + 1e-9) && x < range[2] * (1 - 1e-9)

#' @export
initialise.cor_dcc_factors <- function(model, part, x) {
  rebuild <- function(stage, estimates) rebuild_nested(stage$model, stage$panel, estimates)
  part$constants <- part$constants %||% c(constants_of(model, x), list(
    fits = Map(rebuild, factor_stages(model, x, part$coefficients[["drift"]]), part$details)
  ))
  part$start <- numeric()
  part
}

#' @export
process.cor_dcc_factors <- function(model, part, state) {
  states <- split_state(state, 3)
  cpp_factor_process(
    part$constants$form, part$coefficients[["drift"]], states[[1]],
    Map(nested_process, part$constants$fits, states[2:3], list(part$xreg)),
    c(part$coefficients, nu = Inf)[["nu"]]
  )
}

#' @export
summary_details.cor_dcc_factors <- function(model, fit) {
  constants <- fit$dependence$constants
  loadings <- constants$form$loadings
  dimnames(loadings) <- lapply(rev(unname(constants$fits)), function(own) names(own$margins))
  coefficients <- lapply(constants$fits, by_term, function(part) part$coefficients)
  list(loadings = loadings, factors = coefficients$factors, residuals = coefficients$residuals)
}

#' @export
print_details.cor_dcc_factors <- function(model, fit, digits) {
  fits <- fit$dependence$constants$fits
  loadings <- summary_details(model, fit)$loadings
  cat_lines("", "Margins of the factors:")
  print(margin_table(utils::head(fits$factors$margins, most_shown)), digits = digits, na.print = "")
  cat_lines("", "Long-run loadings, and margins of the residuals:")
  table <- cbind(
    utils::head(loadings, most_shown), margin_table(utils::head(fits$residuals$margins, most_shown))
  )
  print(table, digits = digits, na.print = "")
  note_hidden(nrow(loadings), "the summary's `loadings` and `residuals` give")
}

#' @export
model_arguments.cor_dcc_factors <- function(model) {
  arguments <- without(model_arguments(model$dcc), "fixed")
  c(arguments, list(factors = model$factors, fixed = model$fixed, mean = joint_mean_of(model)))
}
