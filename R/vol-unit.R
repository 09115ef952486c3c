# Margins without dynamics.

# A volatility of one: for data that are already devolatilised, and under the `cov_*` models, for
# which it takes off the sample mean.
vol_unit <- function(mean = "zero") new_model("vol_unit", "vol", mean = mean)

#' @export
description.vol_unit <- function(model, part = NULL) {
  new_description("none (the data are taken as devolatilised)", takes_gaps = TRUE)
}

#' @export
parameter_space.vol_unit <- function(model, x) {
  mean <- mean_piece(model$mean)
  new_space(mean$lower, mean$upper)
}

#' @export
estimate.vol_unit <- function(model, samples, control) {
  lapply(samples, function(x) new_part(model, c(numeric(), sample_mean(model, x)), length(x)))
}

#' @export
initialise.vol_unit <- function(model, part, x) initialise.dyncov_model(model, part, x)

#' @export
process.vol_unit <- function(model, part, state) cpp_constant_margin(constant_mean(part), 1)

#' @export
infer_part.vol_unit <- function(model, part, x, type) {
  if (length(part$coefficients) == 0) {
    return(list(influence = matrix(0, length(x), 0), steps = numeric(), causes = character()))
  }
  influence <- matrix((x - constant_mean(part)) / length(x))
  steps <- replace(part$coefficients, 1, difference_step * sqrt(sum(influence^2)))
  list(influence = influence, steps = steps, causes = character())
}

# The margin of a series that has too few values for an estimate. Its volatility is NA.
vol_absent <- function() new_model(c("vol_absent", "vol_unit"), "vol", mean = "zero")

absent_margins <- function(fit) {
  vapply(fit$margins, function(part) inherits(part$model, "vol_absent"), NA)
}

#' @export
process.vol_absent <- function(model, part, state) cpp_constant_margin(0, NA_real_)
