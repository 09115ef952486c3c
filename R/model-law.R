# Saying which law a model's risk figures come from.

describe_law <- function(model) UseMethod("describe_law")

#' @export
describe_law.dyncov_model <- function(model) {
  if (resamples(model)) "resampled innovations" else law_name(model$dist %||% "normal")
}

#' @export
describe_law.dyncov_regimes <- function(model) "a mixture of normal laws"

#' @export
describe_law.cor_copula <- function(model) paste(describe(model), "of the margins")

#' @export
describe_law.cov_kernel <- function(model) {
  if (model$innovations == "pearson7") "Pearson type VII" else NextMethod()
}

# NULL unless the margins have a law that the joint model replaces by a normal one.
unused_tails_note <- function(model) {
  joint <- inherits(model, "dyncov_cor") && !inherits(model, "cor_copula") && !resamples(model)
  if (!joint || identical(model$dist, "t")) {
    return(NULL)
  }
  entries <- if (is.object(model$margins)) list(model$margins) else model$margins
  laws <- lapply(entries, function(entry) if (is_vol_fit(entry)) entry$model$dist else entry$dist)
  if (any(unlist(laws) != "normal")) {
    paste0(
      "The margins' Student t law only serves their estimation: the likelihood, simulation and ",
      "risk use the joint law, which is ", describe_law(model), ". For heavy tails use ",
      "`cor_dcc(dist = \"t\")` or `cor_copula()`."
    )
  }
}

inform_of_unused_tails <- function(models) {
  notes <- unlist(lapply(models, unused_tails_note))
  if (length(notes) > 0) inform("joint_law", "{notes[1]}")
}
