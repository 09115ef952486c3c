#' Standard errors and confidence intervals
#'
#' The covariance of the estimates comes from each date's analytic scores, and from their
#' derivatives, which are finite differences of the analytic gradient. It is computed on request.
#'
#' The joint model's errors include the effect of having estimated the margins, by stacking the two
#' stages' scores as in Engle and Sheppard (2001). A target's dependence on the margins is part of
#' that; its own sampling error is left out. Covariances between the stages, and between margins,
#' come from the correlation of their scores for every `type`.
#'
#' A coefficient has no standard error if it is fixed, on a boundary or not identified, if the
#' likelihood is not concave there, or if the optimiser did not converge. Its entries are `NA`, the
#' other errors take its value as known, and the cause is given: by a warning here, and in the notes
#' of `summary()` and `tidy()`. When a likelihood-ratio test at 5% cannot tell a fit
#' from constant variances or correlations, it counts as being on that boundary, where its memory,
#' such as `beta` or `b`, is not identified. The estimates themselves are kept.
#'
#' @param object A fitted model.
#' @param type `"robust"` for the sandwich estimator, which holds if the innovations' law is wrong;
#'   `"hessian"` for the inverse of the negative Hessian; `"opg"` for the inverse of the scores'
#'   outer product.
#' @param parm The coefficients wanted, by name or position; all by default.
#' @param level A number between 0 and 1: the coverage of the normal intervals.
#' @param ... Must be empty.
#' @return A matrix with a row for each coefficient.
#' @examples
#' m <- fit(vol_garch(), log_returns(EuStockMarkets[, "FTSE"], percent = TRUE))
#' sqrt(diag(vcov(m)))
#' confint(m, c("alpha", "beta"))
#' @export
vcov.dyncov_fit <- function(object, type = c("robust", "hessian", "opg"), ...) {
  check_dots_empty(...)
  inference <- infer(check_has_errors(check_fit(object)), check_choice(type, "type"))
  warn_of_missing_errors(inference$causes)
  terms <- as.character(names(coef(object)))
  check_size(length(terms)^2, "The covariance matrix", "Use `tidy()` for the standard errors")
  covariance <- matrix(NA_real_, length(terms), length(terms), dimnames = list(terms, terms))
  known <- colnames(inference$influence)
  covariance[known, known] <- crossprod(inference$influence)
  covariance
}

#' @rdname vcov.dyncov_fit
#' @export
confint.dyncov_fit <- function(object, parm = NULL, level = 0.95,
                               type = c("robust", "hessian", "opg"), ...) {
  check_dots_empty(...)
  level <- check_fraction(level, "level")
  rows <- check_assets(parm, names(coef(object)), "parm")
  table <- coefficient_table(check_has_errors(check_fit(object)), check_choice(type, "type"))
  table <- table[rows, ]
  warn_of_missing_errors(stats::setNames(table$note, table$term)[!is.na(table$note)])
  normal_interval(table, level)
}

check_has_errors <- function(fit) {
  causes <- by_term(fit, function(part) part$held)
  if (calibrated %in% causes && length(causes) == length(coef(fit))) {
    abort(
      "no_meaning", "{describe_fit(fit)} has no standard errors: its coefficients are calibrated",
      "to match a distribution, not estimated by the likelihood of the returns. Judge it by",
      "`backtest()`."
    )
  }
  fit
}

normal_interval <- function(table, level) {
  tails <- (1 + c(-1, 1) * level) / 2
  interval <- table$estimate + outer(table$std.error, stats::qnorm(tails))
  dimnames(interval) <- list(table$term, paste(format(100 * tails, trim = TRUE), "%"))
  interval
}

coefficient_table <- function(fit, type) {
  estimates <- coef(fit)
  inference <- infer(fit, type)
  terms <- as.character(names(estimates))
  errors <- unname(sqrt(colSums(inference$influence^2))[terms])
  statistics <- unname(estimates) / errors
  data.frame(
    term = terms, estimate = unname(estimates), std.error = errors, statistic = statistics,
    p.value = 2 * stats::pnorm(-abs(statistics)), note = as.character(inference$causes[terms])
  )
}

warn_of_missing_errors <- function(causes) {
  causes <- causes[!is_fixed(causes) & !causes %in% c(calibrated, smoothing_choice)]
  if (length(causes) > 0) {
    notes <- paste(cause_notes(causes), collapse = " ")
    warn("no_standard_error", "Some standard errors are missing. {notes}")
  }
}

# One sentence for each cause, naming the coefficients that share it.
cause_notes <- function(causes) {
  groups <- split(names(causes), factor(causes, unique(causes)))
  sprintf("%s: %s.", vapply(groups, enumerate, ""), names(groups))
}
