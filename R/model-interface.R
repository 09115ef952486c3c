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
#   held          for each coefficient that has no standard error, the cause
# A margin's sample `x` is a vector of returns. A dependence model's is a matrix of residuals
# divided by the margins' volatilities.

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
search_plan <- function(model, x) UseMethod("search_plan")

# A pointer to the C++ likelihood.
likelihood <- function(model, x) UseMethod("likelihood")

# One part for each sample, with coefficients. The default is maximum likelihood.
estimate <- function(model, samples, control) UseMethod("estimate")

# Adds `constants` and `start` to a part that has coefficients. With a NULL sample, it starts from
# the long-run level.
complete <- function(model, part, x) UseMethod("complete")

# A pointer to the C++ process, standing at `state`.
process <- function(model, part, state) UseMethod("process")

# Stops if the returns do not suit the model.
check_sample <- function(model, values) UseMethod("check_sample")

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
