#' Missing values and ragged histories
#'
#' Rows with no value at all are dropped and counted. For the other missing cells:
#'
#' * [log_returns()] puts a move across a gap on the first date after it, or aligns the prices.
#' * Each `vol_*` model is fitted to its own series' values, and stands still over a gap. A series
#'   is `NA` before it lists.
#' * [cor_ccc()], [cor_dcc()], [cor_novas()] and [cov_ewma()] take missing cells. A date's
#'   likelihood is that of the series observed on it. In the recursion, the date's outer product is
#'   replaced by its mean given those series, under a normal law with the long-run matrix. That
#'   keeps every matrix positive definite, and draws an absent series' correlations towards their
#'   long-run level.
#' * That long-run matrix starts from each pair's shared rows, has its small eigenvalues raised, and
#'   is refined by the EM algorithm.
#' * The other models stop, and name the first column and date that is missing.
#'
#' [advance()] and [backtest()] follow the same rules. `print()` shows the rows used for each
#' series.
#'
#' @section A series that cannot be estimated:
#' A series with fewer than 30 values gets no estimate, and nor does a constant one among more than
#' 50. A warning names it, its results are `NA`, and the other series are fitted as if it were
#' missing throughout. A margin that does not converge is named in a warning and by `print()`, and
#' the best coefficients found are used.
#'
#' @name missing_values
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' r[1:400, "SMI"] <- NA
#' fit(cor_dcc(), r)
NULL
