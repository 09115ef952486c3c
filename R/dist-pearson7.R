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
  probability <- check_probabilities(if (logs) exp(check_numeric(p, "p")) else p)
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
pearson_shape_bounds <- c(0.75, 500)

# Each side of the law is a scaled Student t. Returns its degrees of freedom and scale for each
# value, given whether that value is on the `left`.
pearson_sides <- function(left, m_left, c_left, m_right, c_right) {
  nu <- 2 * c(check_above(m_left, "m_left", 0.5), check_above(m_right, "m_right", 0.5)) - 1
  scale <- c(check_above(c_left, "c_left", 0), check_above(c_right, "c_right", 0)) / sqrt(nu)
  list(nu = nu[2 - left], scale = scale[2 - left])
}

# Returns the law's functions, given m_left, c_left, m_right and c_right in `p`.
pearson_law <- function(p) law_functions(list(name = "pearson7", parameters = unname(p[1:4])))

pearson_variance <- function(p) {
  m <- p[c(1, 3)]
  scale <- p[c(2, 4)]
  if (any(m <= 1.5)) {
    return(Inf)
  }
  sizes <- scale * exp(lgamma(m - 1) - lgamma(m - 0.5)) / sqrt(pi)
  mean(scale^2 / (2 * m - 3)) - unname(diff(sizes) / 2)^2
}
