# Standard errors for `vol_har()`.

# Every coefficient but the law's solves a moment equation, and `scale` allows for the error of the
# regression. Other types than "robust" take the regression's errors to have one variance.
#' @export
infer_part.vol_har <- function(model, part, x, type) {
  free <- setdiff(names(part$coefficients), names(part$held))
  influence <- matrix(0, length(x), length(free), dimnames = list(NULL, free))
  regression <- har_regression(model, x)
  terms <- intersect(colnames(regression$design), free)
  if (length(terms) > 0) {
    errors <- regression$response -
      drop(regression$design %*% part$coefficients[colnames(regression$design)])
    if (type != "robust") errors <- ifelse(errors < 0, -1, 1) * sqrt(mean(errors^2))
    decomposition <- qr(regression$design[, terms, drop = FALSE])
    influence[regression$rows, terms] <-
      errors * t(backsolve(qr.R(decomposition), t(qr.Q(decomposition))))
  }
  if ("mu" %in% free) influence[, "mu"] <- (x - constant_mean(part)) / length(x)
  z <- har_innovations(part, x)
  if ("scale" %in% free) {
    influence[, "scale"] <- part$coefficients[["scale"]] * (z^2 - 1) / length(x)
    influence[, "scale"] <- influence[, "scale"] +
      influence[, terms, drop = FALSE] %*% scale_slopes(part, x, influence[, terms, drop = FALSE])
  }
  law <- law_stage(part, z, type)
  influence[, names(law$steps)] <- law$influence
  lacking <- law$causes[names(law$causes) %in% setdiff(free, "omega")]
  influence <- influence[, !free %in% names(lacking), drop = FALSE]
  list(
    influence = influence, steps = difference_step * sqrt(colSums(influence^2)),
    causes = c(part$held, lacking)
  )
}

# The derivatives of `scale` in the coefficients whose `influence` is given.
scale_slopes <- function(part, x, influence) {
  mean_square <- function(name, step) {
    part$coefficients[[name]] <- part$coefficients[[name]] + step
    mean(har_innovations(initialise(part$model, part, x), x)^2)
  }
  vapply(colnames(influence), function(name) {
    step <- difference_step * sqrt(sum(influence[, name]^2))
    part$coefficients[["scale"]] * (mean_square(name, step) - mean_square(name, -step)) / (2 * step)
  }, 0)
}

law_stage <- function(part, z, type) {
  model <- law_model(part$model)
  terms <- names(known_laws[[model$dist]]$lower)
  held <- c(
    each_named("fixed", c("omega", "alpha", "beta")), part$held[names(part$held) %in% terms]
  )
  values <- c(model$fixed[1:3], part$coefficients[terms])
  infer_part(model, new_part(model, values, length(z), held, converged = part$converged), z, type)
}
