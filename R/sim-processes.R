#' Test processes from the NoVaS papers
#'
#' Returns, in percent, whose true variance is known.
#'
#' `simulate_garch_process()` gives the three processes of Politis and Thomakos (2006). The paper
#' gives their annual volatilities and the t law, but not their coefficients, so `alpha`, `beta` and
#' `stay` are this package's choices.
#' * `"garch"`: GARCH(1,1) with a volatility of 20% a year.
#' * `"break"`: 16% in the first half and 25% in the second, where `beta` is also 0.02 lower.
#' * `"switching"`: the intercept follows a Markov chain between regimes of 5% and 14%.
#'
#' `simulate_intraday_process()` gives equation 20 of Thomakos and Politis (2010):
#' \deqn{\Sigma_t = 0.05 \bar\Sigma + 0.9 \Sigma_{t-1} + (0.05 + \gamma I) R_{t-1} R_{t-1}',}
#' where \eqn{I} marks returns of opposite sign, and each day's return \eqn{R} is the sum of `steps`
#' normal ones. The paper does not give \eqn{\bar\Sigma}; it has unit variances here.
#'
#' @param n A whole number: the days.
#' @param process See the details.
#' @param alpha,beta Numbers: the GARCH coefficients.
#' @param nu A number above 2: the degrees of freedom.
#' @param stay A number between 0 and 1: the probability of staying in a regime.
#' @param gamma A number from -0.05 to 0.05.
#' @param correlation A number between -1 and 1: that of \eqn{\bar\Sigma}.
#' @param steps A whole number.
#' @inheritParams simulate.dyncov_fit
#' @return `simulate_garch_process()` gives a data frame of the `return`, its true `variance` and
#'   the `regime`. `simulate_intraday_process()` gives a list of the daily `returns`, and arrays of
#'   their true `covariance` and their `realized` one.
#' @examples
#' head(simulate_garch_process(1250, "break", seed = 1))
#' simulate_intraday_process(200, seed = 1)$realized[, , 200]
#' @export
simulate_garch_process <- function(n = 1250, process = c("garch", "break", "switching"),
                                   alpha = 0.08, beta = 0.9, nu = 4, stay = 0.99, seed = NULL,
                                   ...) {
  check_dots_empty(...)
  n <- check_count(n, "n", most = 1e7)
  process <- check_choice(process, "process")
  alpha <- check_number(alpha, "alpha", 0, 0.9)
  betas <- check_number(beta, "beta", 0.02, 0.9999 - alpha) -
    c(0, if (process == "break") 0.02 else 0)
  nu <- check_above(nu, "nu", 2)
  stay <- check_fraction(stay, "stay")
  levels <- list(garch = c(20, 20), "break" = c(16, 25), switching = c(5, 14))[[process]]^2 / 252
  draws <- with_seed(
    seed, list(z = stats::rt(n, nu) * sqrt(1 - 2 / nu), moves = stats::runif(n) > stay)
  )
  regime <- 1 + switch(process,
    garch = numeric(n),
    "break" = seq_len(n) > n / 2,
    switching = cumsum(draws$moves) %% 2
  )
  intercepts <- (levels * (1 - alpha - betas))[regime]
  growth <- alpha * c(0, draws$z[-n]^2) + betas[regime]
  variance <- rep(levels[regime[1]], n)
  for (t in seq_len(n)[-1]) variance[t] <- intercepts[t] + growth[t] * variance[t - 1]
  data.frame(return = sqrt(variance) * draws$z, variance = variance, regime = regime)
}

#' @rdname simulate_garch_process
#' @export
simulate_intraday_process <- function(n = 200, gamma = 0, correlation = 0.3, steps = 78,
                                      seed = NULL, ...) {
  check_dots_empty(...)
  n <- check_count(n, "n", most = 1e6)
  gamma <- check_number(gamma, "gamma", -0.05, 0.05)
  steps <- check_count(steps, "steps", most = 1e5)
  names <- c("X", "Y")
  current <- level <- diag(2) +
    check_number(correlation, "correlation", -0.999, 0.999) * (1 - diag(2))
  returns <- matrix(0, n, 2, dimnames = list(NULL, names))
  covariance <- realized <- array(0, c(2, 2, n), list(names, names, NULL))
  with_seed(seed, for (t in seq_len(n)) {
    intraday <- matrix(stats::rnorm(2 * steps), steps) %*% chol(current / steps)
    covariance[, , t] <- current
    realized[, , t] <- crossprod(intraday)
    returns[t, ] <- day <- colSums(intraday)
    current <- 0.05 * level + 0.9 * current + (0.05 + gamma * (prod(day) < 0)) * tcrossprod(day)
  })
  list(returns = returns, covariance = covariance, realized = realized)
}
