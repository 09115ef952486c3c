#' GARCH and GJR volatility
#'
#' With residuals \eqn{e_t}, the conditional variance follows
#' \deqn{h_{t+1} = \omega + (\alpha + \gamma 1\{e_t < 0\}) e_t^2 + \beta h_t,}
#' where `vol_garch()` has no \eqn{\gamma}. Further lags have the coefficients `alpha2`, `gamma2`,
#' `beta2` and so on. Given several columns, each gets its own coefficients, and the columns are
#' fitted in parallel.
#'
#' The persistence is \eqn{p = \alpha + \kappa \gamma + \beta}, summed over the lags, where
#' \eqn{\kappa = E[z^2 1\{z < 0\}]} is one half unless the law is skewed. It is kept under one, and
#' each \eqn{\alpha}, \eqn{\alpha + \gamma} and \eqn{\beta} at or above zero.
#'
#' @section Differences from rugarch:
#' The equations, laws and coefficients are rugarch's. The recursion starts from
#' \eqn{h_1 = \omega + p s^2}, where \eqn{s^2} is the mean squared residual of the estimation
#' sample, as in the benchmark of Fiorentini, Calzolari and Panattoni (1996); rugarch starts from
#' \eqn{s^2}. That moves a log-likelihood a little, and soon leaves the forecasts.
#' rugarch also keeps the persistence under 0.999 and floors the density, and dyncov does neither.
#'
#' @param mean `"constant"` estimates `mu`; `"zero"` has none; or a [mean_arma()].
#' @param dist The law of \eqn{z_t = e_t / \sqrt{h_t}}, which has unit variance: `"normal"`; `"t"`,
#'   with `nu` degrees of freedom between 2.01 and 1000; `"ged"`, with the shape `nu`; or their
#'   [skewed forms][dskew_t] `"skew_t"` and `"skew_ged"`, which add `skew`.
#' @param fixed A named numeric vector of coefficients to hold, in the data's units.
#' @param ... Must be empty.
#' @param order Two whole numbers: the lags of the shock, and of the variance. `c(5, 0)` is ARCH(5).
#' @param regressors `NULL`, or the names of columns of [`xreg`][xreg] whose multiples are added to
#'   \eqn{\omega}. Except in EGARCH, their coefficients are kept at or above zero. Each has its
#'   regressor's name, followed by `_variance` if the mean has that regressor too.
#' @param integrated `TRUE` or `FALSE`: whether the last \eqn{\beta} is set to make the persistence
#'   one. Such a model has no long-run level, so [simulate()][simulate.dyncov_fit] starts its
#'   description from the level that it would have without shocks.
#' @param pooled `TRUE` or `FALSE`: whether all the series share the coefficients of the dynamics
#'   and the law, which maximise the sum of their likelihoods. Each then has its sample mean, and
#'   the `omega` that gives it its sample variance in the long run. None has a standard error. With
#'   many series, this removes noise that the optimiser of a portfolio would exploit. Sample
#'   variances are noisy for short, persistent or heavy-tailed series, and that biases the shared
#'   coefficients.
#' @return A model description, for [fit()][fit.dyncov_model] or as the `margins` of a correlation
#'   model.
#' @seealso [vol_egarch()], [vol_aparch()], [select_margins()], [news_impact()]
#' @references
#' Bollerslev (1986), *Journal of Econometrics* 31, 307-327.
#'
#' Glosten, Jagannathan and Runkle (1993), *Journal of Finance* 48, 1779-1801.
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' fit(vol_garch(), r[, "DAX"])
#' fit(vol_gjr(mean_arma(1, 0), dist = "skew_t"), r)
#' @export
vol_garch <- function(mean = c("constant", "zero"),
                      dist = c("normal", "t", "skew_t", "ged", "skew_ged"), fixed = NULL, ...,
                      order = c(1, 1), regressors = NULL, integrated = FALSE, pooled = FALSE) {
  check_dots_empty(...)
  with_pooling(new_margin("vol_garch", mean, dist, fixed, order, regressors, integrated), pooled)
}

#' @rdname vol_garch
#' @export
vol_gjr <- function(mean = c("constant", "zero"),
                    dist = c("normal", "t", "skew_t", "ged", "skew_ged"), fixed = NULL, ...,
                    order = c(1, 1), regressors = NULL, integrated = FALSE, pooled = FALSE) {
  check_dots_empty(...)
  model <- new_margin(c("vol_gjr", "vol_garch"), mean, dist, fixed, order, regressors, integrated)
  with_pooling(model, pooled)
}

#' @export
variance_piece.vol_garch <- function(model) {
  order <- margin_order(model)
  asymmetric <- inherits(model, "vol_gjr")
  alpha <- lag_names("alpha", order[1])
  gamma <- if (asymmetric) lag_names("gamma", order[1])
  beta <- lag_names("beta", order[2])
  linear <- !asymmetric || known_laws[[model$dist]]$symmetric
  shocks <- each_named(0, c(alpha, gamma))
  memory <- each_named(0, beta)
  terms <- paste(c(alpha, if (asymmetric) paste0(gamma, "/2"), beta), collapse = " + ")
  name <- if (order[2] == 0) sprintf("ARCH(%d)", order[1]) else order_title("GARCH", order)
  list(
    name = if (asymmetric) "gjr" else "garch", title = paste0(if (asymmetric) "GJR-", name),
    lower = c(
      omega = .Machine$double.xmin, each_named(0, alpha), each_named(-2, gamma), each_named(0, beta)
    ),
    upper = c(omega = Inf, each_named(2, c(alpha, gamma)), each_named(1, beta)), positive = TRUE,
    rules = unlist(lapply(seq_along(gamma), function(l) {
      new_rule(paste(alpha[l], "+", gamma[l], ">= 0"), each_named(-1, c(alpha[l], gamma[l])), 0)
    }), recursive = FALSE),
    persistence = if (linear) c(each_named(1, c(alpha, beta)), each_named(0.5, gamma)),
    stationarity_rule = if (linear && sum(order) < 5) paste(terms, "< 1") else "persistence < 1",
    starts = function(model, level, outlier) garch_starts(level, order, asymmetric, outlier),
    static = function(level) {
      list(shocks = shocks, memory = c(omega = level, memory), df = sum(order))
    }
  )
}

order_title <- function(name, order) sprintf("%s(%d,%d)", name, order[1], order[2])

# The sizes of the news and of beta to start from. An outlier or a break can give the likelihood
# maxima at quite different persistences.
persistence_starts <- function(order, outlier) {
  if (order[2] == 0) {
    return(list(news = c(0.15, 0.5, 0.85), beta = 0))
  }
  list(
    news = c(0.003, 0.025, 0.07, 0.03, 0.15, 0.7, if (outlier) c(0.25, 0.012)),
    beta = c(0.995, 0.968, 0.9, 0.82, 0.15, 0.25, if (outlier) c(0.72, 0.985))
  )
}

garch_starts <- function(level, order, asymmetric, outlier) {
  sizes <- persistence_starts(order, outlier)
  news <- sizes$news
  gamma <- if (asymmetric) news * c(rep(1, 7), -1.5)[seq_along(news)] else 0
  starts <- rbind(
    omega = level * (1 - news - sizes$beta), alpha = news - gamma / 2, gamma, beta = sizes$beta
  )
  starts_for_order(starts, order, c("alpha", "gamma"))
}
