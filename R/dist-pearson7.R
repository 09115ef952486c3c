#' The asymmetric Pearson type VII law
#'
#' Half the mass lies on each side of zero, with the density
#' \deqn{f(x) = \frac{\Gamma(m)}{c \Gamma(m - 1/2) \sqrt{\pi}} \left(1 + (x / c)^2\right)^{-m}}
#' and each side's own shape \eqn{m} and scale \eqn{c}. A side is Student's t with \eqn{2m - 1}
#' degrees of freedom, which is its tail index, times \eqn{c / \sqrt{2m - 1}}. The functions are
#' computed from [stats::pt()] and its kin, and are as accurate in the tails.
#'
#' `fit_pearson7()` fits each side by maximum likelihood, leaving out exact zeros, with standard
#' errors from the Hessian. The shape runs to infinity on light-tailed data, so it is bounded at
#' 500, where the tail is as good as normal. The variance allows for the mean that asymmetry gives,
#' and is infinite unless both shapes exceed 3/2; its error comes from the delta method.
#'
#' @param x,q Numeric vectors. For `fit_pearson7()`, one series in any class that
#'   [fit()][fit.dyncov_model] takes.
#' @param p A numeric vector of probabilities.
#' @param n A whole number: the draws, which use R's random numbers.
#' @param m_left,m_right Numbers above 1/2: the shapes.
#' @param c_left,c_right Positive numbers: the scales.
#' @param log,log.p,lower.tail `TRUE` or `FALSE`, as in [stats::pt()].
#' @param ... Must be empty.
#' @return Numeric vectors. `fit_pearson7()` gives a data frame with a `term`, `estimate`,
#'   `std.error` and `note` for the four parameters, the two tail indices and the variance.
#' @references Herzel, Starica and Tutuncu (2004), *A non-stationary paradigm for the dynamics of
#'   multivariate financial returns*, section 4. The left density of equation 4.15 is taken at -x.
#' @examples
#' qpearson7(c(1e-6, 0.01, 0.99), m_left = 3, c_left = 2, m_right = 6, c_right = 3)
#' fit_pearson7(rpearson7(5000, m_left = 3, c_left = 2, m_right = 6, c_right = 3))
#' @export
dpearson7 <- function(x, m_left, c_left, m_right = m_left, c_right = c_left, log = FALSE, ...) {
  check_dots_empty(...)
  side <- pearson_sides(check_numeric(x, "x") < 0, m_left, c_left, m_right, c_right)
  density <- stats::dt(x / side$scale, side$nu, log = TRUE) - log(side$scale)
  if (check_flag(log, "log")) density else exp(density)
}

#' @rdname dpearson7
#' @export
ppearson7 <- function(q, m_left, c_left, m_right = m_left, c_right = c_left, lower.tail = TRUE,
                      log.p = FALSE, ...) {
  check_dots_empty(...)
  side <- pearson_sides(check_numeric(q, "q") < 0, m_left, c_left, m_right, c_right)
  lower <- check_flag(lower.tail, "lower.tail")
  stats::pt(q / side$scale, side$nu, lower.tail = lower, log.p = check_flag(log.p, "log.p"))
}

#' @rdname dpearson7
#' @export
qpearson7 <- function(p, m_left, c_left, m_right = m_left, c_right = c_left, lower.tail = TRUE,
                      log.p = FALSE, ...) {
  check_dots_empty(...)
  lower <- check_flag(lower.tail, "lower.tail")
  logs <- check_flag(log.p, "log.p")
  probability <- if (logs) exp(check_numeric(p, "p")) else check_numeric(p, "p")
  if (any(probability < 0 | probability > 1, na.rm = TRUE)) reject(p, "p", "probabilities")
  side <- pearson_sides((probability < 0.5) == lower, m_left, c_left, m_right, c_right)
  side$scale * stats::qt(p, side$nu, lower.tail = lower, log.p = logs)
}

#' @rdname dpearson7
#' @export
rpearson7 <- function(n, m_left, c_left, m_right = m_left, c_right = c_left, ...) {
  check_dots_empty(...)
  check_size(4 * check_count(n, "n", least = 0), "The draws", "Lower `n`")
  normal <- stats::rnorm(n)
  side <- pearson_sides(normal < 0, m_left, c_left, m_right, c_right)
  side$scale * normal / sqrt(stats::rchisq(n, side$nu) / side$nu)
}

pearson_terms <- c("m_left", "c_left", "m_right", "c_right")
pearson_shapes <- c(0.75, 500)

# The degrees of freedom and scale of the t on each value's side.
pearson_sides <- function(left, m_left, c_left, m_right, c_right) {
  nu <- 2 * c(check_above(m_left, "m_left", 0.5), check_above(m_right, "m_right", 0.5)) - 1
  scale <- c(check_above(c_left, "c_left", 0), check_above(c_right, "c_right", 0)) / sqrt(nu)
  list(nu = nu[2 - left], scale = scale[2 - left])
}

# From the four parameters.
pearson_law <- function(p) {
  list(
    cdf = function(x) ppearson7(x, p[[1]], p[[2]], p[[3]], p[[4]]),
    quantile = function(x) qpearson7(x, p[[1]], p[[2]], p[[3]], p[[4]])
  )
}

pearson_variance <- function(p) {
  m <- p[c(1, 3)]
  scale <- p[c(2, 4)]
  if (any(m <= 1.5)) {
    return(Inf)
  }
  sizes <- scale * exp(lgamma(m - 1) - lgamma(m - 0.5)) / sqrt(pi)
  mean(scale^2 / (2 * m - 3)) - unname(diff(sizes) / 2)^2
}

#' @rdname dpearson7
#' @export
fit_pearson7 <- function(x, ...) {
  check_dots_empty(...)
  panel <- as_panel(x, "x")
  check_finite(panel, "x")
  if (ncol(panel$values) > 1) reject(x, "x", "one series")
  part <- join_sides(estimate_sides(panel$values, list(max_iterations = 500)), pearson_terms)
  if (!part$converged) warn("not_converged", "The optimiser did not converge, so these are not estimates.")
  p <- part$coefficients
  stage <- infer_sides(part, panel$values, "hessian")
  # The sides share no observation, so their estimates are uncorrelated.
  influence <- matrix(0, nrow(panel$values), 4, dimnames = list(NULL, pearson_terms))
  influence[, names(stage$steps)] <- stage$influence
  slopes <- vapply(1:4, function(i) {
    step <- replace(0 * p, i, 1e-6 * p[[i]])
    (pearson_variance(p + step) - pearson_variance(p - step)) / (2 * step[[i]])
  }, 0)
  influence <- cbind(influence, 2 * influence[, c(1, 3)], influence %*% slopes)
  errors <- unname(sqrt(colSums(influence^2)))
  variance <- pearson_variance(p)
  data.frame(
    term = c(pearson_terms, "index_left", "index_right", "variance"),
    estimate = unname(c(p, 2 * p[c(1, 3)] - 1, variance)),
    std.error = replace(errors, is.na(errors) | errors == 0, NA),
    note = c(
      unname(stage$causes[pearson_terms[c(1:4, 1, 3)]]),
      if (is.finite(variance)) NA_character_ else "infinite, since a tail index is at most 2"
    )
  )
}

# The rows of each side of each column of `z`: left, right, left, and so on.
side_rows <- function(z) {
  sides <- lapply(seq_len(ncol(z)), function(j) list(which(z[, j] < 0), which(z[, j] > 0)))
  unlist(sides, recursive = FALSE)
}

side_sizes <- function(z, rows, side) abs(z[rows[[side]], (side + 1) %/% 2])

# A part for each side. `fixed` has their values of m and c in turn, with NA for those that are free.
estimate_sides <- function(z, control, fixed = rep(NA, 4 * ncol(z))) {
  rows <- side_rows(z)
  fixed <- matrix(fixed, 2)
  short <- which(lengths(rows) < 5 & is.na(colSums(fixed)))
  if (length(short) > 0) {
    abort(
      "too_few_rows", "A Pearson type VII fit needs at least 5 values on each side of zero, and",
      "{colnames(z)[(short[1] + 1) %/% 2]} has {length(rows[[short[1]]])}. Use a longer sample."
    )
  }
  rescaled <- is.na(fixed[2, ])
  problems <- lapply(seq_along(rows), function(side) {
    sizes <- side_sizes(z, rows, side)
    typical <- if (length(sizes) > 0) stats::median(sizes) else 1
    space <- new_space(c(m = pearson_shapes[1], c = 1e-6 * typical), c(m = pearson_shapes[2], c = Inf))
    space$reciprocal <- c(TRUE, FALSE)
    space <- hold_fixed(space, observed(c(m = fixed[1, side], c = fixed[2, side])))
    list(
      likelihood = cpp_pearson_likelihood(sizes, rescaled[side]), space = space, reach = 0,
      starts = rbind(c(1.5, 4, 20), typical / c(0.82, 0.71, 0.68))
    )
  })
  results <- maximise(problems, control)
  lapply(seq_along(rows), function(side) {
    part <- estimated_part(NULL, results[[side]], problems[[side]]$space, nrow(z))
    m <- part$coefficients[["m"]]
    if (rescaled[side]) part$coefficients[["c"]] <- part$coefficients[["c"]] * sqrt(2 * m - 1)
    part$held[part$held == "on its upper boundary"] <- "on its upper boundary, where the tail is normal"
    part
  })
}

# One part for all the sides, whose coefficients get these names.
join_sides <- function(sides, names) {
  each <- function(field) unlist(lapply(sides, function(part) part[[field]]))
  held <- stats::setNames(unlist(lapply(sides, function(part) part$held[c("m", "c")])), names)
  new_part(
    NULL, stats::setNames(each("coefficients"), names), sides[[1]]$rows, observed(held),
    converged = all(each("converged")), stationarity = max(each("stationarity")),
    iterations = max(each("iterations"))
  )
}

# As `infer_part()` does, for a part that holds the sides' coefficients alone.
infer_sides <- function(part, z, type) {
  rows <- side_rows(z)
  stages <- lapply(seq_along(rows), function(side) {
    own <- part
    own$coefficients <- part$coefficients[2 * side - 1:0]
    own$held <- part$held[names(part$held) %in% names(own$coefficients)]
    pointer <- cpp_pearson_likelihood(side_sizes(z, rows, side), FALSE)
    stage <- infer_likelihood(own, pointer, length(rows[[side]]), type)
    influence <- matrix(0, nrow(z), ncol(stage$influence))
    influence[rows[[side]], ] <- stage$influence
    replace(stage, "influence", list(influence))
  })
  each <- function(field) lapply(stages, `[[`, field)
  list(
    influence = do.call(cbind, each("influence")), steps = unlist(each("steps")),
    causes = unlist(each("causes"))
  )
}
