#' Exponential GARCH volatility
#'
#' With \eqn{z_t} the residual over its volatility, the log of the variance follows
#' \deqn{\log h_{t+1} = \omega + \alpha z_t + \gamma (|z_t| - E|z|) + \beta \log h_t.}
#' So `alpha` is the effect of a shock's sign and `gamma` that of its size, as in rugarch. The
#' recursion is kept stationary. Unless they are fixed, `gamma` is kept at or above zero and `beta`
#' at or above -0.5, each summed over the lags, since the filter may otherwise never forget its
#' start. On data whose variance is constant, the likelihood often peaks by chance at a `beta` near
#' one, where forecasts wander without limit. If such a peak cannot be told from a constant variance
#' by a likelihood-ratio test at 5%, the fit is the constant variance, and its notes say so.
#'
#' Before the sample, the variance is the mean squared residual and the shocks have no effect.
#' rugarch takes that mean square for the first date's own variance, which moves a log-likelihood by
#' a few tenths.
#'
#' @section Beyond one step:
#' A forecast is the expected variance. rugarch gives \eqn{\exp(E \log h)}, which is lower. Under a
#' t law, or a GED with `nu` at most 1, the expectation is infinite. What stands in for it is the
#' expectation with each future \eqn{|z|} capped at 10. Simulated paths, and so the value at risk,
#' have no cap.
#'
#' @inheritParams vol_garch
#' @inherit vol_garch return
#' @references Nelson (1991), *Econometrica* 59, 347-370.
#' @examples
#' m <- fit(vol_egarch(dist = "t"), log_returns(EuStockMarkets[, "DAX"], percent = TRUE))
#' m
#' sigma(predict(m, h = 5))
#' @export
vol_egarch <- function(mean = c("constant", "zero"),
                       dist = c("normal", "t", "skew_t", "ged", "skew_ged"), fixed = NULL, ...,
                       order = c(1, 1), regressors = NULL, integrated = FALSE) {
  check_dots_empty(...)
  new_margin("vol_egarch", mean, dist, fixed, order, regressors, integrated)
}

#' @export
variance_piece.vol_egarch <- function(model) {
  order <- margin_order(model)
  gamma <- lag_names("gamma", order[1])
  news <- c(lag_names("alpha", order[1]), gamma)
  beta <- lag_names("beta", order[2])
  upper <- c(omega = Inf, each_named(10, news), each_named(root_bounds(order[2]), beta))
  list(
    name = "egarch", title = order_title("EGARCH", order), lower = -upper, upper = upper,
    positive = FALSE, has_kinks = TRUE, other_rule = "a stationary variance",
    rules = c(
      if (!isTRUE(model$integrated)) root_rules(beta, 1, "a stationary variance"),
      new_rule(forgetting_rules[["gamma"]], each_named(-1, gamma), 0),
      if (order[2] > 0) new_rule(forgetting_rules[["beta"]], each_named(-1, beta), 0.5)
    ),
    starts = egarch_starts,
    static = function(level) {
      list(
        shocks = each_named(0, news), memory = c(omega = log(level), each_named(0, beta)),
        df = length(c(news, beta))
      )
    }
  )
}

forgetting_rules <- c(gamma = "gamma >= 0", beta = "beta >= -0.5")

# Those rules do not apply to coefficients that the user fixes.
#' @export
parameter_space.vol_egarch <- function(model, x) {
  space <- NextMethod()
  if (is.null(x) || !is.null(model$fixed)) {
    fixed <- is.null(x) | names(forgetting_rules) %in% sub("[0-9]+$", "", names(model$fixed))
    kept <- !rownames(space$constraints) %in% forgetting_rules[fixed]
    space$constraints <- space$constraints[kept, , drop = FALSE]
    space$limits <- space$limits[kept]
  }
  space
}

#' @export
estimate.vol_egarch <- function(model, samples, control) {
  parts <- NextMethod()
  static <- margin_pieces(model)$variance$static
  if (is.null(static)) {
    return(parts)
  }
  static <- static(1)
  terms <- setdiff(names(c(static$shocks, static$memory)), "omega")
  if (any(c("omega", terms) %in% names(model$fixed))) {
    return(parts)
  }
  Map(function(part, x) {
    doubtful <- unidentified %in% part$held || !part$converged
    if (!doubtful || margin_persistence(model, part$coefficients)$value < 0.99) {
      return(part)
    }
    constant <- replace(model, "fixed", list(c(model$fixed, each_named(0, terms))))
    constant <- estimate.dyncov_vol(constant, list(x), replace(control, "warm", list(NULL)))[[1]]
    if (2 * (part$log_likelihood - constant$log_likelihood) > stats::qchisq(0.95, static$df)) {
      return(part)
    }
    constant$model <- model
    constant$held[terms] <- "on the boundary without dynamics, since shocks have no clear effect"
    constant
  }, parts, samples)
}

egarch_starts <- function(model, level, outlier) {
  order <- margin_order(model)
  gamma <- c(0.06, 0.15, 0.25, if (outlier) c(0.02, 0.1, 0.2))
  beta <- c(0.995, 0.97, 0.5, if (outlier) c(0.998, 0.85, -0.3))
  if (order[2] == 0 || isTRUE(model$integrated)) beta[] <- order[2] > 0
  # With omega to match, each start has the sample's level. A fixed beta must not upset that.
  betas <- lag_names("beta", order[2])
  if (length(betas) > 0 && all(betas %in% names(model$fixed))) beta[] <- sum(model$fixed[betas])
  starts <- rbind(omega = (1 - beta) * log(level), alpha = -gamma / 3, gamma, beta)
  starts_for_order(starts, order, c("alpha", "gamma"))
}
