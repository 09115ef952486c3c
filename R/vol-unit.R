# Margins without dynamics.

# A volatility of one: for data that are already devolatilised, and under the `cov_*` models, for
# which it takes off the sample mean.
vol_unit <- function(mean = "zero") new_model("vol_unit", "vol", mean = mean)

#' @export
describe.vol_unit <- function(model, part = NULL) "none (the data are taken as devolatilised)"

sample_mean <- function(model, x) if (model$mean == "constant") c(mu = sum(x) / length(x))

#' @export
parameter_space.vol_unit <- function(model, x) {
  if (model$mean == "constant") new_space(c(mu = -Inf), c(mu = Inf)) else NextMethod()
}

#' @export
estimate.vol_unit <- function(model, samples, control) {
  lapply(samples, function(x) new_part(model, c(numeric(), sample_mean(model, x)), length(x)))
}

#' @export
process.vol_unit <- function(model, part, state) cpp_constant_process(1)

#' @export
infer_part.vol_unit <- function(model, part, x, type) {
  if (model$mean == "zero") {
    return(NextMethod())
  }
  influence <- matrix((x - part_mean(part)) / length(x))
  steps <- c(mu = difference_step * sqrt(sum(influence^2)))
  list(influence = influence, steps = steps, causes = character())
}

# The margin of a series that has too few values for an estimate. Its volatility is NA.
vol_absent <- function() new_model(c("vol_absent", "vol_unit"), "vol", mean = "zero")

#' @export
process.vol_absent <- function(model, part, state) cpp_constant_process(NA_real_)
