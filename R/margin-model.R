# A margin made of three pieces that know nothing of each other: a mean, a variance equation and a
# law (see laws.R). This file joins them into a model, for every `vol_*` class that has no methods
# of its own. A mean or a variance equation is a list with
#   name           its name in C++
#   title          its name in print
#   lower, upper   the bounds of its parameters
#   rules          linear constraints on them, from `new_rule()`, if there are any
#   other_rule     in words, any other condition that C++ holds them to

# From a model's `mean`. Beyond the common fields, the piece has:
#   centred      whether it takes off the sample mean
#   starts       a function of the sample and that mean (or zero). It gives a list of the starting
#                `values` and, if they do more than take off the mean, `residuals` of their size.
#   restarts     if it has several maxima, a function from an estimate to a matrix of other starts
#   cusps        a function of an estimate, the sample and a width in standard errors. It gives a
#                column of its parameters for each of some nearby points: see `search_cusps()`
#   options      whole numbers for C++, if it has any
#   regressors   the names of its regressors
#   units        for each parameter, the power of the returns' unit that it is in
mean_piece <- function(mean) UseMethod("mean_piece")

# From a model, for its order and law. Beyond the common fields, the piece has:
#   starts       a function of the model, the residuals' mean square and whether they have an
#                outlier. It gives a matrix with a named row for each parameter and a column for
#                each start.
#   static       a function of that mean square, which gives the list that `starting_values()` has
#   persistence  the weights of the parameters in the persistence, where that is linear in them
#   stationarity_rule   in words, that the persistence is under one; NULL if other rules see to that
#   positive     whether omega and the regressors' coefficients must be positive
#   has_kinks    whether its slope in a residual may jump
#   cusp_power   the name of a parameter that is the power of |residual|, if it has one
#   neutral      the values at which parameters drop out, where those are not zero
# `whole_variance()` adds the regressors and the rule on the persistence.
variance_piece <- function(model) UseMethod("variance_piece")

# Settings that have their defaults are left out of the description.
new_margin <- function(class, mean, dist, fixed, order, regressors, integrated) {
  mean <- check_margin_mean(mean)
  model <- new_model(class, "vol", mean = mean, dist = check_law(dist))
  if (!identical(order, c(1, 1))) model$order <- check_order(order)
  if (!is.null(regressors)) model$regressors <- check_regressors(regressors)
  if (check_flag(integrated, "integrated")) {
    model$integrated <- TRUE
    fixed <- check_integrated(model, fixed)
  }
  if (!is.null(regressors) || is.list(mean)) check_distinct_terms(model)
  if (length(fixed) > 0) model$fixed <- check_fixed(fixed, parameter_space(model, NULL))
  model
}

check_margin_mean <- function(mean) {
  if (inherits(mean, "mean_var")) {
    abort(
      "argument", "`mean_var()` joins several series, so it belongs to the joint model, as in",
      "`cor_dcc(mean = mean_var(1))`. For one series' own lags, use `mean_arma()`."
    )
  }
  if (inherits(mean, "dyncov_mean")) {
    return(if (length(mean_piece(mean)$lower) == 1) "constant" else mean)
  }
  if (identical(mean, c("constant", "zero"))) mean <- "constant"
  if (!is_one_of(mean, c("constant", "zero"))) {
    reject(mean, "mean", "one of \"constant\", \"zero\", or a result of `mean_arma()`")
  }
  mean
}

check_order <- function(order) {
  whole <- is.numeric(order) && length(order) == 2 && all(order %in% 0:most_lags)
  if (!whole || order[1] == 0) {
    reject(order, "order", phrase(
      "two whole numbers: 1 to {most_lags} lags of the shock, and 0 to {most_lags} of the variance"
    ))
  }
  if (any(order != 1)) unname(as.integer(order))
}

check_distinct_terms <- function(model) {
  terms <- names(parameter_space(model, NULL)$lower)
  if (anyDuplicated(terms)) {
    abort(
      "argument", "`regressors` names {terms[anyDuplicated(terms)]}, which is also a coefficient",
      "of this model. Rename that column of `xreg`."
    )
  }
}

has_pieces <- function(model) !is.null(model$dist) && !is_measured(model)

# The lags of the shock and of the variance.
margin_order <- function(model) model$order %||% c(1L, 1L)

# The law of a fitted margin's innovations.
margin_law <- function(part) law_at(part$model$dist %||% "normal", part$coefficients)

# About the sample mean, or zero: the mean square, that centre, and the furthest value's distance.
margin_spread <- function(mean, x) cpp_spread(x, if (mean$centred) NA_real_ else 0)

# The three pieces, the widest `space` of their parameters, the `form` that C++ takes and, if C++
# has `fused` them into one quick loop, the result of `fused_plan()`.
margin_pieces <- function(model) {
  if (!identical(model, piece_cache$last_model)) {
    piece_cache$last_pieces <- find_pieces(model)
    piece_cache$last_model <- model
  }
  piece_cache$last_pieces
}

find_pieces <- function(model) {
  key <- c(
    class(model)[1], model$dist, model$order, model$integrated, model$regressors, "",
    unlist(model$mean, use.names = FALSE)
  )
  remembered(key, {
    pieces <- list(mean = mean_piece(model$mean), law = known_laws[[model$dist]])
    pieces$variance <- whole_variance(model, pieces$mean$regressors)
    form <- pieces_form(model, pieces)
    pieces <- c(pieces, list(space = joint_space(pieces), form = form))
    if (cpp_is_fused(form)) pieces$fused <- fused_plan(model, pieces)
    pieces
  })
}

joint_space <- function(pieces) {
  joined <- function(field) c(pieces$mean[[field]], pieces$variance[[field]], pieces$law[[field]])
  space <- new_space(joined("lower"), joined("upper"), reciprocal = pieces$law$reciprocal)
  for (rule in joined("rules")) {
    row <- replace(
      numeric(length(space$lower)), match(names(rule$weights), names(space$lower)), rule$weights
    )
    space <- add_constraint(space, row, rule$limit, rule$text)
  }
  space$exact_names <- TRUE
  space$other_rules <- c(
    pieces$variance$stationarity_rule, pieces$variance$other_rule, pieces$mean$other_rule
  )
  space
}

# See src/process/margin_model.h.
pieces_form <- function(model, pieces) {
  list(
    mean = pieces$mean$name, mean_options = pieces$mean$options,
    mean_count = length(pieces$mean$lower), variance = pieces$variance$name,
    order = margin_order(model), variance_count = length(pieces$variance$lower), law = model$dist,
    integrated = isTRUE(model$integrated),
    mean_regressors = matrix(0, 0, length(pieces$mean$regressors)),
    variance_regressors = matrix(0, 0, length(model$regressors)), row_weights = NULL
  )
}

# The form with the regressors' values, from the coming date on. `weights` is as in
# `margin_samples()`.
margin_form <- function(model, xreg = NULL, weights = NULL) {
  pieces <- margin_pieces(model)
  form <- pieces$form
  if (!is.null(xreg)) {
    form$mean_regressors <- xreg[, pieces$mean$regressors, drop = FALSE]
    form$variance_regressors <- xreg[, model$regressors, drop = FALSE]
    if (!is.null(pieces$mean$regressors)) form["row_weights"] <- list(weights)
  }
  form
}

sample_form <- function(model, x) margin_form(model, attr(x, "xreg"), attr(x, "weights"))

#' @export
description.dyncov_vol <- function(model, part = NULL) {
  pieces <- margin_pieces(model)
  new_description(
    paste(pieces$variance$title, pieces$mean$title, pieces$law$title, sep = ", "),
    law = pieces$law$title, takes_gaps = TRUE,
    null_values = c(pieces$law$neutral, pieces$variance$neutral)
  )
}

#' @export
parameter_space.dyncov_vol <- function(model, x) {
  pieces <- margin_pieces(model)
  space <- pieces$space
  if (!is.null(x) && pieces$variance$positive) {
    space$lower[["omega"]] <- margin_spread(pieces$mean, x)[1] * least_omega(pieces)
  }
  space
}

# As a share of the residuals' mean square, nearly all of which regressors may explain.
least_omega <- function(pieces) if (is.null(pieces$mean$regressors)) 1e-9 else 1e-15

# In root mean squares. An outlier adds maxima, and makes a start's own likelihood a poor guide to
# where it leads.
outlier_size <- 10

#' @export
starting_values.dyncov_vol <- function(model, x) {
  pieces <- margin_pieces(model)
  if (!is.null(attr(x, "xreg"))) check_regressors_vary(model, x)
  spread <- margin_spread(pieces$mean, x)
  first <- pieces$mean$starts(x, spread[2])
  if (!is.null(first$residuals)) spread <- cpp_spread(first$residuals, 0)
  # A law with heavy tails is upset less by an outlier, so where searches are slow it gets fewer.
  sparing <- is.null(pieces$fused) && length(pieces$law$start) > 0
  outlier <- spread[3] > sqrt(spread[1]) * outlier_size * if (sparing) 1.5 else 1
  c(margin_plan(model, pieces, first$values, spread[1], outlier), trusts_boundary = sparing)
}

# `means` are the mean's starting values, and `level` is the mean square of their residuals.
margin_plan <- function(model, pieces, means, level, outlier) {
  variance <- pieces$variance
  starts <- variance$starts(model, level, outlier)
  shared <- c(means, variance$slopes, pieces$law$start)
  others <- matrix(shared, length(shared), ncol(starts), dimnames = list(names(shared), NULL))
  list(
    starts = rbind(starts, others), start_gap = if (outlier) 500 else 20,
    static = if (!is.null(variance$static)) variance$static(level), has_kinks = has_kinks(pieces)
  )
}

has_kinks <- function(pieces) isTRUE(pieces$variance$has_kinks) || !is.null(pieces$law$cusp_power)

#' @export
likelihood.dyncov_vol <- function(model, x) cpp_margin_likelihood(sample_form(model, x), x, TRUE)

#' @export
initialise.dyncov_vol <- function(model, part, x) {
  if (is.null(x) || isTRUE(model$integrated)) part <- with_checked_persistence(model, part)
  form <- if (is.null(x)) margin_form(model, part$xreg) else sample_form(model, x)
  part$start <- cpp_margin_start(form, part$coefficients, x)
  part
}

#' @export
process.dyncov_vol <- function(model, part, state) {
  cpp_margin(margin_form(model, part$xreg), part$coefficients, state)
}

#' @export
innovation_law.dyncov_vol <- function(model, part, j) law_functions(margin_law(part))

# A kink lies between many pairs of nearby means, so their derivatives are differenced over a wide
# step, which averages many kinks.
#' @export
infer_part.dyncov_vol <- function(model, part, x, type) {
  pieces <- margin_pieces(model)
  wide <- if (has_kinks(pieces)) {
    c(names(pieces$mean$lower), if (!is.null(pieces$law$cusp_power)) "skew")
  }
  infer_likelihood(part, likelihood(model, x), NROW(x), type, wide = wide)
}
