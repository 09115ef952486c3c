# What a model supplies. The verbs know models only through these generics.
#
# Every fit is a margin for each column and at most one dependence model. Each of these is a
# "part", a list of
#   model         its description
#   coefficients  named, fixed ones included
#   constants     whatever else it took from the estimation sample
#   start, state  its process's state before the first row and after the last
#   rows          how many rows it was estimated on
#   log_likelihood, converged, stationarity, iterations   from the estimation
#   note          anything else that printing should say, or NULL
#   held          for each coefficient that has no standard error, the cause
# A margin's sample `x` is a vector of its observed returns. A dependence model's is a matrix of
# residuals divided by the margins' volatilities, from `as_sample()`. A `cov_*` model is a
# dependence model whose margins only take off the mean.

new_model <- function(class, kind, ..., fixed = NULL) {
  model <- list(...)
  class(model) <- c(class, paste0("dyncov_", kind), "dyncov_model")
  if (length(fixed) > 0) model$fixed <- check_fixed(fixed, parameter_space(model, NULL))
  model
}

# A title of one line. `part` is given once the model is fitted.
describe <- function(model, part = NULL) UseMethod("describe")

# From `new_space()`. With a NULL sample, the widest space that any sample could give.
parameter_space <- function(model, x) UseMethod("parameter_space")

# A list of `starts`, with a named row for each parameter and a column for each start, and `reach`
# (see src/core/optimiser.h). A model that can lose its dynamics adds `static`: the values of its
# `shocks` parameters that do so, and values for the `memory` parameters that are then unidentified.
# Its `df`, two by default, counts the parameters that the model then loses.
search_plan <- function(model, x) UseMethod("search_plan")

# Coefficients to start from that come from fitting a model which this one nests, or NULL.
nested_start <- function(model, x, control) UseMethod("nested_start")

# The values at which coefficients drop out of the model, by their stems. Any other's is zero.
null_values <- function(model) UseMethod("null_values")

# A pointer to the C++ likelihood.
likelihood <- function(model, x) UseMethod("likelihood")

# What a dependence model takes from its sample before estimation, such as a target.
constants <- function(model, x) UseMethod("constants")

# One part for each sample, with coefficients. The default is maximum likelihood. `control` has
# `max_iterations`, and may have `warm`: for each sample, earlier coefficients to start from.
estimate <- function(model, samples, control) UseMethod("estimate")

# Adds `constants` and `start` to a part that has coefficients. With a NULL sample, it starts from
# the long-run level. A backtest keeps only coefficients, and rebuilds the rest with this.
complete <- function(model, part, x) UseMethod("complete")

# A pointer to the C++ process, standing at `state`.
process <- function(model, part, state) UseMethod("process")

# What `run_part()` gives over a dependence model's estimation sample. Only `cov_*` models need
# `sigma`.
run_sample <- function(model, part, x) UseMethod("run_sample")

# Stops if the returns do not suit the model.
check_sample <- function(model, values) UseMethod("check_sample")

# Whether the model takes missing cells.
takes_gaps <- function(model) UseMethod("takes_gaps")

# Whether draws resample the estimation sample's innovations, for want of a law.
resamples <- function(model) UseMethod("resamples")

# How many estimated numbers the model has beyond its coefficients, for k series.
implied_size <- function(model, k) UseMethod("implied_size")

# A list of the `cdf` and the `quantile` function of series j's innovations. A dependence model that
# leaves them to the margins gives NULL.
innovation_law <- function(model, part, j) UseMethod("innovation_law")

# For `given` other than "past": a dependence model's process, which can be walked only over `x`,
# and a margin's volatilities, from its `residuals` and the `scale` that the past gives.
given_process <- function(model, part, x, given) UseMethod("given_process")
given_scale <- function(model, part, residuals, scale) UseMethod("given_scale")

# What multiplies a margin's variance to give the forecast of this `type`, under `law`.
variance_factor <- function(model, part, type, law) UseMethod("variance_factor")

#' @export
constants.dyncov_model <- function(model, x) list()

# An empty state stands at the start.
#' @export
complete.dyncov_model <- function(model, part, x) {
  part$constants <- constants_of(model, x)
  part$start <- numeric()
  part
}

#' @export
run_sample.dyncov_model <- function(model, part, x) run_part(part, x)

#' @export
null_values.dyncov_model <- function(model) c(nu = Inf)

#' @export
takes_gaps.dyncov_model <- function(model) inherits(model, "dyncov_vol")

#' @export
resamples.dyncov_model <- function(model) FALSE

#' @export
implied_size.dyncov_model <- function(model, k) 0

#' @export
innovation_law.dyncov_model <- function(model, part, j) {
  nu <- c(part$coefficients, nu = Inf)[["nu"]] # the first of a name wins
  spread <- sqrt(1 - 2 / nu)
  list(
    cdf = function(x) stats::pt(x / spread, nu), quantile = function(p) spread * stats::qt(p, nu)
  )
}

# The law of a sorted sample, with probabilities strictly between 0 and 1.
empirical_law <- function(sorted) {
  rank <- function(x) findInterval(x, sorted) + findInterval(x, sorted, left.open = TRUE) + 1
  list(
    cdf = function(x) rank(x) / (2 * length(sorted) + 2),
    quantile = function(p) stats::quantile(sorted, p, names = FALSE, type = 6)
  )
}

#' @export
given_process.dyncov_model <- function(model, part, x, given) live(part, part$start)

#' @export
given_scale.dyncov_model <- function(model, part, residuals, scale) scale

#' @export
variance_factor.dyncov_model <- function(model, part, type, law) {
  if (type == "local") {
    abort("argument", "`type = \"local\"` is for `vol_novas()`. Use \"mean\" or \"median\".")
  }
  (diff(law$quantile(c(0.25, 0.75))) / 2)^2
}

#' @export
check_sample.dyncov_model <- function(model, values) invisible()

#' @export
parameter_space.dyncov_model <- function(model, x) new_space(numeric(), numeric())

new_part <- function(model, coefficients, rows, held = character(), log_likelihood = NULL,
                     converged = TRUE, stationarity = 0, iterations = 0L) {
  list(
    model = model, coefficients = coefficients, rows = rows, held = held,
    log_likelihood = log_likelihood, converged = converged, stationarity = stationarity,
    iterations = iterations
  )
}

# A dependence model's sample, which carries the `margins` behind it and its `constants`.
as_sample <- function(model, x, margins = NULL) {
  attr(x, "margins") <- margins
  attr(x, "constants") <- NULL
  attr(x, "constants") <- constants(model, x)
  x
}

constants_of <- function(model, x) attr(x, "constants") %||% constants(model, x)

# The part of a model that has nothing to estimate.
settled_parts <- function(model, samples, coefficients = numeric()) {
  held <- stats::setNames(rep("fixed", length(coefficients)), names(coefficients))
  lapply(samples, function(x) new_part(model, coefficients, NROW(x), held))
}

part_mean <- function(part) {
  if ("mu" %in% names(part$coefficients)) part$coefficients[["mu"]] else 0
}

live <- function(part, state = part$state) process(part$model, part, state)

# A list of the volatilities over `residuals`, `sigma`, and the `state` after them.
run_part <- function(part, residuals, state = part$start) {
  cpp_filter(live(part, state), residuals, NROW(residuals), runtime("Filtering"))
}

law_name <- function(dist) c(normal = "normal", t = "Student t")[[dist]]

#' @export
print.dyncov_model <- function(x, ...) {
  cat_lines(paste("Unfitted model:", describe(x)))
  if (inherits(x, "dyncov_cor")) cat_lines(paste("Margins:", describe_margins(x$margins)))
  if (!is.null(x$fixed)) {
    cat_lines(paste("Fixed:", paste(names(x$fixed), "=", x$fixed, collapse = ", ")))
  }
  invisible(x)
}
