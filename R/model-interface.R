# What a model supplies. A new dependence model needs the five methods of the first section. A new
# margin needs none of them, since margin-model.R builds them from its pieces.
#
# A margin's sample `x` is a vector of its observed returns. A dependence model's is a matrix of
# residuals divided by the margins' volatilities, from `as_sample()`. A `cov_*` model is a
# dependence model whose margins only take off the mean. model-part.R says what a `part` is.

new_model <- function(class, kind, ..., fixed = NULL) {
  model <- list(...)
  class(model) <- c(class, paste0("dyncov_", kind), "dyncov_model")
  if (length(fixed) > 0) model$fixed <- check_fixed(fixed, parameter_space(model, NULL))
  model
}

# The five methods ---------------------------------------------------------------------------------

# Facts about the model, from `new_description()`. `part` is given once the model is fitted.
description <- function(model, part = NULL) UseMethod("description")

# Its parameters' names and limits, from `new_space()`. With a NULL sample, the widest limits that
# any sample could give.
parameter_space <- function(model, x) UseMethod("parameter_space")

# A list of `starts`, with a named row for each parameter and a column for each start, and
# `start_gap` (see src/estimate/optimiser.h). A model that can lose its dynamics adds `static`, a
# list of: the values of its `shocks` parameters that remove them; values for the `memory`
# parameters, which are then not identified; and `df`, the parameters lost, if that is not two. A
# model whose likelihood's gradient may jump adds `has_kinks = TRUE`, and one that suits
# src/estimate/scoring.h adds the name of its `memory` parameter.
starting_values <- function(model, x) UseMethod("starting_values")

# A pointer to the C++ likelihood.
likelihood <- function(model, x) UseMethod("likelihood")

# A pointer to the C++ process or, for a margin, the C++ margin, standing at `state`.
process <- function(model, part, state) UseMethod("process")

# Methods with defaults ----------------------------------------------------------------------------

# Stops if the returns do not suit the model.
check_sample <- function(model, values) UseMethod("check_sample")

# What a dependence model takes from its sample before estimation, such as a target.
constants <- function(model, x) UseMethod("constants")

# One part for each sample, with coefficients. The default is maximum likelihood. `control` has
# `max_iterations`, and may have `warm`: for each sample, earlier coefficients to start from.
estimate <- function(model, samples, control) UseMethod("estimate")

# Adds `constants` and `start` to a part that has coefficients. With a NULL sample, the part starts
# at the long-run level. A backtest keeps only coefficients, and rebuilds the rest with this.
initialise <- function(model, part, x) UseMethod("initialise")

#' @export
check_sample.dyncov_model <- function(model, values) invisible()

#' @export
constants.dyncov_model <- function(model, x) list()

#' @export
parameter_space.dyncov_model <- function(model, x) new_space(numeric(), numeric())

# A process takes an empty state to mean its start.
#' @export
initialise.dyncov_model <- function(model, part, x) {
  part$constants <- constants_of(model, x)
  part$start <- numeric()
  part
}

# Descriptions -------------------------------------------------------------------------------------

#   title        one line for printing
#   law          the law that its risk figures come from, in words
#   takes_gaps   whether it takes missing cells
#   resamples    whether draws resample the estimation sample's innovations, for want of a law
#   null_values  by their stems, the values at which coefficients drop out, where those are not zero
#   moments      what it estimates beyond its coefficients: "correlations", "covariances" or "none".
#                NULL stands for the correlations of a `cor_*` model whose target is not given.
# The result is the function's own frame, so a field is computed only when it is read.
new_description <- function(title, law = if (resamples) "resampled innovations" else "normal",
                            takes_gaps = FALSE, resamples = FALSE, null_values = c(nu = Inf),
                            moments = NULL) {
  environment()
}

describe <- function(model, part = NULL) description(model, part)$title
takes_gaps <- function(model) description(model)$takes_gaps
resamples <- function(model) description(model)$resamples

# How many numbers a fitted model of k series has estimated beyond its coefficients.
moment_count <- function(part, k) {
  model <- part$model
  sampled <- inherits(model, "dyncov_cor") && !is.matrix(model$target)
  moments <- description(model, part)$moments %||% if (sampled) "correlations" else "none"
  c(none = 0, correlations = k * (k - 1) / 2, covariances = k * (k + 1) / 2)[[moments]]
}

#' @export
print.dyncov_model <- function(x, ...) {
  cat_lines(paste("Unfitted model:", describe(x)))
  if (inherits(x, "dyncov_cor")) cat_lines(paste("Margins:", describe_margins(x$margins)))
  if (inherits(x, "dyncov_cor")) cat_lines(describe_joint_mean(x))
  if (!is.null(x$fixed)) {
    cat_lines(paste("Fixed:", paste(names(x$fixed), "=", x$fixed, collapse = ", ")))
  }
  invisible(x)
}
