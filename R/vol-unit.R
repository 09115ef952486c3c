# The margin of data that are already devolatilised: no mean, and a volatility of one.
vol_unit <- function() new_model("vol_unit", "vol")

#' @export
describe.vol_unit <- function(model, part = NULL) "none (the data are taken as devolatilised)"

#' @export
estimate.vol_unit <- function(model, samples, control) {
  lapply(samples, function(x) new_part(model, numeric(), length(x)))
}

#' @export
complete.vol_unit <- function(model, part, x) {
  part$start <- numeric()
  part
}

#' @export
process.vol_unit <- function(model, part, state) cpp_constant_process(1)
