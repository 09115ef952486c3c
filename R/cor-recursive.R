# What DCC and NLARC share: a recursion in Q, whose likelihood is full or composite.

is_composite <- function(model, k) {
  k > 2 && (model$likelihood == "composite" || (model$likelihood == "auto" && k > many_series))
}

# The number of series in each term of the likelihood.
criterion_size <- function(model, x) if (is_composite(model, ncol(x))) 2 else ncol(x)

describe_recursion <- function(model, part) {
  kind <- if (is.null(part)) {
    setdiff(model$likelihood, "auto")
  } else {
    if (part$constants$composite) "composite" else "full"
  }
  c(describe_target(model, part), sprintf("%s likelihood", kind))
}

#' @export
constants.dyncov_recursive <- function(model, x) {
  constants <- NextMethod()
  constants$composite <- is_composite(model, nrow(constants$target))
  constants$groups <- group_index(model, x)
  constants
}

#' @export
estimate.dyncov_recursive <- function(model, samples, control) {
  nested <- if (inherits(model, "cor_nlarc")) nlarc_start else ungrouped_start
  parts <- estimate.dyncov_model(
    model, samples, with_nested_start(control, model, samples[[1]], nested)
  )
  if (is_composite(model, ncol(samples[[1]]))) parts[[1]]["log_likelihood"] <- list(NULL)
  parts
}

# In a composite likelihood, a column meets only its neighbours.
#' @export
gradient_probe.dyncov_recursive <- function(model, part, x, steps) {
  constants <- constants_of(model, x)
  if (!constants$composite) {
    return(NextMethod())
  }
  function(j) {
    near <- intersect(j + (-1:1), seq_len(ncol(x)))
    local <- x[, near]
    attr(local, "constants") <- lapply(constants, function(each) {
      if (is.matrix(each)) each[near, near] else if (is.factor(each)) each[near] else each
    })
    here <- gradient_at(model, part, local, steps)
    function(column, margin) {
      local[, near == j] <- column
      gradient_at(model, part, local, steps) - here
    }
  }
}

# See src/cor/flexible.h.
flexible_form <- function(model, constants) {
  list(
    nonlinear = inherits(model, "cor_nlarc"), exponential = identical(model$target, "exponential"),
    corrected = !isFALSE(model$corrected), student = identical(model$dist, "t"),
    composite = constants$composite, target = constants$target, groups = constants$groups
  )
}
