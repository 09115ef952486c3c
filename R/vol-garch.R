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
  new_margin("vol_garch", mean, dist, fixed)
}

#' @rdname vol_garch
#' @export
vol_gjr <- function(mean = c("constant", "zero"), dist = c("normal", "t"), fixed = NULL, ...) {
  check_dots_empty(...)
  new_margin(c("vol_gjr", "vol_garch"), mean, dist, fixed)
}

#' @export
variance_piece.vol_garch <- function(model, level) {
  piece <- if (inherits(model, "vol_gjr")) gjr_piece else garch_piece
  if (is.null(level)) {
    return(piece)
  }
  piece$lower[["omega"]] <- 1e-9 * level
  piece$starts <- function(outlier) garch_starts(level, piece$name == "gjr", outlier)
  piece$static <- list(shocks = c(alpha = 0, gamma = 0), memory = c(omega = level, beta = 0))
  piece
}

garch_piece <- list(
  name = "garch", title = "GARCH(1,1)",
  lower = c(omega = .Machine$double.xmin, alpha = 0, beta = 0),
  upper = c(omega = Inf, alpha = 2, beta = 1),
  constraints = rbind("alpha + beta < 1" = c(alpha = 1, beta = 1)), limits = max_persistence
)

gjr_piece <- list(
  name = "gjr", title = "GJR-GARCH(1,1)",
  lower = c(omega = .Machine$double.xmin, alpha = 0, gamma = -2, beta = 0),
  upper = c(omega = Inf, alpha = 2, gamma = 2, beta = 1),
  constraints = rbind(
    "alpha + gamma/2 + beta < 1" = c(alpha = 1, gamma = 0.5, beta = 1),
    "alpha + gamma >= 0" = c(-1, -1, 0)
  ),
  limits = c(max_persistence, 0)
)

# An outlier or a break can give the likelihood maxima at quite different persistences.
garch_starts <- function(level, asymmetric, outlier) {
  news <- c(0.003, 0.025, 0.07, 0.03, 0.15, 0.7, if (outlier) c(0.25, 0.012))
  beta <- c(0.995, 0.968, 0.9, 0.82, 0.15, 0.25, if (outlier) c(0.72, 0.985))
  gamma <- if (asymmetric) news * c(rep(1, 7), -1.5)[seq_along(news)] else 0
  rbind(omega = level * (1 - news - beta), alpha = news - gamma / 2, gamma, beta)
}
