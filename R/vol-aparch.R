#' Asymmetric power ARCH volatility
#'
#' A power \eqn{\delta} of the volatility follows
#' \deqn{\sigma_{t+1}^\delta = \omega + \alpha (|e_t| - \gamma e_t)^\delta + \beta \sigma_t^\delta.}
#' `fixed = c(delta = 1)` gives threshold GARCH, and `c(delta = 2)` a form of GJR. \eqn{\delta} lies
#' between 0.25 and 4, and under a t law's degrees of freedom. \eqn{\gamma} lies between -1 and 1.
#' The persistence \eqn{\alpha E(|z| - \gamma z)^\delta + \beta} is kept under one, as it is by
#' rugarch and is not by fGarch.
#'
#' Before the sample, the variance is the mean squared residual and the term in \eqn{\alpha} has its
#' sample mean, as in the benchmark of Laurent (2004). rugarch starts from the mean of
#' \eqn{|e|^\delta}, which can move a log-likelihood by one or two.
#'
#' If \eqn{\delta} is under 1, the likelihood has a cusp wherever a residual is zero, and so many
#' small maxima in the mean's coefficients. The fit tries those near its estimate.
#'
#' @section Beyond one step:
#' A forecast is the expected variance. rugarch gives \eqn{(E \sigma^\delta)^{2/\delta}}, which is
#' lower if \eqn{\delta < 2}. The expectation is integrated numerically, with no random numbers, to
#' about four digits. For very heavy tails and a small \eqn{\delta} it is dominated by rare shocks.
#'
#' @inheritParams vol_garch
#' @inherit vol_garch return
#' @references
#' Ding, Granger and Engle (1993), *Journal of Empirical Finance* 1, 83-106.
#'
#' Laurent (2004), *Computational Economics* 24, 51-57.
#' @examples
#' fit(vol_aparch(dist = "t"), log_returns(EuStockMarkets[, "DAX"], percent = TRUE))
#' @export
vol_aparch <- function(mean = c("constant", "zero"),
                       dist = c("normal", "t", "skew_t", "ged", "skew_ged"), fixed = NULL, ...,
                       order = c(1, 1), regressors = NULL, integrated = FALSE) {
  check_dots_empty(...)
  new_margin("vol_aparch", mean, dist, fixed, order, regressors, integrated)
}

#' @export
variance_piece.vol_aparch <- function(model) {
  order <- margin_order(model)
  alpha <- lag_names("alpha", order[1])
  gamma <- lag_names("gamma", order[1])
  beta <- lag_names("beta", order[2])
  edge <- 1 - 1e-8
  list(
    name = "aparch", title = order_title("APARCH", order),
    lower = c(
      omega = .Machine$double.xmin, each_named(0, alpha), each_named(-edge, gamma),
      each_named(0, beta), delta = 0.25
    ),
    upper = c(
      omega = Inf, each_named(2, alpha), each_named(edge, gamma), each_named(1, beta), delta = 4
    ),
    positive = TRUE, has_kinks = TRUE, cusp_power = "delta",
    neutral = c(delta = 2), stationarity_rule = "persistence < 1",
    other_rule = if (model$dist %in% c("t", "skew_t")) "delta < nu",
    starts = aparch_starts,
    static = function(level) {
      memory <- c(omega = level, each_named(0, c(gamma, beta)), delta = 2)
      list(shocks = each_named(0, alpha), memory = memory, df = length(memory) - 1 + order[1])
    }
  )
}

aparch_starts <- function(model, level, outlier) {
  order <- margin_order(model)
  sizes <- persistence_starts(order, outlier)
  delta <- c(model$fixed, delta = 1.3)[["delta"]]
  # The mean of |z|^delta is about 0.8.
  starts <- rbind(
    omega = level^(delta / 2) * (1 - sizes$news - sizes$beta), alpha = sizes$news / 0.8,
    gamma = 0.3,
    beta = sizes$beta, delta
  )
  starts_for_order(starts, order, "alpha", copied = "gamma")
}

# omega is in the returns' unit to the power delta. Far from a unit of one, the two are so tangled
# that a search is slow, so it runs on returns with a mean square of one.
#' @export
estimate.vol_aparch <- function(model, samples, control) {
  pieces <- margin_pieces(model)
  in_power <- c("omega", names(pieces$variance$slopes))
  rescale <- function(p, unit) {
    powers <- c(pieces$mean$units, each_named(p[["delta"]], in_power))
    replace(p, names(powers), p[names(powers)] * unit^powers)
  }
  with_units <- c(in_power, names(pieces$mean$units)[pieces$mean$units != 0])
  scalable <- all(model$fixed[names(model$fixed) %in% with_units] == 0)
  units <- vapply(
    samples, function(x) if (scalable) sqrt(margin_spread(pieces$mean, x)[1]) else 1, 0
  )
  control$warm <- lapply(seq_along(samples), function(i) {
    if (length(control$warm[[i]]) > 0) rescale(control$warm[[i]], 1 / units[i])
  })
  Map(function(part, unit) {
    part$coefficients <- rescale(part$coefficients, unit)
    part$log_likelihood <- part$log_likelihood - part$rows * log(unit)
    part
  }, estimate.dyncov_vol(model, Map(`/`, samples, units), control), units)
}
