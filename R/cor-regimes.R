# What the regime-switching models share. See src/cor/hamilton.h for the chain's parameters.

regime_law <- "a mixture of normal laws"

regime_symbols <- function(model) if (model$regimes == 2) c("h", "l") else seq_len(model$regimes)

regime_names <- function(model) {
  if (model$regimes == 2) c("high", "low") else paste0("regime", seq_len(model$regimes))
}

chain_parameters <- function(transition) {
  n <- nrow(transition)
  t(transition)[-(n * (seq_len(n) - 1) + c(rep(n, n - 1), n - 1))]
}

# Returns the parameter space of the transition probabilities, followed by the model's other
# parameters, whose bounds are `lower` and `upper`.
regime_space <- function(model, lower, upper, open = FALSE) {
  n <- model$regimes
  symbols <- regime_symbols(model)
  chain <- stats::setNames(
    rep(1 - max_persistence, n * (n - 1)),
    chain_parameters(outer(paste0("p_", symbols), symbols, paste0))
  )
  rules <- cbind(diag(n) %x% t(rep(1, n - 1)), matrix(0, n, length(lower)))
  rownames(rules) <- paste("a sum under 1 from regime", symbols)
  rules <- rules[rep(n > 2, n), , drop = FALSE]
  new_space(c(chain, lower), c(1 - chain, upper), rules, rep(max_persistence, nrow(rules)), open)
}

# Returns the starting values for two regimes. They vary the low regime's persistence, because the
# likelihood can have one maximum with brief spells in that regime and another with long spells.
regime_plan <- function(..., shocks) {
  list(
    starts = rbind(p_hh = c(0.96, 0.8, 0.99, 0.98), p_ll = c(0.3, 0.5, 0.98, 0.85), ...),
    start_gap = 15,
    static = list(shocks = shocks, memory = c(p_hh = 0.5, p_ll = 0.5))
  )
}

#' Probabilities of the regimes
#'
#' @param object A fit of [cor_rsdc()] or [cor_frsdc()], or its forecast.
#' @param given `"past"` for the predicted probabilities, `"present"` for the filtered ones, and
#'   `"all"` for the smoothed ones. A forecast has only the first.
#' @param ... Must be empty.
#' @return One row a date and one column a regime, in the class of the data and with its dates. For
#'   a forecast, a matrix with a row for each step.
#' @examples
#' m <- fit(cor_rsdc(), log_returns(EuStockMarkets))
#' tail(regimes(m, given = "all"))
#' regimes(predict(m, h = 3))
#' @export
regimes <- function(object, given = c("past", "present", "all"), ...) {
  check_dots_empty(...)
  given <- check_choice(given, "given")
  ahead <- inherits(object, "dyncov_forecast")
  fit <- if (ahead) object$fit else object
  if (!inherits(fit, "dyncov_fit")) reject(object, "object", "a fit or a forecast")
  if (!inherits(check_fit(fit)$model, "dyncov_regimes")) {
    abort("no_meaning", "{describe_fit(fit)} has no regimes. Fit `cor_rsdc()` or `cor_frsdc()`.")
  }
  if (!ahead) {
    values <- regime_path(fit$dependence, devolatilised(fit), given)
    return(restore(fit$data, values, colnames(values)))
  }
  if (given != "past") abort("argument", "A forecast knows only the past. Drop `given`.")
  values <- cpp_regime_path(
    part_process(fit$dependence), NULL, object$h, runtime("Forecasting")
  )$past
  dimnames(values) <- list(rownames(object$scale), regime_names(fit$model))
  values
}

regime_path <- function(part, x, given) {
  values <- cpp_regime_path(
    part_process(part, part$start), x, nrow(x), runtime("Filtering")
  )[[given]]
  colnames(values) <- regime_names(part$model)
  values
}

#' @export
given_process.dyncov_regimes <- function(model, part, x, given) {
  cpp_reweight(part_process(part, part$start), regime_path(part, x, given))
}

# Each regime's transition probabilities, expected duration in rows, and long-run share.
regime_table <- function(fit) {
  chain <- cpp_chain(fit$model$regimes, fit$dependence$coefficients)
  names <- regime_names(fit$model)
  table <- cbind(chain$transition, 1 / (1 - diag(chain$transition)), chain$stationary)
  dimnames(table) <- list(names, c(paste("to", names), "duration", "share"))
  table
}

#' @export
summary_details.dyncov_regimes <- function(model, fit) list(regimes = regime_table(fit))

#' @export
print_details.dyncov_regimes <- function(model, fit, digits) {
  cat_lines("", "Transition probabilities, expected durations in rows, and long-run shares:")
  print(regime_table(fit), digits = digits)
}
