#' A vector autoregression for the mean
#'
#' The `mean` of any `cor_*` or `cov_*` model:
#' \deqn{y_t = c + A_1 y_{t-1} + \dots + A_p y_{t-p} + e_t.}
#' Each equation is estimated by least squares on the rows after the first `p`, and the rest of the
#' model is then fitted to the residuals. Margins with a constant mean lose their `mu`, which the
#' intercept replaces. The standard errors of the later stages allow for this one.
#'
#' A lagged return that is missing, or is before the sample, counts as its series' sample mean. An
#' explosive estimate is reported as not converged. Forecasts beyond one step follow the rules of
#' [mean_arma()], with each series' shocks reaching the others.
#'
#' @param p A whole number up to 30: the lags.
#' @param ... Must be empty.
#' @return A description of a mean. Its coefficients are named by equation: `DAX.intercept`, and
#'   `DAX.SMI.lag1` for the effect on the DAX of the SMI one row before.
#' @examples
#' m <- fit(cor_dcc(mean = mean_var(1)), log_returns(EuStockMarkets, percent = TRUE))
#' m
#' fitted(predict(m, h = 2))
#' @export
mean_var <- function(p = 1, ...) {
  check_dots_empty(...)
  structure(list(p = check_count(p, "p", most = most_lags)), class = c("mean_var", "dyncov_mean"))
}

#' @export
describe_mean_model.mean_var <- function(mean) sprintf("VAR(%d) mean", mean$p)

#' @export
parameter_space.mean_var <- function(model, x) new_space(numeric(), numeric())

# Gives a joint model the `mean` that its series share, which may be NULL.
with_joint_mean <- function(model, mean) {
  if (is.null(mean)) {
    return(model)
  }
  if (!inherits(mean, "mean_var")) {
    abort(
      "argument", "`mean` must be a result of `mean_var()`, or NULL. Any other mean belongs to the",
      "margins, as in `cor_dcc(vol_garch(mean_arma(1, 0)))`."
    )
  }
  without_mean <- function(margin) {
    own <- if (!is_vol_fit(margin)) margin$mean
    if (is.null(own) || (is.list(own) && own$p + own$q > 0) || "mu" %in% names(margin$fixed)) {
      abort(
        "margins", "With `mean_var()`, the margins are fitted to its residuals. They must be",
        "unfitted, and have no ARMA lags and no fixed `mu`."
      )
    }
    if (is.list(own)) margin else replace(margin, "mean", "zero")
  }
  margins <- model$margins
  if (!is.null(margins)) {
    model$margins <- if (is.object(margins)) {
      without_mean(margins)
    } else {
      lapply(margins, without_mean)
    }
  }
  model$mean <- mean
  model
}

joint_mean_of <- function(model) if (inherits(model[["mean"]], "mean_var")) model[["mean"]]

describe_joint_mean <- function(model) {
  if (is.null(joint_mean_of(model))) character() else sprintf("Mean: VAR(%d)", model$mean$p)
}

# The regressors of every equation: a one, and each series' returns at each lag.
lagged_returns <- function(values, centre, p) {
  values[is.na(values)] <- by_column(centre, nrow(values))[is.na(values)]
  padded <- rbind(matrix(centre, p, ncol(values), byrow = TRUE), values)
  lags <- lapply(seq_len(p), function(lag) padded[p - lag + seq_len(nrow(values)), , drop = FALSE])
  design <- cbind(1, do.call(cbind, lags))
  colnames(design) <- c("intercept", outer(colnames(values), seq_len(p), paste, sep = ".lag"))
  design
}

sample_centres <- function(values) unname(na_to_zero(colMeans(values, na.rm = TRUE)))

# The rows that series j's equation is estimated on.
equation_rows <- function(values, j, p) which(!is.na(values[, j]) & seq_len(nrow(values)) > p)

# A part (see model-part.R). Series that are `absent` have no equation and no effect.
estimate_var <- function(mean, values, absent = logical(ncol(values))) {
  k <- ncol(values)
  check_size(as.double(nrow(values)) * k * mean$p, "The lagged returns", "Use fewer lags or series")
  design <- lagged_returns(values, sample_centres(values), mean$p)
  used <- c(TRUE, rep(!absent, mean$p))
  slopes <- matrix(0, ncol(design), k)
  rows <- lapply(seq_len(k), equation_rows, values = values, p = mean$p)
  # Series that have the same rows share one decomposition.
  for (series in split(which(!absent), match(rows, rows)[!absent])) {
    own <- rows[[series[1]]]
    decomposition <- qr(design[own, used, drop = FALSE])
    if (length(own) < 2 * sum(used) || decomposition$rank < sum(used)) {
      abort(
        "too_many_parameters", "`mean_var({mean$p})` has {sum(used)} coefficients an equation,",
        "which the {length(own)} rows of {enumerate(colnames(values)[series])} cannot determine.",
        "Use fewer lags or series, or series that share more dates."
      )
    }
    slopes[used, series] <- qr.coef(decomposition, values[own, series, drop = FALSE])
  }
  terms <- paste(rep(colnames(values), each = ncol(design)), colnames(design), sep = ".")
  held <- each_named("fixed", terms[!outer(used, !absent, "&")])
  part <- new_part(mean, stats::setNames(c(slopes), terms), nrow(values), held)
  part$converged <- largest_root(slopes[-1, , drop = FALSE]) < 1
  initialise_var(part, values)
}

# The modulus of the companion matrix's largest eigenvalue. `slopes` has a column for each equation.
largest_root <- function(slopes) {
  companion <- rbind(t(slopes), diag(1, nrow(slopes) - ncol(slopes), nrow(slopes)))
  max(Mod(eigen(companion, only.values = TRUE)$values))
}

initialise_var <- function(part, values) {
  part$constants <- list(centre = sample_centres(values))
  part$start <- rep(part$constants$centre, part$model$p)
  part
}

var_coefficients <- function(part) matrix(part$coefficients, ncol = length(part$constants$centre))

#' @export
process.mean_var <- function(model, part, state) {
  cpp_var_mean(var_coefficients(part), part$constants$centre, state)
}

# A list of the `path` of the means over these returns, and the `state` after them.
run_joint_mean <- function(part, values, from = "start") {
  cpp_filter_mean(part_process(part, part[[from]]), values)
}

# The panel that the margins see: the returns, less any mean that the series share.
margin_panel <- function(fit, panel = fit$data) {
  if (!is.null(fit$joint_mean)) {
    panel$values <- panel$values - run_joint_mean(fit$joint_mean, panel$values)$path
  }
  panel
}

# For each equation, a stage as from `infer_part()`, with the `design` of its free coefficients.
infer_var <- function(fit, rows, type) {
  part <- fit$joint_mean
  check_size(as.double(rows) * length(part$coefficients), "The VAR's scores", "Use fewer lags")
  design <- lagged_returns(fit$data$values, part$constants$centre, part$model$p)
  residuals <- margin_panel(fit)$values[seq_len(part$rows), , drop = FALSE]
  terms <- matrix(names(part$coefficients), ncol(design))
  lapply(seq_len(ncol(residuals)), function(j) {
    free <- !terms[, j] %in% names(part$held)
    stage <- list(influence = matrix(0, rows, sum(free)), steps = numeric())
    if (!any(free)) {
      return(stage)
    }
    own <- equation_rows(residuals, j, part$model$p)
    size <- sqrt(colSums(design[own, free, drop = FALSE]^2))
    x <- design[own, free, drop = FALSE] / by_column(size, length(own))
    spread <- sqrt(sum(residuals[own, j]^2) / (length(own) - sum(free)))
    scores <- x * residuals[own, j]
    if (type != "robust") {
      scores <- scores %*% matrix_power(crossprod(scores), -0.5) %*%
        matrix_power(crossprod(x), 0.5) * spread
    }
    stage$influence[own, ] <- scores %*% (solve(crossprod(x)) / by_column(size, length(size)))
    stage$steps <- stats::setNames(0.1 * spread / size, terms[free, j])
    stage$design <- design[, free, drop = FALSE]
    stage
  })
}

print_joint_mean <- function(fit, digits) {
  series <- names(fit$margins)
  table <- t(var_coefficients(fit$joint_mean))
  terms <- substring(names(fit$joint_mean$coefficients)[seq_len(ncol(table))], nchar(series[1]) + 2)
  dimnames(table) <- list(series, terms)
  cat_lines("", paste0(describe_mean_model(fit$joint_mean$model), ", a row for each equation:"))
  print(utils::head(table, c(most_shown, most_shown + 1)), digits = digits)
  if (ncol(table) > most_shown + 1) cat_lines("and more, which coef() gives.")
}
