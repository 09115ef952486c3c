# A margin made of three pieces that know nothing of each other: a mean, a variance equation and a
# law (see laws.R). Each piece is a list with its `name` in C++, a `title`, and the `lower` and
# `upper` bounds of its parameters. This file joins them into a model, for every `vol_*` class that
# has no methods of its own.

# From a model's `mean`. Beyond the common fields, the piece has:
#   centred   whether it takes off the sample mean
#   starts    a function of the sample and that mean (or zero). It gives a list of the starting
#             `values` and, if they do more than take off the mean, their `residuals`.
#   options   whole numbers for C++, if it has any
mean_piece <- function(mean) UseMethod("mean_piece")

# From a model and the mean square of its residuals, `level`, which is NULL without data. Beyond the
# common fields, the piece has:
#   constraints, limits   as in `new_space()`, with columns named after some of its parameters
#   starts                a function of whether the sample has an outlier. It gives a matrix with a
#                         named row for each parameter and a column for each start.
#   static                as in `starting_values()`
variance_piece <- function(model, level) UseMethod("variance_piece")

new_margin <- function(class, mean, dist, fixed, ...) {
  new_model(
    class, "vol",
    mean = check_choice(mean, "mean", c("constant", "zero")), dist = check_law(dist), ...,
    fixed = fixed
  )
}

# The lags of the shock and of the variance.
margin_order <- function(model) model$order %||% c(1L, 1L)

# The law of a fitted margin's innovations.
margin_law <- function(part) law_at(part$model$dist %||% "normal", part$coefficients)

# About the sample mean, or zero: the mean square, that centre, and the furthest value's distance.
margin_spread <- function(mean, x) cpp_spread(x, if (mean$centred) NA_real_ else 0)

# See src/process/margin_model.h.
margin_form <- function(model) {
  mean <- mean_piece(model$mean)
  variance <- variance_piece(model, NULL)
  list(
    mean = mean$name, mean_options = mean$options, mean_count = length(mean$lower),
    variance = variance$name, order = margin_order(model), variance_count = length(variance$lower),
    law = model$dist
  )
}

#' @export
description.dyncov_vol <- function(model, part = NULL) {
  law <- known_laws[[model$dist]]
  new_description(
    paste(variance_piece(model, NULL)$title, mean_piece(model$mean)$title, law$title, sep = ", "),
    law = law$title, takes_gaps = TRUE, null_values = law$neutral
  )
}

#' @export
parameter_space.dyncov_vol <- function(model, x) {
  mean <- mean_piece(model$mean)
  variance <- variance_piece(model, if (!is.null(x)) margin_spread(mean, x)[1])
  law <- known_laws[[model$dist]]
  lower <- c(mean$lower, variance$lower, law$lower)
  rules <- variance$constraints
  constraints <- matrix(0, nrow(rules), length(lower), dimnames = list(rownames(rules), NULL))
  constraints[, match(colnames(rules), names(lower))] <- rules
  new_space(
    lower, c(mean$upper, variance$upper, law$upper), constraints, variance$limits,
    reciprocal = law$reciprocal
  )
}

#' @export
starting_values.dyncov_vol <- function(model, x) {
  mean <- mean_piece(model$mean)
  spread <- margin_spread(mean, x)
  first <- mean$starts(x, spread[2])
  if (!is.null(first$residuals)) spread <- cpp_spread(first$residuals, 0)
  variance <- variance_piece(model, spread[1])
  # An outlier adds maxima, and makes a start's own likelihood a poor guide to where it leads.
  outlier <- spread[3] > 10 * sqrt(spread[1])
  starts <- variance$starts(outlier)
  shared <- c(first$values, known_laws[[model$dist]]$start)
  others <- matrix(shared, length(shared), ncol(starts), dimnames = list(names(shared), NULL))
  list(
    starts = rbind(starts, others), start_gap = if (outlier) 500 else 20, static = variance$static
  )
}

#' @export
likelihood.dyncov_vol <- function(model, x) cpp_margin_likelihood(margin_form(model), x, TRUE)

#' @export
initialise.dyncov_vol <- function(model, part, x) {
  part$start <- cpp_margin_start(margin_form(model), part$coefficients, x)
  part
}

#' @export
process.dyncov_vol <- function(model, part, state) {
  cpp_margin(margin_form(model), part$coefficients, state)
}

#' @export
innovation_law.dyncov_vol <- function(model, part, j) law_functions(margin_law(part))
