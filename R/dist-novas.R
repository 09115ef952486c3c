#' The laws that NoVaS implies
#'
#' If \eqn{W} follows the target law, cut to the range that \eqn{a_0} allows, then
#' \eqn{U = W / \sqrt{1 - a_0 W^2}} (for squared returns) or \eqn{U = W / (1 - a_0 |W|)} (for
#' absolute ones) follows one of these four laws: equations 8 and 9 of Politis and Thomakos (2006).
#' The first two have moments only below order two, and the others only below order one.
#'
#' `dnovas_product()` is the density of the product of two such \eqn{W}, each scaled to unit
#' variance, which [cor_novas()] uses. The forms that Thomakos and Politis (2010) print do not
#' integrate to one. For normal variables it is
#' \eqn{\exp(\rho z / (1 - \rho^2)) K_0(|z| / (1 - \rho^2)) / (\pi \sqrt{1 - \rho^2})}. Uniform ones
#' are joined by the Gaussian copula with parameter \eqn{2 \sin(\pi \rho / 6)}, and the density is
#' found by quadrature, to about three digits.
#'
#' @param x,q Numeric vectors.
#' @param p A vector of probabilities.
#' @param n A whole number: the draws.
#' @param a0 A number between 0 and 1: the weight on the present return.
#' @inheritParams vol_novas
#' @param target The law of \eqn{W}.
#' @param log,lower.tail `TRUE` or `FALSE`, as in [stats::dnorm()].
#' @param rho A number between -1 and 1: the correlation.
#' @return A numeric vector.
#' @examples
#' dnovas(0:3, a0 = 0.1)
#' qnovas(0.01, a0 = 0.3, measure = "absolute")
#' integrate(dnovas_product, 0, Inf, rho = 0.5)
#' @export
dnovas <- function(x, a0, measure = c("squared", "absolute"), target = c("normal", "uniform"),
                   log = FALSE) {
  law <- implied_law(a0, measure, target)
  w <- law$to_w(check_numeric(x, "x"))
  density <- -(1 + 1 / law$power) * log1p(a0 * abs(x)^law$power) - base::log(law$mass)
  if (!law$uniform) density <- density + stats::dnorm(w, log = TRUE)
  if (check_flag(log, "log")) density else exp(density)
}

#' @rdname dnovas
#' @export
pnovas <- function(q, a0, measure = c("squared", "absolute"), target = c("normal", "uniform"),
                   lower.tail = TRUE) {
  law <- implied_law(a0, measure, target)
  q <- check_numeric(q, "q")
  w <- law$to_w(if (check_flag(lower.tail, "lower.tail")) q else -q)
  (law$cdf(w) - law$cdf(-law$bound)) / law$mass
}

#' @rdname dnovas
#' @export
qnovas <- function(p, a0, measure = c("squared", "absolute"), target = c("normal", "uniform"),
                   lower.tail = TRUE) {
  law <- implied_law(a0, measure, target)
  p <- check_probabilities(p)
  tail <- law$cdf(-law$bound) + pmin(p, 1 - p) * law$mass
  size <- abs(w_to_u(if (law$uniform) tail else stats::qnorm(tail), a0, law$power))
  size[p %in% 0:1] <- Inf
  size * sign(p - 0.5) * if (check_flag(lower.tail, "lower.tail")) 1 else -1
}

#' @rdname dnovas
#' @export
rnovas <- function(n, a0, measure = c("squared", "absolute"), target = c("normal", "uniform")) {
  qnovas(stats::runif(check_draws(n)), a0, measure, target)
}

#' @rdname dnovas
#' @export
dnovas_product <- function(x, rho, target = c("normal", "uniform"), log = FALSE) {
  rho <- check_number(rho, "rho", -0.999, 0.999)
  density <- cpp_product_log_density(
    check_numeric(x, "x"), rho, check_choice(target, "target") == "uniform"
  )
  if (check_flag(log, "log")) density else exp(density)
}

# Returns what the distribution functions need of the law that NoVaS implies. `cdf` is the target's
# distribution function, up to a shift and a scale. W lies between -`bound` and `bound`, and `mass`
# is the increase in `cdf` over that range.
implied_law <- function(a0, measure, target) {
  a0 <- check_fraction(a0, "a0")
  power <- if (check_choice(measure, "measure", c("squared", "absolute")) == "squared") 2 else 1
  uniform <- check_choice(target, "target", c("normal", "uniform")) == "uniform"
  cdf <- if (uniform) identity else stats::pnorm
  bound <- a0^(-1 / power)
  list(
    power = power, uniform = uniform, cdf = cdf, bound = bound, mass = cdf(bound) - cdf(-bound),
    to_w = function(u) sign(u) / (abs(u)^-power + a0)^(1 / power)
  )
}

w_to_u <- function(w, a0, power) w / pmax(1 - a0 * abs(w)^power, 0)^(1 / power)

check_draws <- function(n) {
  n <- check_count(n, "n", least = 0)
  check_size(n, "The draws", "Lower `n`")
  n
}
