# The law of a series' innovations in a fit, and which law its risk figures come from.

# A list of the `cdf` and the `quantile` function of series j's innovations. A dependence model that
# leaves them to the margins gives NULL.
innovation_law <- function(model, part, j) UseMethod("innovation_law")

#' @export
innovation_law.dyncov_model <- function(model, part, j) {
  law_functions(elliptical_margin(c(part$coefficients, nu = Inf)[["nu"]]))
}

# The joint model's, or else the margin's.
series_law <- function(fit, j) {
  joint <- if (!is.null(fit$dependence)) innovation_law(fit$model, fit$dependence, j)
  joint %||% innovation_law(fit$margins[[j]]$model, fit$margins[[j]], 1)
}

# NULL unless the margins have a law that the joint model replaces by its own.
unused_tails_note <- function(model) {
  if (!inherits(model, "dyncov_cor") || inherits(model, "cor_copula")) {
    return(NULL)
  }
  laws <- lapply(margin_list(model), `[[`, "dist")
  if (!all(unlist(laws) %in% c("normal", model$dist)) && !resamples(model)) {
    paste0(
      "The margins' own law only serves their estimation: the likelihood, simulation and ",
      "risk use the joint law, which is ", description(model)$law, ". ",
      if (identical(model$dist, "t")) {
        "To keep each margin's law, use `cor_copula()`."
      } else {
        "For heavy tails use `cor_dcc(dist = \"t\")` or `cor_copula()`."
      }
    )
  }
}

inform_of_unused_tails <- function(models) {
  notes <- unlist(lapply(models, unused_tails_note))
  if (length(notes) > 0) inform("joint_law", "{notes[1]}")
}
