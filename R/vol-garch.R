#' GARCH and GJR volatility
#'
#' With residuals \eqn{e_t = r_t - \mu}, the conditional variance follows
#' \deqn{h_{t+1} = \omega + (\alpha + \gamma 1\{e_t < 0\}) e_t^2 + \beta h_t,}
#' where `vol_garch()` has no \eqn{\gamma}. Given several columns, each gets its own coefficients,
#' and the columns are fitted in parallel.
#'
#' The persistence \eqn{p = \alpha + \gamma/2 + \beta} is kept under one, and \eqn{\alpha},
#' \eqn{\alpha + \gamma} and \eqn{\beta} at or above zero. The recursion starts from
#' \eqn{h_1 = \omega + p s^2}, where \eqn{s^2} is the mean squared residual of the estimation
#' sample, as in the benchmark of Fiorentini, Calzolari and Panattoni (1996).
#'
#' @param mean `"constant"` estimates `mu`; `"zero"` has none.
#' @param dist The law of \eqn{e_t / \sqrt{h_t}}: `"normal"`, or `"t"` for Student's, scaled to
#'   unit variance, with `nu` degrees of freedom between 2.01 and 1000.
#' @param fixed A named numeric vector of parameters to hold, in the data's units, from `mu`,
#'   `omega`, `alpha`, `gamma`, `beta` and `nu`.
#' @param ... Must be empty.
#' @return A model description, for [fit()][fit.dyncov_model] or as the `margins` of a correlation
#'   model.
#' @references
#' Bollerslev (1986), *Journal of Econometrics* 31, 307-327.
#'
#' Glosten, Jagannathan and Runkle (1993), *Journal of Finance* 48, 1779-1801.
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' fit(vol_garch(), r[, "DAX"])
#' fit(vol_gjr(dist = "t", fixed = c(nu = 8)), r)
#' @export
vol_garch <- function(mean = c("constant", "zero"), dist = c("normal", "t"), fixed = NULL, ...) {
  check_dots_empty(...)
  new_garch("vol_garch", mean, dist, fixed)
}

#' @rdname vol_garch
#' @export
vol_gjr <- function(mean = c("constant", "zero"), dist = c("normal", "t"), fixed = NULL, ...) {
  check_dots_empty(...)
  new_garch(c("vol_gjr", "vol_garch"), mean, dist, fixed)
}

new_garch <- function(class, mean, dist, fixed) {
  new_model(
    class, "vol",
    mean = check_choice(mean, "mean", c("constant", "zero")),
    dist = check_choice(dist, "dist", c("normal", "t")), fixed = fixed
  )
}

garch_form <- function(model) {
  c(
    has_mean = model$mean == "constant", asymmetric = inherits(model, "vol_gjr"),
    student = model$dist == "t"
  )
}

#' @export
describe.vol_garch <- function(model, part = NULL) {
  name <- if (inherits(model, "vol_gjr")) "GJR-GARCH(1,1)" else "GARCH(1,1)"
  paste0(name, ", ", model$mean, " mean, ", law_name(model$dist))
}

mean_square <- function(x, centre) cpp_spread(x, centre)[1]

# About the sample mean, or zero: the mean square, that centre, and the furthest value's distance.
garch_spread <- function(model, x) cpp_spread(x, if (model$mean == "constant") NA_real_ else 0)

#' @export
parameter_space.vol_garch <- function(model, x) {
  form <- garch_form(model)
  used <- c(form[["has_mean"]], TRUE, TRUE, form[["asymmetric"]], TRUE, form[["student"]])
  least <- if (is.null(x)) .Machine$double.xmin else 1e-9 * garch_spread(model, x)[1]
  lower <- c(mu = -Inf, omega = least, alpha = 0, gamma = -2, beta = 0, nu = nu_range[1])
  upper <- c(mu = Inf, omega = Inf, alpha = 2, gamma = 2, beta = 1, nu = nu_range[2])
  rules <- if (form[["asymmetric"]]) {
    rbind(
      "alpha + gamma/2 + beta < 1" = c(0, 0, 1, 0.5, 1, 0),
      "alpha + gamma >= 0" = c(0, 0, -1, -1, 0, 0)
    )
  } else {
    rbind("alpha + beta < 1" = c(0, 0, 1, 0, 1, 0))
  }
  limits <- c(max_persistence, 0)[seq_len(nrow(rules))]
  new_space(lower[used], upper[used], rules[, used, drop = FALSE], limits)
}

# An outlier or a break can give the likelihood maxima at quite different persistences.
#' @export
search_plan.vol_garch <- function(model, x) {
  spread <- garch_spread(model, x)
  level <- spread[1]
  # An outlier adds maxima, and makes a start's own likelihood a poor guide to where it leads.
  rough <- spread[3] > 10 * sqrt(level)
  news <- c(0.003, 0.025, 0.07, 0.03, 0.15, 0.7, if (rough) c(0.25, 0.012))
  beta <- c(0.995, 0.968, 0.9, 0.82, 0.15, 0.25, if (rough) c(0.72, 0.985))
  gamma <- if (inherits(model, "vol_gjr")) news * c(rep(1, 7), -1.5)[seq_along(news)] else 0
  omega <- level * (1 - news - beta)
  list(
    starts = rbind(mu = spread[2], omega, alpha = news - gamma / 2, gamma, beta, nu = 7),
    reach = if (rough) 500 else 20,
    static = list(shocks = c(alpha = 0, gamma = 0), memory = c(omega = level, beta = 0))
  )
}

#' @export
likelihood.vol_garch <- function(model, x) cpp_garch_likelihood(garch_form(model), x)

#' @export
complete.vol_garch <- function(model, part, x) {
  p <- c(part$coefficients, gamma = 0) # the first of a name wins
  persistence <- p[["alpha"]] + p[["gamma"]] / 2 + p[["beta"]]
  level <- if (is.null(x)) p[["omega"]] / (1 - persistence) else mean_square(x, part_mean(part))
  part$start <- p[["omega"]] + persistence * level
  part
}

#' @export
process.vol_garch <- function(model, part, state) {
  cpp_garch_process(garch_form(model), part$coefficients, state)
}
