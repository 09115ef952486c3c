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
#' @section Moves:
#' A merger is never undone, so a series can end in a group that no longer suits it. With
#' `moves = TRUE`, each series is then tried in every other group, with the model estimated again,
#' and takes the move that lowers the criterion most. Mergers and moves alternate until neither
#' helps, so no single move improves the result. A round costs a fit for each series and other
#' group.
#'
#' @section Clustering by distance:
#' `method = "distance"` is the clustering of Otranto (2010) as Bauwens and Otranto describe it:
#' series share their coefficients in the rank-one [cor_dcc()] if a distance that depends on those
#' coefficients finds their dynamics alike. They report that it does not carry over to FRSDC. They
#' give neither the distance nor the rule for stopping, so those below are this package's, and may
#' differ from the original's.
#'
#' A group's correlations weight the shock of j rows ago by \eqn{a b^{j-1}}, and the distance
#' between two groups is the Euclidean distance between those sequences:
#' \deqn{d^2 = \frac{a_1^2}{1 - b_1^2} + \frac{a_2^2}{1 - b_2^2} - \frac{2 a_1 a_2}{1 - b_1 b_2}.}
#' Each step merges the two nearest groups among those that the Wald test does not tell apart at
#' `level`, and estimates the model again. It ends when every test rejects. The mergers use neither
#' `criterion` nor `threshold`. Among many series with the same dynamics, a `level` of 5% often
#' stops short of one group, so lower it, or compare the result with the scalar model by BIC.
#'
#' @param model A description from [cor_nlarc()], [cor_frsdc()] or [cor_dcc()]. The search starts
#'   from its `groups`, or from a group for each series if it has none.
#' @inheritParams fit.dyncov_model
#' @param criterion What must fall for a merger or a move to be kept.
#' @param threshold,level Numbers between 0 and 1.
#' @param method How mergers are chosen: by the `"wald"` tests' p-values, or by `"distance"`.
#' @param moves `TRUE` or `FALSE`: whether single series may also move between groups.
#' @return A list that prints the search. `groups` has a label for each series, and `fit` is the
#'   final fit, which is the scalar model if one group is left. `path` (and `tidy()`) has a row for
#'   each `step`: its number of `groups`, the lowest `p.value` of the pairs merged, `logLik`, `AIC`,
#'   `BIC`, whether it was `accepted`, and its `members`. With `moves`, `moved` names the series
#'   that a step moved.
#' @references
#' Bauwens and Otranto (2018), *Nonlinearities and regimes in conditional correlations with
#' different dynamics*.
#'
#' Otranto (2010), *Computational Statistics and Data Analysis* 54, 1-15.
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' select_groups(cor_frsdc(), r)
#' select_groups(cor_dcc(), r, method = "distance", moves = TRUE)
#' @export
select_groups <- function(model, data, criterion = c("bic", "aic"), threshold = 0.9, level = 0.05,
                          ..., max_iterations = 500, method = c("wald", "distance"),
                          moves = FALSE) {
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
  rules <- list(
    score = list(bic = stats::BIC, aic = stats::AIC)[[check_choice(criterion, "criterion")]],
    threshold = check_fraction(threshold, "threshold"), level = check_fraction(level, "level"),
    by_distance = check_choice(method, "method") == "distance",
    control = list(max_iterations = max_iterations)
  )
  moves <- check_flag(moves, "moves")
  if (rules$by_distance && !inherits(model, "cor_dcc")) {
    abort(
      "argument", "`method = \"distance\"` measures the dynamics of `cor_dcc()`. For this model,",
      "use `method = \"wald\"`."
    )
  }
  model$groups <- model$groups %||% "each"
  rules$bar <- cli::cli_progress_bar("Searching for groups")
  first <- fit(model, data, max_iterations = max_iterations)
  search <- merge_groups(list(fit = first, path = group_step(first)), rules)
  while (moves) {
    moved <- move_series(search, rules)
    if (nrow(moved$path) == nrow(search$path)) break
    search <- merge_groups(moved, rules)
  }
  path <- cbind(step = seq_len(nrow(search$path)), search$path)
  if (!moves) path$moved <- NULL
  structure(
    list(groups = series_groups(search$fit), fit = search$fit, path = path), class = "dyncov_groups"
  )
}

# A search is a list of the best `fit` so far and the `path` to it. This merges its groups until no
# merger is proposed, or one is refused.
merge_groups <- function(search, rules) {
  while (count_groups(search$fit) > 1) {
    best <- search$fit
    cli::cli_progress_update(id = rules$bar, status = paste(count_groups(best), "groups"))
    values <- grouped_values(best$dependence)
    merger <- if (rules$by_distance) {
      nearest_merger(equality_tests(best), dcc_distances(values[, "a"], values[, "b"]), rules$level)
    } else {
      likeliest_merger(equality_tests(best), rules$threshold, rules$level)
    }
    if (is.null(merger)) break
    candidate <- refit_groups(
      best, merger$labels[best$dependence$constants$groups],
      rowsum(values, merger$labels) / tabulate(merger$labels), rules$control
    )
    accepted <- candidate$dependence$converged &&
      (rules$by_distance || rules$score(candidate) < rules$score(best))
    search$path <- rbind(search$path, group_step(candidate, merger$p.value, accepted))
    if (!accepted) break
    search$fit <- candidate
  }
  search
}

# Tries each series in every other group, once, and keeps its best move if the criterion falls. A
# series that is alone in its group takes that group away with it.
move_series <- function(search, rules) {
  least_gain <- 1e-4 # well above the optimiser's error
  for (j in seq_along(search$fit$margins)) {
    best <- search$fit
    if (count_groups(best) == 1) break
    name <- names(best$margins)[j]
    cli::cli_progress_update(id = rules$bar, status = paste("moving series", j))
    members <- as.integer(best$dependence$constants$groups)
    values <- grouped_values(best$dependence)
    candidates <- lapply(setdiff(members, members[j]), function(group) {
      refit_groups(best, replace(members, j, group), values, rules$control)
    })
    scores <- vapply(candidates, function(candidate) {
      if (candidate$dependence$converged) rules$score(candidate) else Inf
    }, 0)
    if (min(scores) < rules$score(best) - least_gain) {
      search$fit <- candidates[[which.min(scores)]]
      search$path <- rbind(search$path, group_step(search$fit, moved = name))
    }
  }
  search
}

count_groups <- function(fit) length(unique(series_groups(fit)))

series_groups <- function(fit) {
  groups <- fit$dependence$constants$groups %||% rep("1", length(fit$margins))
  stats::setNames(as.character(groups), names(fit$margins))
}

group_step <- function(fit, p.value = NA, accepted = TRUE, moved = NA_character_) {
  groups <- series_groups(fit)
  members <- vapply(split(names(groups), factor(groups, unique(groups))), toString, "")
  value <- logLik(fit)
  data.frame(
    groups = length(members), p.value = p.value, logLik = as.numeric(value),
    AIC = stats::AIC(value), BIC = stats::BIC(value), accepted = accepted,
    members = paste(members, collapse = " | "), moved = moved
  )
}

# Returns the names of the grouped coefficients, with a row for each group and a column for each
# stem (the name without its group, such as `phi_l`).
grouped_terms <- function(part) {
  names <- names(part$coefficients)
  matrix(names[names != parameter_stem(names)], nlevels(part$constants$groups))
}

# Returns those coefficients' values in the same layout, with the stems as column names.
grouped_values <- function(part) {
  terms <- grouped_terms(part)
  matrix(part$coefficients[terms], nrow(terms), dimnames = list(NULL, parameter_stem(terms[1, ])))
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
likeliest_merger <- function(p, threshold, level) {
  tree <- stats::hclust(stats::as.dist(-p), "complete")
  merged <- max(sum(-tree$height > threshold), -tree$height[1] > level)
  if (merged > 0) {
    list(labels = stats::cutree(tree, nrow(p) - merged), p.value = -tree$height[merged])
  }
}

# The same for the two nearest groups whose test does not reject.
nearest_merger <- function(p, distances, level) {
  pairs <- which(upper.tri(p) & p > level, arr.ind = TRUE)
  if (nrow(pairs) > 0) {
    pair <- pairs[which.min(distances[pairs]), ]
    labels <- replace(seq_len(nrow(p)), pair[2], pair[1])
    list(labels = match(labels, unique(labels)), p.value = p[pair[1], pair[2]])
  }
}

# Returns the Euclidean distances between the groups' weights on past shocks, a b^j for j from 0.
dcc_distances <- function(a, b) {
  products <- outer(a, a) / (1 - outer(b, b))
  sqrt(pmax(outer(diag(products), diag(products), "+") - 2 * products, 0))
}

# Estimates the dependence model again with series j in group `members[j]`, which starts from that
# row of `values`. The groups are numbered afresh, and a single one gives the scalar model.
refit_groups <- function(fit, members, values, control) {
  values <- values[unique(members), , drop = FALSE]
  labels <- stats::setNames(as.character(match(members, unique(members))), names(fit$margins))
  fit$model["groups"] <- list(if (nrow(values) > 1) labels)
  x <- dependence_sample(fit)
  if (nrow(values) > 1) {
    terms <- paste(colnames(values)[col(values)], row(values), sep = ".")
    start <- c(stats::setNames(c(values), terms), fit$dependence$coefficients)
    control$warm <- list(start[names(parameter_space(fit$model, x)$lower)])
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
  if (!is.null(table$moved)) table$moved[is.na(table$moved)] <- ""
  print(table, digits = 7, row.names = FALSE)
  members <- split(names(x$groups), factor(x$groups, unique(x$groups)))
  cat_lines("", paste0("Group ", names(members), ": ", vapply(members, toString, "")))
  invisible(x)
}
