#' Constant conditional correlation
#'
#' The covariance is \eqn{D_t R D_t}, where the diagonal matrix \eqn{D_t} holds the margins'
#' volatilities and \eqn{R} is the correlation of the residuals divided by them. The joint law is
#' normal, whatever law the margins were estimated under; for a multivariate t, use
#' `cor_dcc(dist = "t", fixed = c(a = 0, b = 0))`.
#'
#' @param margins The volatility models: one description such as [vol_gjr()] for every column, a
#'   list with one for each column (by name or in order), such models already fitted to the same
#'   data, or `NULL` for data that are already devolatilised.
#' @param target How \eqn{R} is estimated: `"sample"` for Pearson's correlations, or `"shrink"` for
#'   the quadratic-inverse shrinkage of Ledoit and Wolf (2022), which also works with more series
#'   than rows. `"auto"` shrinks above 50 series. Or a correlation matrix, to use as it is.
#' @param fixed Must be empty: the model has no coefficients of its own.
#' @param ... Must be empty.
#' @param mean `NULL` to leave the means to the margins, or a [mean_var()].
#' @return A model description, for [fit()][fit.dyncov_model]. [cond_cor()] reads \eqn{R} from the
#'   fit.
#' @references Bollerslev (1990), *Review of Economics and Statistics* 72, 498-505.
#' @examples
#' m <- fit(cor_ccc(), log_returns(EuStockMarkets))
#' cond_cor(m, at = 1)
#' @export
cor_ccc <- function(margins = vol_garch(), target = c("auto", "sample", "shrink"), fixed = NULL,
                    ..., mean = NULL) {
  check_dots_empty(...)
  model <- new_model(
    "cor_ccc", "cor",
    margins = check_margins(margins),
    target = check_target(target, c("auto", "sample", "shrink")), fixed = fixed
  )
  with_joint_mean(model, mean)
}

#' @export
description.cor_ccc <- function(model, part = NULL) {
  title <- paste("Constant correlation, normal,", describe_target(model, part))
  new_description(title, takes_gaps = TRUE)
}

#' @export
estimate.cor_ccc <- function(model, samples, control) parts_without_estimation(model, samples)

#' @export
process.cor_ccc <- function(model, part, state) cpp_constant_process(part$constants$target)
