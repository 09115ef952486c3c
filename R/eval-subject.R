# What a risk verb works on. A subject is either a forecast, with the choice of `cumulative`, or a
# record of past forecasts (see eval-replay.R).

risk_subject <- function(object, cumulative = NULL, h = NULL, model = NULL) {
  if (!inherits(object, c("dyncov_forecast", "dyncov_fit", "dyncov_backtest"))) {
    reject(object, "object", "a forecast, a backtest or a fit")
  }
  if (!is_forecast(object)) {
    return(as_record(object, model, h, cumulative))
  }
  if (!is.null(h) || !is.null(model)) {
    abort("argument", "`h` and `model` are for backtests. Give `h` to `predict()`.")
  }
  object <- check_fit(object)
  object$cumulative <- check_flag(cumulative %||% TRUE, "cumulative")
  object
}

is_forecast <- function(x) inherits(x, "dyncov_forecast")

subject_panel <- function(subject) if (is_forecast(subject)) subject$fit$data else subject$data

subject_series <- function(subject) colnames(subject_panel(subject)$values)

subject_models <- function(subject) {
  if (is_forecast(subject)) list(subject$fit$model) else subject$models[names(subject$periods)]
}

subject_labels <- function(subject) {
  if (is_forecast(subject)) rownames(subject$scale) else target_labels(subject)
}

subject_meaning <- function(subject, what) {
  if (is_forecast(subject)) {
    return(forecast_meaning(what, subject, subject$cumulative))
  }
  record_meaning(what, subject)
}

one_model_subject <- function(subject) if (is_forecast(subject)) subject else one_model(subject)

# Stops if some model says nothing of how the series move together. `what` needs that.
check_joint_models <- function(subject, what) {
  for (model in subject_models(subject)) {
    if (inherits(model, "dyncov_vol") && length(subject_series(subject)) > 1) {
      abort(
        "no_meaning", "{describe(model)} has no correlations, so it cannot give {what}. Use it as",
        "the `margins` of `cor_dcc()`."
      )
    }
  }
}

# For each model, a matrix with `width` rows and a column for each step or date. `compute` takes an
# array of covariance matrices of the `assets` and their origins, which are NULL for a forecast.
map_covariances <- function(subject, assets, width, compute, steps = seq_len(subject$h)) {
  if (is_forecast(subject)) {
    covariances <- forecast_matrices(subject, steps, assets, subject$cumulative, FALSE)
    return(list(matrix(compute(plain_values(covariances), NULL), width)))
  }
  lapply(stats::setNames(nm = names(subject$periods)), function(name) {
    replay(subject, name, width, function(step) {
      compute(step_covariances(step, subject, assets), step$origins)
    })
  })
}

# H w for each matrix of an array and each column of `weights`. Series that are not held pass on no
# missing value.
times_weights <- function(covariances, weights) {
  k <- nrow(covariances)
  products <- vapply(seq_len(dim(covariances)[3]), function(t) {
    w <- weights[, min(t, ncol(weights))]
    held <- which(w != 0 | is.na(w))
    drop(matrix(covariances[, held, t], k) %*% w[held])
  }, numeric(k))
  matrix(products, k)
}

# The sum down each column of the weights times the values, over the series that are held.
held_totals <- function(weights, values) colSums(replace(c(weights) * values, c(weights) == 0, 0))
