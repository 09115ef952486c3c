#' Volatilities, residuals and means of a fit
#'
#' @param object A fitted model.
#' @param given What the value for row t may use: `"past"` for the rows before it, `"present"` for
#'   row t too, `"all"` for the whole sample. They are the same for models, such as GARCH and DCC,
#'   in which the past settles the covariance. For NoVaS and the moving averages, `"all"` is
#'   `"present"`.
#' @param type The forecast of the squared residual: its `"mean"`, which is the variance; its
#'   `"median"`, which minimises the absolute error; or for [vol_novas()] the `"local"` variance.
#'   Each is a fixed multiple of the first, which beyond one step is an approximation.
#' @param ... Must be empty.
#' @return One row a date and one column a series, in the class of the data and with its dates.
#' @examples
#' m <- fit(cor_dcc(), log_returns(EuStockMarkets, percent = TRUE))
#' tail(sigma(m))
#' head(fitted(m), 2)
#' @export
sigma.dyncov_fit <- function(object, given = c("past", "present", "all"),
                             type = c("mean", "median", "local"), ...) {
  check_dots_empty(...)
  given <- check_choice(given, "given")
  type <- check_choice(type, "type")
  object <- check_fit(object)
  restore(object$data, retype(object, volatilities(object, given), type, given))
}

volatilities <- function(fit, given = "past") {
  if (is.null(fit$volatility)) {
    return(margin_scales(fit, given))
  }
  if (given == "past") {
    return(fit$volatility)
  }
  x <- devolatilised(fit)
  fit$scale * cpp_filter(path_process(fit, x, given), x, nrow(x), runtime("Filtering"))$sigma
}

margin_scales <- function(fit, given) {
  scale <- fit$scale
  if (given == "past") {
    return(scale)
  }
  residuals <- raw_residuals(fit)
  for (j in seq_along(fit$margins)) {
    scale[, j] <- given_scale(fit$margins[[j]]$model, fit$margins[[j]], residuals[, j], scale[, j])
  }
  scale
}

# Most models settle a date's covariance from the past alone. Those that also smooth have methods
# for these, which serve `given` other than "past": a dependence model's process, which can be run
# only over `x`; and a margin's volatilities, from its `residuals` and the `scale` of the past.
given_process <- function(model, part, x, given) UseMethod("given_process")
given_scale <- function(model, part, residuals, scale) UseMethod("given_scale")

#' @export
given_process.dyncov_model <- function(model, part, x, given) part_process(part, part$start)

#' @export
given_scale.dyncov_model <- function(model, part, residuals, scale) scale

# What multiplies a margin's variance to give the forecast of this `type`, under `law`.
variance_factor <- function(model, part, type, law) UseMethod("variance_factor")

#' @export
variance_factor.dyncov_model <- function(model, part, type, law) {
  if (type == "local") {
    abort("argument", "`type = \"local\"` is for `vol_novas()`. Use \"mean\" or \"median\".")
  }
  (diff(law$quantile(c(0.25, 0.75))) / 2)^2
}

# For each series, what takes its volatility to the forecast of this type.
type_factors <- function(fit, type) {
  vapply(seq_along(fit$margins), function(j) {
    part <- fit$margins[[j]]
    if (type == "mean") 1 else sqrt(variance_factor(part$model, part, type, series_law(fit, j)))
  }, 0)
}

retype <- function(fit, scale, type, given = "past") {
  if (type == "mean") {
    return(scale)
  }
  if (given != "past") abort("argument", "`type` is for forecasts, so it needs `given = \"past\"`.")
  scale * by_column(type_factors(fit, type), nrow(scale))
}

#' Residuals of a fit
#'
#' @inheritParams sigma.dyncov_fit
#' @param type `"raw"` residuals are returns less their mean. `"standardized"` ones are divided by
#'   their volatility. `"whitened"` ones are also multiplied by the symmetric inverse square root of
#'   their correlation matrix, so that they are uncorrelated if the model is right.
#' @inherit sigma.dyncov_fit return
#' @examples
#' m <- fit(cor_dcc(), log_returns(EuStockMarkets, percent = TRUE))
#' round(cor(residuals(m, type = "whitened")), 2)
#' @export
residuals.dyncov_fit <- function(object, type = c("standardized", "raw", "whitened"),
                                 given = c("past", "present", "all"), ...) {
  check_dots_empty(...)
  type <- check_choice(type, "type")
  given <- check_choice(given, "given")
  object <- check_fit(object)
  values <- switch(type,
    raw = raw_residuals(object),
    standardized = raw_residuals(object) / volatilities(object, given),
    whitened = whitened_residuals(object, given)
  )
  restore(object$data, values)
}

whitened_residuals <- function(fit, given) {
  values <- raw_residuals(fit) / margin_scales(fit, given)
  if (is.null(fit$dependence)) {
    return(values)
  }
  values[] <- if (given == "past") {
    t(whiten_rows(sample_system(fit), fit$data$values))
  } else {
    x <- devolatilised(fit)
    cpp_whiten(path_process(fit, x, given), x, values, runtime("Whitening"))
  }
  values
}

# Moves a system over `rows` of returns, and gives the innovations behind `values`, with a column
# for each row. Cells of `values` that are NA take no part in the whitening.
whiten_rows <- function(system, rows, values = rows) {
  matrix(cpp_system_whiten(system, rows, values, runtime("Whitening")), ncol(rows))
}

#' @rdname sigma.dyncov_fit
#' @export
fitted.dyncov_fit <- function(object, ...) {
  check_dots_empty(...)
  object <- check_fit(object)
  restore(object$data, mean_path(object))
}

mean_path <- function(fit) margin_means(fit$margins, fit[["mean"]], nobs(fit))
