#' The news impact curve
#'
#' The next date's variance as a function of today's residual, with all else at its long-run level
#' (Engle and Ng, 1993). Regressors are at their sample means. A margin whose persistence is over
#' 0.9999 has no useful long-run level, and takes its sample's mean squared residual.
#'
#' @param object A fit whose margins have a variance equation, such as [vol_gjr()].
#' @param shocks The residuals, in the data's units. The default is 101 of them for each series,
#'   which span five of its standard deviations on each side of zero.
#' @inheritParams cond_cov
#' @param x A result of `news_impact()`.
#' @param ... For `plot()`, [graphical arguments][dyncov_plots]. Otherwise it must be empty.
#' @return A data frame with a row for each `series` and `shock`, and the `variance` that follows.
#'   `plot()` draws it.
#' @references Engle and Ng (1993), *Journal of Finance* 48, 1749-1778.
#' @examples
#' m <- fit(vol_gjr(), log_returns(EuStockMarkets, percent = TRUE))
#' news_impact(m, shocks = c(-2, 0, 2), assets = "DAX")
#' plot(news_impact(m))
#' @order 1
#' @export
news_impact <- function(object, shocks = NULL, assets = NULL, ...) {
  check_dots_empty(...)
  if (!inherits(object, "dyncov_fit")) reject(object, "object", "a result of `fit()`")
  object <- check_fit(object)
  if (!is.null(shocks)) shocks <- check_numbers(shocks, "shocks", -1e30, 1e30)
  assets <- check_assets(assets, names(object$margins))
  assets <- assets[!absent_margins(object)[assets]]
  residuals <- raw_residuals(object)
  sample_of <- margin_samples(margin_panel(object))
  curves <- lapply(assets, function(j) {
    part <- object$margins[[j]]
    if (!has_pieces(part$model)) {
      abort(
        "no_meaning", "The margin of {names(object$margins)[j]} has no equation in its shocks. Use",
        "`vol_garch()` or a relative or, for a `cov_*` model, `impulse_response()`."
      )
    }
    own <- shocks %||% (sqrt(mean(residuals[, j]^2, na.rm = TRUE)) * (-50:50) / 10)
    variances <- cpp_news_impact(settled_margin(part, sample_of(j, part$rows)), own)
    data.frame(series = names(object$margins)[j], shock = own, variance = variances)
  })
  structure(do.call(rbind, curves), class = c("dyncov_news_impact", "data.frame"))
}

# A pointer to the margin at its long-run level, with the regressors of the sample `x` at their
# means.
settled_margin <- function(part, x) {
  xreg <- attr(x, "xreg")
  if (!is.null(xreg)) part$xreg <- rbind(colMeans(xreg), colMeans(xreg))
  if (margin_persistence(part$model, part$coefficients)$value > 0.9999) {
    return(part_process(part, part$start))
  }
  part_process(part, cpp_margin_start(margin_form(part$model, part$xreg), part$coefficients, NULL))
}
