#' Tests between nested fits
#'
#' `lr_test()` refers twice the gain in the log-likelihood to the chi-squared law. That needs the
#' model's law to be right and, for correlation models, the same margins in both fits. It cannot
#' check that one model nests the other. `wald_test()` uses the larger fit alone, and its robust
#' standard errors hold under any law.
#'
#' Where the null is on a boundary, as `phi_a = 0` is, neither statistic is chi-squared, and the
#' result says so. Its p-value is then too large if every other parameter stays identified. For one
#' such restriction, halve it.
#'
#' @param restricted,full Fits to the same data, of which the first is a special case of the second.
#' @param null What to test: a restricted fit; a named vector of values for coefficients; or a list
#'   of vectors of names, each of which names coefficients that are equal.
#' @inheritParams vcov.dyncov_fit
#' @return An `htest`, whose `boundary` names the coefficients that the null puts on one.
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' one <- fit(cor_rsdc(form = "one_lambda"), r)
#' two <- fit(cor_rsdc(), r)
#' lr_test(one, two)
#' wald_test(two, one)
#' wald_test(two, list(c("DAX.alpha", "SMI.alpha", "CAC.alpha")))
#' @export
lr_test <- function(restricted, full, ...) {
  check_dots_empty(...)
  label <- call_names(substitute(restricted), substitute(full))
  check_same_data(restricted, full, "restricted")
  values <- list(logLik(restricted), logLik(full))
  df <- attr(values[[2]], "df") - attr(values[[1]], "df")
  if (df < 1 || attr(values[[1]], "nobs") != attr(values[[2]], "nobs")) {
    abort(
      "not_nested",
      "`full` must have more parameters than `restricted`, and a likelihood on the same rows.",
      "Check their order."
    )
  }
  statistic <- 2 * as.numeric(values[[2]] - values[[1]])
  if (statistic < -1e-4) {
    warn(
      "not_nested",
      "`full` has the lower likelihood, so it does not nest `restricted`, or is not at its maximum."
    )
  }
  nested_test(
    "Likelihood-ratio test", label, statistic, df, full, implied_null(restricted, full)$values
  )
}

#' @rdname lr_test
#' @export
wald_test <- function(full, null, type = c("robust", "hessian", "opg"), ...) {
  check_dots_empty(...)
  label <- call_names(substitute(full))
  if (!inherits(full, "dyncov_fit")) reject(full, "full", "a result of `fit()`")
  null <- as_null(null, check_fit(full))
  estimates <- coef(full)
  firsts <- c(names(null$values), unlist(lapply(null$equal, `[`, -1)))
  seconds <- c(rep("", length(null$values)), unlist(lapply(null$equal, function(x) x[-length(x)])))
  contrasts <- outer(firsts, names(estimates), "==") - outer(seconds, names(estimates), "==")
  gaps <- drop(contrasts %*% estimates) -
    c(null$values, numeric(length(firsts) - length(null$values)))
  inference <- infer(full, check_choice(type, "type"))
  lacking <- intersect(c(firsts, seconds), names(inference$causes))
  if (length(lacking) > 0) {
    abort(
      "no_standard_error",
      "The test needs standard errors. {cause_notes(inference$causes[lacking])[1]} Use `lr_test()`."
    )
  }
  used <- match(colnames(inference$influence), names(estimates))
  covariance <- crossprod(tcrossprod(inference$influence, contrasts[, used, drop = FALSE]))
  if (!is_well_conditioned(unit_diagonal(covariance))) {
    abort("argument", "`null` repeats a restriction. Drop one.")
  }
  nested_test("Wald test", label, wald_statistic(gaps, covariance), length(gaps), full, null$values)
}

wald_statistic <- function(gaps, covariance) {
  stats::mahalanobis(gaps / sqrt(diag(covariance)), FALSE, unit_diagonal(covariance))[[1]]
}

check_same_data <- function(restricted, full, name) {
  if (!inherits(restricted, "dyncov_fit")) reject(restricted, name, "a result of `fit()`")
  if (!inherits(full, "dyncov_fit")) reject(full, "full", "a result of `fit()`")
  if (!identical(check_fit(restricted)$data$values, check_fit(full)$data$values)) {
    abort("not_nested", "The two fits hold different data. Fit them to the same returns.")
  }
}

# Converts `null` to a list of restrictions: `values` holds coefficients' values under the null, and
# `equal` holds sets of names of coefficients that are equal under it.
as_null <- function(null, full) {
  if (inherits(null, "dyncov_fit")) {
    check_same_data(null, full, "null")
    null <- implied_null(null, full)
    if (!null$complete || length(unlist(null[c("values", "equal")])) == 0) {
      abort(
        "not_nested",
        "The coefficients of `null` do not show it to be a special case of `full`.",
        "State the restrictions."
      )
    }
  } else if (is.numeric(null) && length(names(null)) > 0 && !anyNA(null)) {
    null <- list(values = null)
  } else {
    sets <- is.list(null) && length(null) > 0 &&
      all(vapply(null, is.character, NA) & lengths(null) > 1)
    if (!sets) {
      reject(null, "null", "a fit, a named vector of values, or a list of vectors of names")
    }
    null <- list(equal = null)
  }
  check_assets(unique(c(names(null$values), unlist(null$equal))), names(coef(full)), "null")
  if (any(is.infinite(null$values))) {
    abort(
      "no_meaning",
      "The null puts {enumerate(names(which(is.infinite(null$values))))} at infinity.",
      "Use `lr_test()`."
    )
  }
  null
}

# Returns the restrictions on `full` that give `restricted`, in the form of `as_null()`. `complete`
# is TRUE if every estimated coefficient of `restricted` has a counterpart in `full`.
implied_null <- function(restricted, full) {
  pairs <- list(margins = Map(list, full$margins, restricted$margins))
  if (!is.null(full$dependence)) pairs$dependence <- list(full$dependence, restricted$dependence)
  keys <- by_term(pairs, function(pair) counterparts(pair[[1]], pair[[2]]))
  values <- by_term(pairs, function(pair) counterpart_values(pair[[1]], pair[[2]]))
  free <- !names(keys) %in% fixed_terms(full)
  shared <- free & is.na(values)
  # Only a dependence model has groups, so a margin's coefficient is never in a set with another.
  joint <- seq_along(keys) > length(keys) - length(full$dependence$coefficients)
  sets <- split(names(keys)[shared], ifelse(joint, keys, names(keys))[shared])
  list(
    values = values[free & !is.na(values)], equal = unname(sets[lengths(sets) > 1]),
    complete = length(sets) == length(coef(restricted)) - length(fixed_terms(restricted))
  )
}

fixed_terms <- function(fit) {
  causes <- by_term(fit, function(part) part$held)
  names(causes)[is_fixed(causes)]
}

# Returns, for each coefficient of `part`, the name of the corresponding coefficient of the nested
# part `smaller`, or NA if there is none.
counterparts <- function(part, smaller) {
  names <- as.character(names(part$coefficients))
  stems <- parameter_stem(names)
  keys <- names
  groups <- part$constants$groups
  if (!is.null(groups)) {
    member <- match(substring(names, nchar(stems) + 2), groups)
    merged <- smaller$constants$groups
    keys <- if (is.null(merged)) {
      stems
    } else {
      ifelse(is.na(member), stems, paste(stems, merged[member], sep = "."))
    }
  }
  stats::setNames(ifelse(keys %in% names(smaller$coefficients), keys, NA_character_), names)
}

# Returns the value that `smaller` imposes on each coefficient of `part`, or NA where it estimates
# that coefficient.
counterpart_values <- function(part, smaller) {
  keys <- counterparts(part, smaller)
  neutral <- na_to_zero(description(part$model)$null_values[parameter_stem(names(keys))])
  known <- c(smaller$coefficients[names(which(smaller$held == "fixed"))], none = NA)
  if (!is.null(part$constants$groups) && is.null(smaller$constants$groups)) {
    known <- as_grouped(known)
  }
  stats::setNames(as.numeric(ifelse(is.na(keys), neutral, known[keys])), names(keys))
}

nested_test <- function(method, label, statistic, df, full, values) {
  bound <- function(side) {
    by_term(full, function(part) {
      bounds <- parameter_space(part$model, NULL)[[side]]
      names <- as.character(names(part$coefficients))
      stats::setNames(
        as.numeric(bounds[match(parameter_stem(names), parameter_stem(names(bounds)))]), names
      )
    })[names(values)]
  }
  boundary <- as.character(
    names(values)[which(values <= bound("lower") | values >= bound("upper"))]
  )
  if (length(boundary) > 0) {
    method <- paste0(
      method, " (the null puts ", enumerate(boundary),
      " on a boundary, so the chi-squared law is only a guide)"
    )
  }
  new_test(
    method, label, c("X-squared" = statistic), stats::pchisq(statistic, df, lower.tail = FALSE),
    parameter = c(df = df), boundary = boundary
  )
}
