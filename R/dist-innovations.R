#' The skewed t, the GED and the skewed GED
#'
#' The laws that a margin's `dist` names, each with mean 0 and variance 1.
#'
#' The generalised error distribution (GED) has a density proportional to \eqn{\exp(-|z/c|^\nu)}. It
#' is normal at \eqn{\nu = 2}, and Laplace's at 1. A skewed law stretches a symmetric one by
#' \eqn{\xi} on the right of its peak and by \eqn{1/\xi} on the left (Fernandez and Steel, 1998),
#' and is then centred and scaled. These are rugarch's `"sstd"`, `"ged"` and `"sged"`. The skewed t
#' is also that of Hansen (1994), whose \eqn{\lambda} is \eqn{(\xi^2 - 1) / (\xi^2 + 1)}.
#'
#' @param x,q Numeric vectors.
#' @param p A numeric vector of probabilities.
#' @param n A whole number: the draws, which use R's random numbers.
#' @param nu One number. For the t, the degrees of freedom, above 2. For the GED, the shape, from
#'   0.1 to 50.
#' @param skew One positive number, \eqn{\xi}. At 1 the law is symmetric, and under 1 its left tail
#'   is the longer.
#' @param log,log.p,lower.tail `TRUE` or `FALSE`, as in [stats::pt()].
#' @param ... Must be empty.
#' @return A numeric vector.
#' @references
#' Fernandez and Steel (1998), *Journal of the American Statistical Association* 93, 359-371.
#'
#' Hansen (1994), *International Economic Review* 35, 705-730.
#' @examples
#' qskew_t(c(0.01, 0.99), nu = 5, skew = 0.8)
#' pged(-3, nu = 1.3)
#' @export
dskew_t <- function(x, nu, skew = 1, log = FALSE, ...) {
  check_dots_empty(...)
  law_density(checked_law("skew_t", nu = nu, skew = skew), x, log)
}

#' @rdname dskew_t
#' @export
pskew_t <- function(q, nu, skew = 1, lower.tail = TRUE, log.p = FALSE, ...) {
  check_dots_empty(...)
  law_probability(checked_law("skew_t", nu = nu, skew = skew), q, lower.tail, log.p)
}

#' @rdname dskew_t
#' @export
qskew_t <- function(p, nu, skew = 1, lower.tail = TRUE, log.p = FALSE, ...) {
  check_dots_empty(...)
  law_quantile(checked_law("skew_t", nu = nu, skew = skew), p, lower.tail, log.p)
}

#' @rdname dskew_t
#' @export
rskew_t <- function(n, nu, skew = 1, ...) {
  check_dots_empty(...)
  law_draws(checked_law("skew_t", nu = nu, skew = skew), n)
}

#' @rdname dskew_t
#' @export
dged <- function(x, nu, log = FALSE, ...) {
  check_dots_empty(...)
  law_density(checked_law("ged", nu = nu), x, log)
}

#' @rdname dskew_t
#' @export
pged <- function(q, nu, lower.tail = TRUE, log.p = FALSE, ...) {
  check_dots_empty(...)
  law_probability(checked_law("ged", nu = nu), q, lower.tail, log.p)
}

#' @rdname dskew_t
#' @export
qged <- function(p, nu, lower.tail = TRUE, log.p = FALSE, ...) {
  check_dots_empty(...)
  law_quantile(checked_law("ged", nu = nu), p, lower.tail, log.p)
}

#' @rdname dskew_t
#' @export
rged <- function(n, nu, ...) {
  check_dots_empty(...)
  law_draws(checked_law("ged", nu = nu), n)
}

#' @rdname dskew_t
#' @export
dskew_ged <- function(x, nu, skew = 1, log = FALSE, ...) {
  check_dots_empty(...)
  law_density(checked_law("skew_ged", nu = nu, skew = skew), x, log)
}

#' @rdname dskew_t
#' @export
pskew_ged <- function(q, nu, skew = 1, lower.tail = TRUE, log.p = FALSE, ...) {
  check_dots_empty(...)
  law_probability(checked_law("skew_ged", nu = nu, skew = skew), q, lower.tail, log.p)
}

#' @rdname dskew_t
#' @export
qskew_ged <- function(p, nu, skew = 1, lower.tail = TRUE, log.p = FALSE, ...) {
  check_dots_empty(...)
  law_quantile(checked_law("skew_ged", nu = nu, skew = skew), p, lower.tail, log.p)
}

#' @rdname dskew_t
#' @export
rskew_ged <- function(n, nu, skew = 1, ...) {
  check_dots_empty(...)
  law_draws(checked_law("skew_ged", nu = nu, skew = skew), n)
}

checked_law <- function(name, nu, skew = 1) {
  nu <- if (name == "skew_t") check_above(nu, "nu", 2) else check_number(nu, "nu", 0.1, 50)
  law_at(name, c(nu = nu, skew = check_above(skew, "skew", 0)))
}

law_density <- function(law, x, log) {
  values <- replace(x, TRUE, cpp_law_log_density(law, check_numeric(x, "x")))
  if (check_flag(log, "log")) values else exp(values)
}

law_probability <- function(law, q, lower.tail, log.p) {
  lower <- check_flag(lower.tail, "lower.tail")
  values <- replace(q, TRUE, cpp_law_probability(law, check_numeric(q, "q"), lower, FALSE))
  if (check_flag(log.p, "log.p")) log(values) else values
}

law_quantile <- function(law, p, lower.tail, log.p) {
  if (check_flag(log.p, "log.p")) p <- exp(check_numeric(p, "p"))
  lower <- check_flag(lower.tail, "lower.tail")
  replace(p, TRUE, cpp_law_probability(law, check_probabilities(p), lower, TRUE))
}

law_draws <- function(law, n) {
  cpp_law_probability(law, stats::runif(check_count(n, "n", least = 0)), TRUE, TRUE)
}
