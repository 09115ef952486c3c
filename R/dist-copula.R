#' A copula's density
#'
#' @param u A matrix of probabilities strictly between 0 and 1, with a column for each series and a
#'   row for each point; or a vector, for one point.
#' @param copula A fit of [cor_copula()], or a description with all its parameters in `fixed`. A
#'   dynamic copula is taken at its next date's correlations.
#' @param log `TRUE` or `FALSE`: whether to give the logarithm.
#' @param ... Must be empty.
#' @return A number for each point.
#' @examples
#' clayton <- cor_copula(family = "clayton", fixed = c(theta = 2))
#' dcopula(rbind(c(0.05, 0.05), c(0.95, 0.95)), clayton)
#' @export
dcopula <- function(u, copula, log = FALSE, ...) {
  check_dots_empty(...)
  part <- copula_part(copula, "copula")
  k <- part_dimension(part)
  if (is.numeric(u) && is.null(dim(u))) u <- rbind(u)
  if (!is.matrix(u) || !is.numeric(u) || ncol(u) != k || !isTRUE(all(u > 1e-290 & u < 1))) {
    reject(u, "u", paste("a matrix with", k, "columns of numbers strictly between 0 and 1"))
  }
  z <- matrix(stats::qnorm(u), ncol = k)
  model <- replace(part$model, "dynamic", FALSE)
  part$constants <- list(
    target = copula_correlation(part), laws = list(margins = rep(list(law_at("normal")), k))
  )
  joint <- cpp_log_densities(process(model, part, NULL), z, runtime())
  density <- joint + rowSums(z^2 + log(2 * pi)) / 2
  if (check_flag(log, "log")) density else exp(density)
}

copula_part <- function(x, name) {
  if (inherits(x, "cor_copula_fit")) {
    return(check_fit(x)$dependence)
  }
  if (!inherits(x, "cor_copula")) reject(x, name, "a `cor_copula()` description or fit")
  fixed_part(replace(x, c("margins", "transform"), list(NULL, "parametric")))
}

copula_correlation <- function(part) {
  if (part$model$dynamic) {
    unit_diagonal(matrix(part$state, part_dimension(part)))
  } else {
    part$constants$target
  }
}

# The limits of the lower and the upper tail dependence.
copula_tails <- function(part) {
  p <- c(part$coefficients, nu = Inf)
  rho <- copula_correlation(part)
  student <- 2 * stats::pt(-sqrt((p[["nu"]] + 1) * (1 - rho) / (1 + rho)), p[["nu"]] + 1)
  tails <- switch(part$model$family,
    clayton = list(2^(-1 / p[["theta"]]), 0),
    gumbel = list(0, 2 - 2^(1 / p[["theta"]])),
    joe_clayton = list(p[["tau_lower"]], p[["tau_upper"]]),
    list(student, student)
  )
  rotation <- part$model$rotation
  if (rotation == 180) tails <- rev(tails)
  lapply(tails, function(tail) {
    replace(0 * rho + tail * (rotation %% 180 == 0), row(rho) == col(rho), 1)
  })
}
