#' Missing values and ragged histories
#'
#' Series may list late, end early and keep their own holidays. Every rule here looks only at
#' earlier rows, and [advance()] and [backtest()] follow the same ones. `print()` shows the rows
#' used for each series, those that have ended, and the weight of a gap.
#'
#' @section Empty rows:
#' A row with no value at all is passed over, and is no gap in any series. Row numbers still count
#' it, in arguments such as `start` and `at` and in results, and `sigma()`, `residuals()` and
#' [cond_cov()] give it `NA`, so that they line up with the data. `nobs()` does not count it.
#'
#' @section A series' life:
#' A series is alive from its first value. It has **ended** once it has missed two rows or more and
#' its last value is over 14 days old or, without calendar dates, once it has missed over 10 rows. A
#' shorter gap is a holiday. It is alive again if values resume.
#'
#' Outside its life a series has no forecast: its volatility, covariances, simulated returns and
#' [min_variance()] weight are `NA`. Holding a series that has ended for good is an error. An ending
#' cannot be told from a holiday at first, so a backtest still weighs the series for those two
#' weeks, in which it earns nothing.
#'
#' @section Returns after a gap:
#' [log_returns()] puts the move across missing prices on the first date after them. A return that
#' follows m missed rows therefore has 1 + g m times the variance of one row, and its covariance
#' with another series grows by the smaller of their two factors. The model itself sees the return
#' divided by the root of its factor. Weekends count as missed only once a series has had a value on
#' one.
#'
#' The argument `gaps` of [fit()][fit.dyncov_model] and [backtest()] sets g.
#' * `"span"` is 1: a missed row counts as much as any other.
#' * `"skip"` is 0, which switches the rule off. Use it if returns, and not prices, went missing.
#' * `"auto"` is 1 unless the returns after gaps are clearly too small for that, by two standard
#'   errors. It is then 0 if they are of the usual size, and otherwise the value that fits them,
#'   which for the holidays of stock markets is about one half. A backtest takes it from the rows
#'   before `start`.
#'
#' Correlations are still estimated from returns that cover different times, which lowers them.
#' That matters little for holidays; if over 15% of a series' returns follow a gap, a warning points
#' to `log_returns(align =)`.
#'
#' @section Models:
#' * Each `vol_*` model is fitted to its own series' values, and stands still over a gap.
#' * [cor_ccc()], [cor_dcc()], [cor_novas()] and [cov_ewma()] take missing cells. A date's
#'   likelihood is that of the series observed on it. In the recursion, the date's outer product is
#'   replaced by its mean given those series, under a normal law with the long-run matrix. That
#'   keeps every matrix positive definite, and draws an absent series' correlations towards their
#'   long-run level.
#' * That long-run matrix starts from each pair's shared rows, has its small eigenvalues raised, and
#'   is refined by the EM algorithm. A message says if the pairs' matrix was not positive definite,
#'   and names the pairs that share under 30 rows.
#' * [cov_auto()], [cov_iewma()] and `cor_dcc(factors =)` take missing cells too, and treat their
#'   correlations in the same way. A principal component is worked out from the series that are
#'   present. [cov_combine()] takes missing cells if all its models do, but not with
#'   `method = "cholesky"`.
#' * The other models stop, and name the first column and date that is missing.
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
#' r[1500:1859, "FTSE"] <- NA
#' m <- fit(cor_dcc(), r)
#' m
#' min_variance(predict(m))
NULL
