# The nonlinear constraints ("rules") of BEKK and vec models, which are stationarity and a positive
# definite targeted intercept, and maximum likelihood subject to them.

# A rule counts as satisfied if its `linear_excess()` is below this tolerance.
rule_slack <- 1e-7

# Returns A + B + G / 2, the operator on vech whose spectral radius is the persistence.
linear_decay <- function(operators) operators$A + operators$B + operators$G / 2

# Returns the positions of the k variances in vech.
variance_cells <- function(k) diag(from_vech(seq_len(k * (k + 1) / 2), k))

# Returns the amount by which the coefficients violate each rule, which is at most zero if they
# satisfy it.
linear_excess <- function(model, form, coefficients) {
  operators <- linear_operators(form, coefficients)
  decay <- linear_decay(operators)
  k <- nrow(form$start)
  # A diagonal operator has its largest element at a variance, so each variance gets its own rule,
  # which is smooth in the coefficients.
  roots <- if (ncol(decay) > 1) {
    max(Mod(eigen(decay, FALSE, only.values = TRUE)$values))
  } else {
    decay[variance_cells(k)]
  }
  excess <- stats::setNames(roots - max_persistence, rep("stationarity", length(roots)))
  if (isTRUE(model$targeted)) {
    least <- relative_spectrum(from_vech(operators$C, k), form$start)$values[k]
    excess[["a positive definite intercept"]] <- 1 - max_persistence - least
  }
  excess
}

# Linearises rule number `rule` in the elements of c, A, B and G, around `coefficients`. Those
# elements are quadratic in the coefficients, so the result is the symmetric matrix of a quadratic
# form in c(1, coefficients), as src/estimate/penalty.h requires.
rule_tangent <- function(form, coefficients, excess, rule) {
  terms <- form$terms
  operators <- linear_operators(form, coefficients)
  k <- nrow(form$start)
  slopes <- if (names(excess)[rule] == "stationarity") {
    decay <- linear_decay(operators)
    own <- terms[, 2] == variance_cells(k)[rule]
    c(0, 1, 1, 0.5)[terms[, 1]] * if (ncol(decay) > 1) radius_slopes(decay)[terms[, 2:3]] else own
  } else {
    direction <- relative_spectrum(from_vech(operators$C, k), form$start)$vectors[, k]
    -(terms[, 1] == 1) * (tcrossprod(direction) * (2 - diag(k)))[vech_cells(k)][terms[, 2]]
  }
  z <- c(1, coefficients)
  cells <- 1 + terms[, 5] + length(z) * terms[, 6]
  tangent <- sum_into(matrix(0, length(z), length(z)), cells, slopes * terms[, 4])
  tangent[1] <- tangent[1] + excess[[rule]] - quadratic(tangent, coefficients)
  (tangent + t(tangent)) / 2
}

quadratic <- function(rule, coefficients) sum(rule * tcrossprod(c(1, coefficients)))

# The derivatives of a matrix's spectral radius in its elements.
radius_slopes <- function(x) {
  right <- eigen(x, symmetric = FALSE)
  left <- eigen(t(x), symmetric = FALSE)
  root <- right$values[1]
  v <- right$vectors[, 1]
  w <- left$vectors[, which.min(Mod(left$values - root))]
  if (Mod(sum(w * v)) < 1e-8) w <- Conj(v) # a repeated root has no derivative
  Re(outer(w, v) / sum(w * v) * Conj(root) / Mod(root))
}

# Maximises the likelihood subject to the rules, and returns the fitted part. When a maximum
# violates a rule, the rule's linearisation is added to a penalty and the search is repeated. The
# penalised maximum is an upper bound for feasible points, so the search stops when a feasible point
# comes within 0.001 of it, or then after up to ten more rounds to come within `gap`. If the maximum
# is known to be `near` some coefficients, the rules that bind there are in the penalty from the
# start.
maximise_constrained <- function(model, problem, rows, control, near = NULL, gap = 1e-3) {
  form <- problem$form
  penalty <- list(rules = list(), multipliers = numeric(), stiffness = 1e5)
  if (!is.null(near) && model$form != "scalar") {
    excess <- linear_excess(model, form, near)
    for (rule in which(excess > -1e-5)) penalty <- add_rule(penalty, form, near, excess, rule)
  }
  search <- problem
  best <- NULL
  for (round in 1:50) {
    penalised <- length(penalty$rules) > 0
    if (penalised) search$likelihood <- cpp_penalised_likelihood(problem$likelihood, penalty)
    part <- estimated_part(model, maximise(list(search), control)[[1]], problem$space, rows)
    p <- part$coefficients
    excess <- linear_excess(model, form, p)
    if (!penalised && all(excess < rule_slack)) {
      return(part)
    }
    penalty <- update_penalty(penalty, form, p, excess)
    found <- nearest_feasible(part, problem, penalty)
    if (!isTRUE(best$part$converged)) {
      best <- found
      last_round <- if (found$part$converged) round + 10 else 40
    } else if (found$part$converged && found$shortfall < best$shortfall) {
      best <- found
    }
    if (found$shortfall < gap || round >= last_round) break
    search[c("starts", "start_gap", "extra_starts")] <- list(cbind(p, problem$starts), -1, 0L)
  }
  if (!is.finite(best$part$log_likelihood)) abort_infeasible(model$fixed, best$space)
  best$part
}

# Takes the `part` at a penalised maximum to a point that keeps the rules. Returns that `part`, its
# `shortfall` in log-likelihood, and the `space` with the rules that bind.
nearest_feasible <- function(part, problem, penalty) {
  p <- part$coefficients
  valid <- shrink_to_feasible(part$model, problem$form, p, problem$space)
  value <- if (is.null(valid)) -Inf else evaluate(problem$likelihood, valid, 0L)$value
  shortfall <- part$log_likelihood - value
  space <- with_binding_rules(problem$space, penalty, p)
  part[c("coefficients", "log_likelihood", "converged", "held")] <- list(
    valid, value, part$converged && shortfall < 1e-3, held_parameters(p, space)
  )
  list(part = part, shortfall = shortfall, space = space)
}

# Returns the penalty for the next round, given the last maximum `p`. It updates the multipliers,
# raises the stiffness, and linearises each violated rule that the penalty does not yet approximate
# well.
update_penalty <- function(penalty, form, p, excess) {
  known <- vapply(penalty$rules, quadratic, 0, p)
  penalty$multipliers <- pmax(0, penalty$multipliers + penalty$stiffness * known)
  penalty$stiffness <- min(4 * penalty$stiffness, 1e10)
  for (rule in which(excess > rule_slack)) {
    covered <- known[names(known) == names(excess)[rule]]
    if (any(abs(covered - excess[[rule]]) < 0.1 * excess[[rule]])) next
    penalty <- add_rule(penalty, form, p, excess, rule)
  }
  penalty
}

add_rule <- function(penalty, form, p, excess, rule) {
  tangent <- list(rule_tangent(form, p, excess, rule))
  penalty$rules <- c(penalty$rules, stats::setNames(tangent, names(excess)[rule]))
  penalty$multipliers <- c(penalty$multipliers, 0)
  penalty
}

# Scales the free coefficients outside the intercept towards zero until the rules hold. Returns NULL
# if no scale satisfies them.
shrink_to_feasible <- function(model, form, p, space) {
  moving <- parameter_stem(names(p)) != "C" & space$lower < space$upper
  scaled <- function(scale) p * ifelse(moving, scale, 1)
  worst <- function(scale) max(linear_excess(model, form, scaled(scale)))
  if (worst(1) < rule_slack) {
    return(p)
  }
  if (worst(0) < 0) scaled(stats::uniroot(worst, 0:1, tol = 1e-10)$root)
}

# Returns `space` with each rule that binds at `p` added as a linear constraint through `p`.
with_binding_rules <- function(space, penalty, p) {
  binding <- penalty$multipliers > 0 | vapply(penalty$rules, quadratic, 0, p) > -rule_slack
  for (rule in which(binding)) {
    normal <- drop(penalty$rules[[rule]] %*% c(1, p))[-1]
    normal[abs(normal * space$widths) < 1e-8] <- 0
    space <- add_constraint(space, normal, sum(normal * p), names(penalty$rules)[rule])
  }
  space
}
