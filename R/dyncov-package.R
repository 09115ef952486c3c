#' dyncov: time-varying volatility and correlation
#'
#' Describe a model, [fit()][fit.dyncov_model] it to returns, and use the same verbs on the result
#' whatever the model is.
#'
#' @section Choosing a model:
#' For a forecast of daily covariances, or a risk figure from one, start with [cov_auto()].
#' `vignette("many-assets")` has its record. For coefficients to interpret, with standard errors,
#' start with `cor_dcc(vol_gjr())`. Let [backtest()] and [mcs()] judge any rival on your own data.
#'
#' | You want | Try |
#' |---|---|
#' | Each series' volatility alone | [vol_garch()], [vol_egarch()], [vol_aparch()], [vol_novas()] |
#' | The best of those for each series | [select_margins()] |
#' | Volatility from intraday measures | [vol_har()], [vol_realized()] |
#' | A mean that moves | [mean_arma()] in a margin, [mean_var()] in a joint model; [xreg] |
#' | Correlations that drift | [cor_dcc()], [cor_nlarc()], [cor_novas()]; [cor_ccc()] as a null |
#' | Correlations that jump | [cor_rsdc()], [cor_frsdc()] |
#' | Heavy tails | [cov_auto()], `cor_dcc(dist = "t")`, [cor_copula()], [cov_kernel()] |
#' | Hundreds of series | [cov_auto()], `cor_dcc(factors = 1)`, [cov_pca()], [cov_factor()] |
#' | [Missing cells][missing_values] | [cov_auto()], [cor_dcc()], [cor_ccc()], [cov_ewma()] |
#' | Several models' forecasts as one | [cov_combine()] |
#' | Spillovers among a few series | [cov_bekk()], [cov_vec()] |
#' | A baseline | [cov_ewma()], [cov_rm2006()], [cov_iewma()], [cov_window()], [cov_equi()] |
#' | A measure, not a forecast | [realized_cov()], [dependence()], [exceedance_cor()] |
#'
#' @section Verbs:
#' * Get data: [read_series()], [log_returns()].
#' * Read a fit: [summary()][summary.dyncov_fit], [plot()][plot.dyncov_fit],
#'   [coef()][coef.dyncov_fit], [vcov()][vcov.dyncov_fit], [tidy()][tidy.dyncov_fit],
#'   [sigma()][sigma.dyncov_fit], [cond_cov()], [diagnose()], [news_impact()]. Fit it again:
#'   [refit()][refit.dyncov_fit], [update()][update.dyncov_fit].
#' * Look ahead: [predict()][predict.dyncov_fit], [simulate()][simulate.dyncov_fit], [advance()].
#' * Measure risk: [value_at_risk()], [risk_contributions()], [stress_test()], [cond_beta()],
#'   [covar()], [spillover()].
#' * Build portfolios: [min_variance()], [risk_parity()], [rebalance()].
#' * Compare: [backtest()], [losses()], [mcs()], [dm_test()], [var_report()], [lr_test()].
#'
#' @section Limits:
#' A request past one of these is refused before any work is done.
#' * A result, or the paths and draws behind one, may take `dyncov.max_bytes`; and under an
#'   address-space limit (`ulimit -v`) or a container's memory limit on Linux, at most an eighth of
#'   that. This sets the number of series too, since a fit holds a few k by k matrices: about 5000
#'   by default.
#' * Horizons run to a million steps, simulated risk to a hundred million paths, and a confidence
#'   set to ten million bootstrap draws.
#' * A joint model has at most 500 free parameters, and ten observations for each.
#' * BEKK and vec models (but not the targeted scalar BEKK), pairwise NoVaS and [diagnose()] take at
#'   most 50 series, and the full vec three.
#'
#' @section Options:
#' * `dyncov.threads`: threads for one call. Results do not depend on it. Without it,
#'   [RcppParallel::setThreadOptions()] and `RCPP_PARALLEL_NUM_THREADS` decide. Without those, it is
#'   the cores that the process may use, within the option `mc.cores` and `OMP_THREAD_LIMIT`: two
#'   under `R CMD check` and one in a cluster worker. A forked process always uses one.
#' * `dyncov.max_bytes`: the largest result that is built; 2e9 by default.
#' * `dyncov.vectors`: the processor's instructions that the calculations use. The paths agree up
#'   to rounding error, and no timing ever chooses among them. The default is `"avx2"` on x86-64
#'   processors that have AVX2, Windows included, and otherwise `"portable"`, which has 128-bit
#'   vectors (NEON on ARM). A path that the processor lacks gives way to the default.
#'   `"avx512"` takes eight dates at once in the full likelihood of Engle's symmetric DCC and of
#'   the targeted scalar BEKK, on complete data, and uses AVX2 for the rest. It is not the default
#'   because it has been neither run nor timed on a processor with AVX-512; `inst/bench/run.R paths`
#'   times it on yours. `"eight_lanes"` runs the same code slowly without AVX-512, for tests.
#' * `dyncov.avx2`: `FALSE` forces the portable path, whatever `dyncov.vectors` says.
#'
#' @section Conditions:
#' Errors have the class `dyncov_error` and one that names the cause, such as
#' `dyncov_error_missing_value`. Warnings have `dyncov_warning` and its like, so
#' `suppressWarnings(code, classes = "dyncov_warning_split")` muffles one kind. A warning that sums
#' up several has all their classes.
#'
#' @section Saved objects:
#' A fit is plain data with a format version. [saveRDS()] stores it, and later versions of the
#' package open it.
#'
#' @useDynLib dyncov, .registration = TRUE
#' @importFrom nloptr nloptr
#' @importFrom parallelly availableCores
#' @importFrom Rcpp sourceCpp
#' @importFrom RcppParallel defaultNumThreads
#' @importFrom stats coef confint fitted logLik nobs predict residuals sigma simulate update vcov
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

#' @importFrom generics refit
#' @export
generics::refit
