#' dyncov: time-varying volatility and correlation
#'
#' Describe a model, [fit()][fit.dyncov_model] it to returns, and use the same verbs on the result
#' whatever the model is.
#'
#' @section Models:
#' * [vol_garch()], [vol_gjr()]: the volatility of each series on its own.
#' * [cor_ccc()], [cor_dcc()]: correlations, over any such margins.
#'
#' @section Verbs:
#' * Read a fit: [summary()][summary.dyncov_fit], [plot()][plot.dyncov_fit],
#'   [coef()][coef.dyncov_fit], [vcov()][vcov.dyncov_fit], [tidy()][tidy.dyncov_fit],
#'   [sigma()][sigma.dyncov_fit], [cond_cov()].
#' * Look ahead: [predict()][predict.dyncov_fit], [simulate()][simulate.dyncov_fit], [advance()].
#'
#' @section Options:
#' * `dyncov.threads`: threads for one call. The default is every core, two under `R CMD check`
#'   and one in a cluster worker. A forked process always uses one. Results do not depend on it.
#' * `dyncov.max_bytes`: the largest result that is built; 2e9 by default.
#' * `dyncov.avx2`: `FALSE` forces the portable code on processors that have AVX2. The two paths
#'   agree up to rounding error.
#'
#' @section Conditions:
#' Errors have the class `dyncov_error` and one that names the cause, such as
#' `dyncov_error_missing_value`. Warnings have `dyncov_warning` and its like.
#'
#' @section Saved objects:
#' A fit is plain data with a format version. [saveRDS()] stores it, and later versions of the
#' package open it.
#'
#' @useDynLib dyncov, .registration = TRUE
#' @importFrom nloptr nloptr
#' @importFrom Rcpp sourceCpp
#' @importFrom RcppParallel defaultNumThreads
#' @importFrom stats coef confint fitted logLik nobs predict residuals sigma simulate vcov
"_PACKAGE"

#' @importFrom generics fit
#' @export
generics::fit

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @importFrom generics augment
#' @export
generics::augment
