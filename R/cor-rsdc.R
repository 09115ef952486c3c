#' Regime-switching correlation
#'
#' The correlation matrix is constant within each regime of a hidden Markov chain, and the law
#' within a regime is normal. With \eqn{\bar R} the sample correlation of the devolatilised
#' residuals, the high and low regimes have \eqn{\lambda \bar R + (1 - \lambda) I}.
#'
#' * `"one_lambda"` has \eqn{\lambda_h = 1} and \eqn{0 \le \lambda_l \le 1}.
#' * `"two_lambda"` also has \eqn{1 \le \lambda_h < 1 / (1 - e)}, where e is the smallest eigenvalue
#'   of \eqn{\bar R}. That is the bound for a positive definite matrix; the one that Bauwens and
#'   Otranto print is looser.
#' * `"free"` gives each regime a matrix of its own, with coefficients such as `rho_h.DAX.CAC`. The
#'   EM algorithm runs from four fixed starts, and the optimiser finishes those that end near the
#'   best. Regimes are ordered from the highest mean correlation to the lowest, unless `fixed` names
#'   them. More than two are numbered, and `p_12` is the probability of moving from 1 to 2.
#'
#' `p_hh` and `p_ll` are the probabilities of staying in a regime. The chain starts from its
#' stationary probabilities. `cond_cor()` is the regimes' mean under the probabilities that `given`
#' selects: see [regimes()]. The likelihood, forecasts, simulation and risk measures use the
#' mixture.
#'
#' `plot()` shades the dates in the lowest regime behind the correlations, and
#' `which = "regimes"` draws the probabilities.
#'
#' @inheritParams cor_ccc
#' @param form See the details.
#' @param regimes A whole number from 2 to 6. More than two need `form = "free"`.
#' @param target How \eqn{\bar R} is estimated, as in [cor_ccc()].
#' @param fixed A named numeric vector of parameters to hold.
#' @inherit cor_dcc return
#' @references
#' Pelletier (2006), *Journal of Econometrics* 131, 445-473.
#'
#' Bauwens and Otranto (2018), *Nonlinearities and regimes in conditional correlations with
#' different dynamics*.
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' summary(fit(cor_rsdc(), r))
#' plot(fit(cor_rsdc(form = "free"), r), which = "correlation", given = "all")
#' @export
cor_rsdc <- function(margins = vol_garch(), form = c("two_lambda", "one_lambda", "free"),
                     regimes = 2, target = c("auto", "sample", "shrink"), fixed = NULL, ...,
                     mean = NULL) {
  check_dots_empty(...)
  form <- check_choice(form, "form")
  regimes <- check_count(regimes, "regimes", 2, 6)
  if (regimes > 2 && form != "free") {
    abort("argument", "The lambda forms have two regimes. For more, use `form = \"free\"`.")
  }
  model <- new_model(
    c("cor_rsdc", "dyncov_regimes"), "cor",
    margins = check_margins(margins), form = form, regimes = regimes,
    target = check_target(target, c("auto", "sample", "shrink")), fixed = fixed
  )
  with_joint_mean(model, mean)
}

#' @export
description.cor_rsdc <- function(model, part = NULL) {
  free <- model$form == "free"
  title <- if (free) {
    paste("RSDC,", model$regimes, "regimes with free matrices")
  } else {
    toString(c("RSDC", sub("_", " ", model$form), describe_target(model, part)))
  }
  new_description(
    title, law = regime_law, null_values = c(lambda_h = 1, lambda_l = 1), moments = if (free) "none"
  )
}

# See cpp_rsdc_likelihood().
free_regimes <- function(model) if (model$form == "free") model$regimes else 0L

#' @export
check_sample.cor_rsdc <- function(model, values) {
  NextMethod()
  count <- free_regimes(model) * (choose(ncol(values), 2) + model$regimes - 1)
  check_parameter_count(
    count, model, values, "Use fewer series, `form = \"two_lambda\"` or `cor_frsdc()`"
  )
}

#' @export
parameter_space.cor_rsdc <- function(model, x) {
  series <- model_series(model, x)
  if (model$form == "free") {
    names <- paste0("rho_", regime_symbols(model))
    if (!is.null(series)) {
      names <- paste(rep(names, each = choose(length(series), 2)), pair_names(series), sep = ".")
    }
    limit <- stats::setNames(rep(0.9999, length(names)), names)
    return(regime_space(model, -limit, limit, open = is.null(series)))
  }
  most <- Inf
  if (!is.null(series)) {
    smallest <- min(eigen(constants_of(model, x)$target, TRUE, only.values = TRUE)$values)
    most <- 1 + max_persistence * smallest / max(1 - smallest, 1e-3)
  }
  used <- c(model$form == "two_lambda", TRUE)
  regime_space(model, c(lambda_h = 1, lambda_l = 0)[used], c(lambda_h = most, lambda_l = 1)[used])
}

#' @export
starting_values.cor_rsdc <- function(model, x) {
  if (model$form != "free") {
    shocks <- c(lambda_h = 1, lambda_l = 1)
    plan <- regime_plan(lambda_h = 1.001, lambda_l = c(0.5, 0.7, 0.9, 0.2), shocks = shocks)
    # And one in which each regime lasts for years.
    plan$starts <- cbind(plan$starts, c(0.998, 0.998, 1.3, 0.7))
    return(plan)
  }
  target <- constants_of(model, x)$target
  rho <- target[lower.tri(target)]
  n <- model$regimes
  spreads <- c(0.15, 0.3, 0.3, 0.7)
  start <- function(stay, spread, pull = 0.15) {
    transition <- diag(stay, n) + (1 - stay) / (n - 1) * (1 - diag(n))
    pulls <- seq(pull, -spread, length.out = n) # towards one, or towards zero
    c(
      chain_parameters(transition),
      vapply(pulls, function(w) rho + w * if (w > 0) 1 - rho else rho, rho)
    )
  }
  starts <- mapply(start, c(0.99, 0.9, 0.5, 0.95), spreads)
  # EM ends in many small steps, which the optimiser takes in few.
  starts <- apply(cpp_rsdc_em(n, x, starts, 0.02, runtime("Running EM")), 2, order_regimes, n)
  # Where regimes are weak, brief spells of very high correlation may fit best.
  starts <- cbind(starts, start(c(0.6, rep(0.97, n - 1)), 0.3, 0.8))
  rownames(starts) <- names(parameter_space(model, x)$lower)
  values <- stats::setNames(c(rep(1 / n, n * (n - 1)), rep(rho, n)), rownames(starts))
  chain <- seq_len(n * (n - 1))
  static <- list(shocks = values[-chain], memory = values[chain], df = length(values) - length(rho))
  list(starts = starts, start_gap = 15, static = static)
}

# Free regimes' coefficients, with the highest mean correlation first.
order_regimes <- function(coefficients, n) {
  chain <- seq_len(n * (n - 1))
  rho <- matrix(coefficients[-chain], ncol = n)
  rank <- order(-colMeans(rho))
  if (is.unsorted(rank)) {
    coefficients[] <- c(
      chain_parameters(cpp_chain(n, coefficients)$transition[rank, rank]), rho[, rank]
    )
  }
  coefficients
}

#' @export
estimate.cor_rsdc <- function(model, samples, control) {
  parts <- NextMethod()
  if (model$form == "free" && is.null(model$fixed)) {
    ordered <- order_regimes(parts[[1]]$coefficients, model$regimes)
    if (!identical(ordered, parts[[1]]$coefficients)) {
      parts[[1]]$coefficients <- ordered
      if (!unidentified %in% parts[[1]]$held) {
        parts[[1]]$held <- held_parameters(ordered, parameter_space(model, samples[[1]]))
      }
    }
  }
  parts
}

#' @export
likelihood.cor_rsdc <- function(model, x) {
  cpp_rsdc_likelihood(constants_of(model, x)$target, free_regimes(model), x)
}

#' @export
process.cor_rsdc <- function(model, part, state) {
  cpp_rsdc_process(part$constants$target, free_regimes(model), part$coefficients, state)
}
