#' Find groups of series with the same dynamics
#'
#' The general-to-specific search of section 3.3 of Bauwens and Otranto (2018). It fits the rank-one
#' model, and tests every pair of groups for having the same coefficients. Groups are merged where
#' the p-value is above `threshold` for every pair among them. If none is, the pair with the highest
#' p-value is merged, unless that is under `level`. This repeats while the criterion falls.
#'
#' The Wald tests use robust standard errors that take the margins as known. A coefficient on a
#' boundary counts as known too. The last tests are of the groups that differ most by chance, so a
#' `level` of 5% tends to leave too many groups; a small one leaves the choice to the criterion.
#'
#' @param model A description from [cor_nlarc()], [cor_frsdc()] or [cor_dcc()]. The search starts
#'   from its `groups`, or from a group for each series if it has none.
#' @inheritParams fit.dyncov_model
#' @param criterion What must fall for a merger to be kept.
#' @param threshold,level Numbers between 0 and 1.
#' @return A list that prints the search. `groups` has a label for each series, and `fit` is the
#'   final fit, which is the scalar model if one group is left. `path` (and `tidy()`) has a row for
#'   each `step`: its number of `groups`, the lowest `p.value` of the pairs merged, `logLik`, `AIC`,
#'   `BIC`, whether it was `accepted`, and its `members`.
#' @inherit cor_nlarc references
#' @examples
#' select_groups(cor_frsdc(), log_returns(EuStockMarkets, percent = TRUE))
#' @export
select_groups <- function(model, data, criterion = c("bic", "aic"), threshold = 0.9, level = 0.05,
                          ..., max_iterations = 500) {
  check_dots_empty(...)
  if (!inherits(model, "dyncov_cor") || !"groups" %in% names(model)) {
    reject(model, "model", "a model that takes `groups`, such as `cor_frsdc()`")
  }
  if (any(names(model$fixed) != parameter_stem(names(model$fixed))) || isTRUE(model$asymmetric)) {
    abort(
      "argument", "The groups will change, so `model` can be neither asymmetric nor fix one",
      "group's coefficient."
    )
  }
  score <- list(bic = stats::BIC, aic = stats::AIC)[[check_choice(criterion, "criterion")]]
  threshold <- check_fraction(threshold, "threshold")
  level <- check_fraction(level, "level")
  model$groups <- model$groups %||% "each"
  bar <- cli::cli_progress_bar("Merging groups")
  best <- fit(model, data, max_iterations = max_iterations)
  path <- group_step(best, NA, TRUE)
  while (!is.null(best$model$groups)) {
    cli::cli_progress_update(id = bar, status = paste(path$groups[nrow(path)], "groups"))
    merger <- merge_groups(equality_tests(best), threshold, level)
    if (is.null(merger)) break
    candidate <- refit_groups(best, merger$labels, list(max_iterations = max_iterations))
    better <- candidate$dependence$converged && score(candidate) < score(best)
    path <- rbind(path, group_step(candidate, merger$p.value, better))
    if (!better) break
    best <- candidate
  }
  structure(
    list(groups = series_groups(best), fit = best, path = cbind(step = seq_len(nrow(path)), path)),
    class = "dyncov_groups"
  )
}

series_groups <- function(fit) {
  groups <- fit$dependence$constants$groups %||% rep("1", length(fit$margins))
  stats::setNames(as.character(groups), names(fit$margins))
}

group_step <- function(fit, p.value, accepted) {
  groups <- series_groups(fit)
  members <- vapply(split(names(groups), factor(groups, unique(groups))), toString, "")
  value <- logLik(fit)
  data.frame(
    groups = length(members), p.value = p.value, logLik = as.numeric(value),
    AIC = stats::AIC(value), BIC = stats::BIC(value), accepted = accepted,
    members = paste(members, collapse = " | ")
  )
}

# Returns the names of the grouped coefficients, with a row for each group and a column for each
# stem (the name without its group, such as `phi_l`).
grouped_terms <- function(part) {
  names <- names(part$coefficients)
  matrix(names[names != parameter_stem(names)], nlevels(part$constants$groups))
}

# Returns a groups by groups matrix of p-values, for the Wald tests that two groups have the same
# coefficients.
equality_tests <- function(fit) {
  part <- fit$dependence
  x <- dependence_sample(fit)
  # The tests only guide the search, so weakly identified coefficients are tested too.
  part$held <- held_parameters(
    part$coefficients, hold_fixed(parameter_space(part$model, x), part$model$fixed)
  )
  stage <- infer_part(part$model, part, x, "robust")
  if (is.null(stage$bread)) stage <- infer_part(part$model, part, x, "opg")
  if (is.null(stage$bread)) {
    abort(
      "no_standard_error",
      "The search needs standard errors. {cause_notes(stage$causes)[1]} Start from fewer `groups`."
    )
  }
  terms <- grouped_terms(part)
  columns <- match(terms, names(stage$steps), length(stage$steps) + 1)
  covariance <- crossprod(cbind(stage$influence, 0)[, columns])
  test <- function(g, h) {
    contrasts <- outer(terms[g, ], c(terms), "==") - outer(terms[h, ], c(terms), "==")
    gaps <- drop(contrasts %*% part$coefficients[terms])
    spread <- contrasts %*% covariance %*% t(contrasts)
    known <- diag(spread) == 0
    if (all(known) || any(gaps[known] != 0)) {
      return(as.numeric(all(gaps[known] == 0)))
    }
    statistic <- wald_statistic(gaps[!known], spread[!known, !known, drop = FALSE])
    stats::pchisq(statistic, sum(!known), lower.tail = FALSE)
  }
  outer(seq_len(nrow(terms)), seq_len(nrow(terms)), Vectorize(test))
}

# Takes the p-values of `equality_tests()`. Returns each group's new label and the p-value of the
# last merger, or NULL if every test rejects. Complete linkage applies the paper's rule that all
# pairs within a merged group must pass the test.
merge_groups <- function(p, threshold, level) {
  if (nrow(p) == 1) {
    return(NULL)
  }
  tree <- stats::hclust(stats::as.dist(-p), "complete")
  merged <- max(sum(-tree$height > threshold), -tree$height[1] > level)
  if (merged > 0) {
    list(labels = stats::cutree(tree, nrow(p) - merged), p.value = -tree$height[merged])
  }
}

# Estimates the dependence model again with the merged groups in `labels`. If more than one group
# remains, each starts from the mean of its members' coefficients.
refit_groups <- function(fit, labels, control) {
  part <- fit$dependence
  terms <- grouped_terms(part)
  means <- rowsum(matrix(part$coefficients[terms], nrow(terms)), labels) / tabulate(labels)
  scalar <- max(labels) == 1
  fit$model["groups"] <- list(
    if (!scalar) stats::setNames(as.character(labels[part$constants$groups]), names(fit$margins))
  )
  x <- dependence_sample(fit)
  if (!scalar) {
    names(means) <- outer(
      seq_len(nrow(means)), parameter_stem(terms[1, ]), function(g, stem) paste(stem, g, sep = ".")
    )
    control$warm <- list(c(means, part$coefficients)[names(parameter_space(fit$model, x)$lower)])
  }
  add_dependence(fit, estimate(fit$model, list(x), control)[[1]], x)
}

#' @export
tidy.dyncov_groups <- function(x, ...) {
  check_dots_empty(...)
  x$path
}

#' @export
print.dyncov_groups <- function(x, ...) {
  cat_lines(paste("Search for groups, ending at", describe_fit(x$fit)), "")
  table <- x$path[names(x$path) != "members"]
  table$p.value <- round(table$p.value, 3)
  print(table, digits = 7, row.names = FALSE)
  members <- split(names(x$groups), factor(x$groups, unique(x$groups)))
  cat_lines("", paste0("Group ", names(members), ": ", vapply(members, toString, "")))
  invisible(x)
}
