# What the margins that follow a realized measure share. Their `measure` and `quarticity` name
# columns of `xreg`: one for all the series, or one for each.

new_measured <- function(class, measure, mean, dist, fixed, ...) {
  if (inherits(mean, "dyncov_mean")) reject(mean, "mean", "\"constant\" or \"zero\"")
  new_model(
    c(class, "dyncov_measured"), "vol",
    measure = check_measure_columns(measure, "measure"), ...,
    mean = check_choice(mean, "mean", c("constant", "zero")), dist = check_law(dist), fixed = fixed
  )
}

check_measure_columns <- function(columns, name) {
  if (missing(columns)) {
    abort("argument", "`{name}` is missing. Name the column of `xreg` that holds it.")
  }
  if (!is.character(columns) || length(columns) == 0 || anyNA(columns) || !all(nzchar(columns))) {
    reject(columns, name, "the name of a column of `xreg`, or one for each series")
  }
  columns
}

is_measured <- function(model) inherits(model, "dyncov_measured")

measure_columns <- function(model) unname(c(model[["measure"]], model[["quarticity"]]))

# One model for each of the series `names`, with that series' own columns. Columns that are named
# like the series go to those series, in whatever order they are given.
measured_by_series <- function(model, names) {
  models <- stats::setNames(rep(list(model), length(names)), names)
  for (field in c("measure", "quarticity")) {
    columns <- model[[field]]
    if (length(columns) < 2) next
    if (is.null(names(columns)) && setequal(columns, names)) names(columns) <- columns
    own <- by_series(as.list(columns), names, field)
    for (j in seq_along(names)) models[[j]][[field]] <- own[[j]]
  }
  models
}

# Stops unless each series that follows a measure has a usable one wherever it has a return. `xreg`
# has these `rows` of the panel, and `model` may be a list.
check_measures <- function(model, xreg, panel, rows) {
  if (is.null(measure_names(model))) {
    return(invisible())
  }
  inner <- if (is.object(model)) inner_models(model) else model
  for (each in inner) check_measures(each, xreg, panel, rows)
  margins <- if (length(inner) == 0) margin_entries(model, colnames(panel$values))
  for (name in names(margins)) {
    margin <- margins[[name]]
    if (is_vol_fit(margin)) margin <- (margin$margins[[name]] %||% margin$margins[[1]])$model
    for (column in measure_columns(margin)) {
      check_measure(xreg[, column], column, !isFALSE(margin[["log"]]), panel, rows, name)
    }
  }
}

check_measure <- function(values, column, positive, panel, rows, series) {
  unusable <- !is.finite(values) | values < 0 | (positive & values == 0)
  faulty <- which(unusable & !is.na(panel$values[rows, series]))
  if (length(faulty) > 0) {
    abort(
      "xreg", "{column} in `xreg` must be {if (positive) 'above' else 'at least'} zero wherever",
      "{series} has a return, and is {values[faulty[1]]} at {row_label(panel, rows[faulty[1]])}",
      "({length(faulty)} such row{?s} in all). Fill it in, or make that return NA."
    )
  }
}

# The columns that a margin needs, or NULL if `xreg` lacks them, as it does for dates to come.
own_measures <- function(model, xreg) {
  columns <- measure_columns(model)
  if (all(columns %in% colnames(xreg))) xreg[, columns, drop = FALSE]
}

sample_measures <- function(model, x) {
  if (is.null(x)) {
    abort("not_fixed", "{describe(model)} starts from its measure, so `fit()` it first.")
  }
  measures <- own_measures(model, attr(x, "xreg"))
  if (diff(range(measures[, 1])) == 0) {
    abort("xreg", "{model$measure} in `xreg` is constant, so it measures nothing. Give another.")
  }
  measures
}

measured_description <- function(model, name) {
  law <- known_laws[[model$dist]]
  columns <- if (length(model$measure) == 1) model$measure else "each series' own measure"
  new_description(
    paste0(name, " on ", columns, ", ", model$mean, " mean, ", law$title),
    law = law$title, takes_gaps = TRUE, null_values = law$neutral
  )
}

# The space of the mean's parameters, the model's own and the law's.
measured_space <- function(model, lower, upper) {
  mean <- mean_piece(model$mean)
  law <- known_laws[[model$dist]]
  space <- new_space(
    c(mean$lower, lower, law$lower), c(mean$upper, upper, law$upper), reciprocal = law$reciprocal
  )
  replace(space, "exact_names", TRUE)
}

# What C++ needs of a part beside its variance.
mean_and_law <- function(part) list(mean = constant_mean(part), law = margin_law(part))
