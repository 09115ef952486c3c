#' Move a fit over new rows
#'
#' Runs a fitted model over rows that follow its data. The coefficients, targets and start values
#' stay those of the estimation sample, so nothing about earlier rows changes, and the result is the
#' same whether rows arrive together or one at a time. The new rows get the
#' [checks of a fit][fit.dyncov_model], and one warning sums up what those find.
#'
#' `newdata` may repeat rows that the fit has seen, as a file that grows each night does. They are
#' passed over, and it is an error, which names the series and the date, if a value has been
#' revised. Without dates, rows count as repeats if they start with two or more of the fit's last
#' rows.
#'
#' @param object A fitted model.
#' @param newdata The new rows, with the fit's columns (matched by name, if they have names) and
#'   dates of the fit's kind. A plain vector with one value a series is one row.
#' @param ... Must be empty.
#' @param xreg For a model with regressors, their values on the new rows: see [xreg].
#' @return The fit, holding the old rows and the new. Its paths, `nobs()` and `logLik()` cover all
#'   of them; its standard errors still come from the estimation sample.
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' m <- fit(cor_dcc(), r[1:1800, ])
#' predict(advance(m, r[1801:1859, ]))
#' @export
advance <- function(object, newdata, ...) UseMethod("advance")

#' @export
advance.default <- function(object, newdata, ...) reject(object, "object", "a result of `fit()`")

#' @rdname advance
#' @export
advance.dyncov_fit <- function(object, newdata, ..., xreg = NULL) {
  check_dots_empty(...)
  object <- check_fit(object)
  if (missing(newdata)) abort("argument", "`newdata` is missing. Pass the rows to move over.")
  first <- nobs(object) + 1
  known <- object$data$xreg
  object$data[c("xreg", "future_xreg")] <- NULL
  given <- unpack_new_rows(newdata, object$data)
  object$data <- append_rows(object$data, given)
  object$data$xreg <- known
  if (nobs(object) < first) {
    return(object)
  }
  new <- match_regressors(xreg, object$model, object$data, given, first:nobs(object))
  object$data$xreg <- rbind(known, new)
  if (any(is.infinite(object$data$values[first:nobs(object), ]))) {
    check_finite(object$data, "newdata")
  }
  check_gaps(object$model, object$data, "newdata")
  as_one_warning(screen_new_rows(object$data, first))
  advance_fit(object, first:nobs(object))
}

# Moves the parts over these `rows`, which are the last of the fit's data.
advance_fit <- function(fit, rows) {
  values <- fit$data$values[rows, , drop = FALSE]
  calendar <- sample_calendar(fit$data, rows)
  run <- run_means_and_margins(fit, values, calendar, "state")
  fit$margins <- run$margins
  fit$joint_mean <- run$joint_mean
  if (!is.null(fit$dependence)) {
    residuals <- values - margin_means(fit$margins, run$mean, length(rows))
    joint <- run_part(fit$dependence, residuals / run$scale, fit$dependence$state, calendar$xreg)
    fit$dependence$state <- joint$state
    if (!is.null(fit$volatility)) fit$volatility <- rbind(fit$volatility, joint$sigma * run$scale)
  }
  inform_of_floor(fit, run$scale)
  fit$scale <- cpp_stack(fit$scale, run$scale)
  fit$mean <- rbind(fit[["mean"]], run$mean)
  fit
}
