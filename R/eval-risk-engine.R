# Asking C++ for the risk of portfolios. A request is a book (see eval-book.R) with the fields of
# src/risk/risk.h. No `level` at all asks for probabilities alone.

# `by_asset` is "none" or one of the measures of each asset, which `all_assets` wants for those that
# are not held too.
risk_request <- function(book, level, method, nsim, seed, by_asset = "none", all_assets = FALSE) {
  c(book, list(
    level = level,
    method = check_choice(method, "method", c("model", "historical", "normal", "evt")),
    nsim = check_count(nsim, "nsim", least = 10, most = 1e8), seed = check_seed(seed),
    by_asset = match(by_asset, c("none", "var", "es", "covar")) - 1L, all_assets = all_assets
  ))
}

# The positions of one kind of measure among those that C++ gives for each portfolio.
measure_rows <- function(request, measure) {
  levels <- length(request$level)
  counts <- c(
    var = levels, es = levels, pit = 1, var_error = levels, es_error = levels,
    by_asset = if (request$by_asset > 0) levels * nrow(request$weights) else 0
  )
  if (measure == "all") {
    return(seq_len(sum(counts)))
  }
  cumsum(counts)[[measure]] - counts[[measure]] + seq_len(counts[[measure]])
}

measure_count <- function(request) length(measure_rows(request, "all"))

# An array of measures by portfolios by steps (or dates) by models. For a forecast, `steps` are
# those wanted.
risk_values <- function(subject, request, steps = seq_len(subject$h)) {
  models <- subject_models(subject)
  for (model in models) check_has_portfolios(model, request)
  if (request$method == "model") inform_of_unused_tails(models)
  request$cumulative <- subject$cumulative
  labels <- subject_labels(subject)
  values <- as_one_warning({
    check_holdings(request, subject)
    if (is_forecast(subject)) {
      labels <- labels[steps]
      request$steps <- steps
      fit <- subject$fit
      systems <- risk_systems(fit, "state", next_calendar(fit$data), request)
      list(measure_risk(systems, NULL, nobs(fit), NULL, request))
    } else {
      request$steps <- subject$h
      record_risk(subject, request)
    }
  })
  array(
    unlist(values, use.names = FALSE),
    c(measure_count(request), ncol(request$weights), length(labels), length(values)),
    list(NULL, colnames(request$weights), labels, names(values))
  )
}

check_has_portfolios <- function(model, request) {
  if (inherits(model, "dyncov_vol") && request$method != "historical" &&
    any(colSums(request$weights != 0) > 1)) {
    abort(
      "no_meaning", "{describe(model)} has no correlations, so it cannot say how risky a portfolio",
      "of several series is. Use it as the `margins` of `cor_dcc()`, or `method = \"historical\"`."
    )
  }
}

# For each model, a matrix with the measures of each portfolio in a column for each origin.
record_risk <- function(record, request) {
  measure <- function(step) {
    seen <- if (length(request$level) == 0) t(portfolio_outcomes(record, request, step$origins))
    measure_risk(step$system, step$rows, step$origins, seen, request)
  }
  stand <- function(fit, calendar, origins) {
    risk_systems(fit, record$from, calendar, request, origins)
  }
  lapply(stats::setNames(nm = names(record$periods)), function(name) {
    replay(record, name, measure_count(request) * ncol(request$weights), measure, stand)
  })
}

# A list with the `system` for each group of `portfolios` that can share one, which is to serve
# these `origins`. For "evt", a group also has their `standardised` returns.
risk_systems <- function(fit, from, calendar, request, origins = NULL) {
  weights <- request$weights
  if (request$dated) weights[] <- rowSums(abs(weights_at(request, origins)), na.rm = TRUE)
  by_volatility <- request$method == "evt" && request$unit == 0 && min(request$steps) == 1
  resample <- switch(request$method,
    model = resamples(fit$model), evt = !by_volatility || max(request$steps) > 1,
    request$method == "historical"
  )
  groups <- list(list(portfolios = seq_len(ncol(weights))))
  if (resample && any(weights != 0)) {
    # Through a shared mean, every series' shocks reach the later returns of those that are held.
    if (request$all_assets || (!is.null(fit$joint_mean) && max(request$steps) > 1)) {
      groups[[1]]$history <- whole_history(fit)
    } else {
      groups <- portfolio_histories(fit, weights)
    }
  }
  standardised <- if (by_volatility) standardised_portfolios(fit, weights_at(request, origins))
  lapply(groups, function(group) {
    if (request$method == "evt") {
      check_tail_sample(if (by_volatility) standardised else group$history$innovations, origins)
    } else if (!is.null(group$history) && length(request$level) > 0) {
      warn_of_short_history(group$history, request$level, names(fit$margins))
    }
    list(
      portfolios = group$portfolios, system = fit_system(fit, from, calendar, group$history),
      origins = origins, standardised = standardised
    )
  })
}

# An array of measures by portfolios by steps or origins. `outcomes` has a row for each portfolio.
measure_risk <- function(systems, rows, origins, outcomes, request) {
  # Only C++ knows whether a figure is exact, and so needs no paths.
  remedy <- if (length(request$steps) > 1) "Lower `nsim` or `h`" else "Lower `nsim`"
  request$check_size <- function(count) check_size(count, "The paths", remedy)
  weights <- weights_at(request, origins)
  shape <- c(measure_count(request), ncol(request$weights), length(request$steps) * length(origins))
  values <- array(NA_real_, shape)
  for (group in systems) {
    columns <- if (request$dated) match(origins, group$origins) else group$portfolios
    request$weights <- if (request$dated) weights else weights[, columns, drop = FALSE]
    request["standardised"] <- list(group$standardised[, columns, drop = FALSE])
    seen <- outcomes[group$portfolios, , drop = FALSE]
    values[, group$portfolios, ] <- catch_singular(
      cpp_system_risk(group$system, rows, origins, seen, request, runtime("Measuring risk"))
    )
  }
  values
}

# Each portfolio's returns in the estimation sample, less their forecast means and over their
# forecast volatilities. They are NA on rows that lack a series that it holds.
standardised_portfolios <- function(fit, weights) {
  weights <- na_to_zero(weights)
  assets <- unname(which(rowSums(weights != 0) > 0))
  weights <- weights[assets, , drop = FALSE]
  rows <- seq_len(estimation_rows(fit))
  z <- standardised_sample(fit, assets)
  lacking <- is.na(z) %*% (weights != 0) > 0
  if (all(colSums(weights != 0) <= 1)) {
    return(replace(na_to_zero(z) %*% sign(weights), lacking, NA))
  }
  check_size(length(assets)^2 * ncol(weights), "The portfolios' products", "Use fewer portfolios")
  system <- sample_system(fit)
  request <- list(assets = assets, steps = 1, cumulative = FALSE, diagonal = FALSE)
  products <- outer_products(weights)
  variances <- lapply(split(rows, rows %/% max(1, 4e6 %/% length(assets)^2)), function(some) {
    values <- fit$data$values[some, , drop = FALSE]
    cells <- system_moments(fit, system, values, length(some), request, "mean")$covariances
    crossprod(matrix(na_to_zero(cells), ncol = length(some)), products)
  })
  returns <- na_to_zero(raw_residuals(fit)[rows, assets, drop = FALSE]) %*% weights
  replace(returns / sqrt(do.call(rbind, variances)), lacking, NA)
}

# Among many `origins`, those with too short a sample only lose their own figures.
check_tail_sample <- function(sample, origins) {
  counts <- if (!is.null(sample)) colSums(!is.na(sample))
  short <- counts[counts > 0 & counts < 100]
  if (length(short) > 0) {
    signal <- if (is.null(origins)) abort else warn
    signal(
      "too_few_rows", "`method = \"evt\"` needs 100 rows on which every series held has a value,",
      "and has no figure where there are only {min(short)}. Use a longer sample, or another method."
    )
  }
}
