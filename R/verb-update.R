#' Fit a fit's model again
#'
#' `fit()` on a fit estimates its model on other data. `update()` can also change the arguments of
#' the model's constructor. Both estimate afresh; [advance()] adds rows and keeps the estimates.
#' [refit()][refit.dyncov_fit] starts from them.
#'
#' @param object A fitted model.
#' @param data Returns, as for [fit()][fit.dyncov_model]. By default, the fit's own.
#' @param ... For `update()`, named arguments of the model's constructor, such as `dist = "t"`. For
#'   both, `max_iterations`, `gaps` and `xreg`.
#' @return A fitted model.
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' m <- fit(cor_dcc(), r[1:1500, ])
#' update(m, dist = "t")
#' fit(m, r)
#' @export
update.dyncov_fit <- function(object, data, ...) {
  object <- check_fit(object)
  changes <- list(...)
  settings <- names(changes) %in% c("max_iterations", "gaps", "xreg")
  model <- change_model(object$model, if (any(settings)) changes[!settings] else changes)
  if (missing(data)) {
    changes <- changes[settings]
    changes$gaps <- changes$gaps %||% object$data$gaps
    if (!is.null(object$data$xreg) && !is.null(xreg_names(model))) {
      changes$xreg <- changes$xreg %||%
        restore(object$data, object$data$xreg, colnames(object$data$xreg))
    }
    return(do.call(fit, c(list(model, restore(object$data, object$data$values)), changes)))
  }
  do.call(fit, c(list(model, data), changes[settings]))
}

#' @rdname update.dyncov_fit
#' @export
fit.dyncov_fit <- function(object, data, ...) {
  if (missing(data)) update(object, ...) else fit(check_fit(object)$model, data, ...)
}

change_model <- function(model, changes) {
  if (length(changes) == 0) {
    return(model)
  }
  if (is.null(names(changes)) || !all(nzchar(names(changes)))) {
    abort("unknown_argument", "Name each argument to change, as in `update(m, dist = \"t\")`.")
  }
  arguments <- model_arguments(model)
  arguments[names(changes)] <- changes
  do.call(constructor_name(model), arguments)
}

constructor_name <- function(model) sub("_factors$", "", class(model)[1])

# The arguments with which its constructor gives this description. Most are kept under their names.
model_arguments <- function(model) UseMethod("model_arguments")

#' @export
model_arguments.dyncov_model <- function(model) {
  fields <- unclass(model)
  if (inherits(model, "dyncov_cov")) fields$mean <- cov_mean(model)
  fields[names(fields) %in% names(formals(class(model)[1]))]
}

without <- function(values, names) {
  kept <- values[!names(values) %in% names]
  if (length(kept) > 0) kept
}

#' Estimate a fit again on all its rows
#'
#' After [advance()] has added rows, this brings the estimates up to date. The search starts from
#' the last estimates as well as from the usual values, so it ends at least as high as a new fit.
#' Margins that were given already fitted are estimated again too, and the weight for gaps is kept.
#'
#' @inheritParams fit.dyncov_model
#' @param object A fitted model.
#' @return A fitted model.
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' m <- advance(fit(cor_dcc(), r[1:1800, ]), r[1801:1859, ])
#' coef(refit(m))[c("a", "b")]
#' @export
refit.dyncov_fit <- function(object, ..., max_iterations = 500) {
  check_dots_empty(...)
  object <- check_fit(object)
  estimate_again(object, list(max_iterations = check_count(max_iterations, "max_iterations")))
}

estimate_again <- function(object, control) {
  model <- object$model
  if (is_vol_fit(model$margins)) {
    model$margins <- model$margins$model
  } else if (is.list(model$margins) && !is.object(model$margins)) {
    model$margins <- margin_list(model)
  }
  panel <- object$data
  panel$future_xreg <- NULL
  absent <- check_returns(panel)
  check_model_data(model, panel, absent)
  fit_panel(model, panel, control, absent, object)
}
