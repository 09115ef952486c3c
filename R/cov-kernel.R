#' Kernel covariance with heavy-tailed innovations
#'
#' Herzel, Starica and Tutuncu (2004) take returns to be independent, with a covariance that drifts:
#' \eqn{e_t = S_t \epsilon_t}, where \eqn{S_t} is the symmetric root of \eqn{\Sigma_t} and the
#' innovations have independent coordinates. \eqn{\Sigma_t} is estimated by a weighted average of
#' the outer products near row t. With `given = "all"` the kernel is two-sided; `"present"` uses its
#' left half; and `"past"`, the forecast, is that estimate for the row before.
#'
#' The forecast covariance is the same at every horizon, and simulated paths hold it. The first
#' rows, until the kernel has about one bandwidth of them, have no forecast.
#'
#' @section Bandwidth:
#' The bandwidth is in rows: the Gaussian kernel's standard deviation, cut at three of them, or the
#' exponential's scale, cut at seven. The paper's \eqn{h} is that divided by the sample's length. A
#' fit has two: `bandwidth` for the one-sided kernel and `bandwidth_all` for the two-sided one.
#'
#' Both rules smooth the absolute products of the residuals, each series scaled to a unit mean
#' square (above 20 series, the squares alone). `"cv"` minimises the leave-one-out squared error for
#' each kind of kernel, on a grid with eight steps to a doubling, up to a sixth of the rows or 256.
#' `"plugin"` is the rule of Gasser, Kneip and Koehler (1991) with the pilot width of the lokern
#' package, rescaled to the kernel, and by \eqn{2^{1/5}} for the one-sided one. A [backtest()]
#' chooses from past rows alone.
#'
#' Both rules judge each element on its own, which would leave a large matrix nearly singular. So
#' for k series they choose at least k rows, and at least the smaller of 6k and the number of pairs.
#'
#' @section Innovations:
#' `law_from` says which residuals the Pearson laws are fitted to. No choice looks ahead, since
#' a fit sees only its own sample, and in a [backtest()] that ends at the forecast's origin.
#'
#' * `"forecast"` whitens each row by its forecast. The noise of that matrix makes the result larger
#'   as series are added, although no fixed portfolio's risk grows. So the whitened residuals are
#'   scaled to the mean square of the residuals over their own forecast volatilities, and the value
#'   at risk is breached at its level for any number of series. (If whitening multiplies the mean
#'   square by more than ten, the matrix is nearly singular, and the latter residuals are used
#'   instead.) The laws' variance is above one, which [value_at_risk()] and [simulate()] include and
#'   [cond_cov()] does not.
#' * `"smoothed"` whitens the residuals by the two-sided estimate, as in equation 4.13.
#' * `"present"` whitens each row by the one-sided estimate that ends on it. This is the law of the
#'   paper's section 6.1, and is close to the smoothed one.
#'
#' In the last two, each residual is part of the estimate that divides it, so the law leaves out the
#' forecast's error. The value at risk is then breached too often, the more so the shorter the
#' bandwidth.
#'
#' All three are narrower than the whitened forecast errors. With many series and a short bandwidth
#' that shows in `pit(type = "whitened")`, and as a poor log score in [losses()]. Independent
#' coordinates also make a diversified portfolio nearly normal, so shocks that hit all the series at
#' once are better served by `cor_dcc(dist = "t")`.
#'
#' Standard errors take the residuals as observed. `diagnose(m, given = "all")` gives the paper's
#' in-sample tests, with the law refitted. `residuals(m, "whitened")` uses the covariance's
#' symmetric root, whatever is `given`. That root changes if one series alone is rescaled, so give
#' all the series the same units.
#'
#' @section Plots:
#' `plot(m, which = "bandwidth")` draws the cross-validation curves, and `"innovations"` the
#' quantiles against the normal and the fitted law. For up to four series, `"volatility"` and
#' `"correlation"` give each path a panel, with the bands of [confint()][confint.cov_kernel_fit].
#'
#' @param bandwidth `"cv"`, `"plugin"`, or a number of rows up to 10,000.
#' @param kernel `"gaussian"` or `"exponential"`.
#' @param innovations `"pearson7"` for the [asymmetric Pearson type VII law][dpearson7], with
#'   coefficients such as `m_left.DAX`; `"empirical"` to resample them; or `"normal"`.
#' @param boundary How the two-sided kernel treats the sample's ends: `"renormalise"` its weights,
#'   or `"rice"` for Rice's (1984) correction, which removes the first-order bias. That has negative
#'   weights, so it is used only on rows where the result is positive definite.
#' @inheritParams cov_ewma
#' @param fixed A named numeric vector of coefficients to hold. A bare name such as `m_left` holds
#'   every series'.
#' @param law_from `"forecast"`, `"smoothed"` or `"present"`: the residuals that the Pearson laws
#'   are fitted to. See the section on innovations.
#' @inherit cov_ewma return
#' @references Herzel, Starica and Tutuncu (2004), *A non-stationary paradigm for the dynamics of
#'   multivariate financial returns*.
#' @examples
#' m <- fit(cov_kernel(), log_returns(EuStockMarkets[, 1:3], percent = TRUE))
#' m
#' plot(m, given = "all")
#' value_at_risk(predict(m, h = 5), weights = rep(1 / 3, 3))
#' @export
cov_kernel <- function(bandwidth = "cv", kernel = c("gaussian", "exponential"),
                       innovations = c("pearson7", "empirical", "normal"),
                       boundary = c("renormalise", "rice"), mean = c("constant", "zero"),
                       fixed = NULL, ..., law_from = c("forecast", "smoothed", "present")) {
  check_dots_empty(...)
  if (is.numeric(bandwidth)) {
    bandwidth <- check_number(bandwidth, "bandwidth", bandwidth_range[1], bandwidth_range[2])
    fixed <- also_fixed(fixed, c(bandwidth = bandwidth, bandwidth_all = bandwidth))
  } else if (!is_one_of(bandwidth, c("cv", "plugin"))) {
    reject(bandwidth, "bandwidth", "\"cv\", \"plugin\" or a number of rows")
  }
  model <- new_cov(
    "cov_kernel", mean,
    rule = if (is.numeric(bandwidth)) "given" else bandwidth,
    kernel = check_choice(kernel, "kernel"), innovations = check_choice(innovations, "innovations"),
    boundary = check_choice(boundary, "boundary"), fixed = fixed
  )
  # The default is not stored, so that the checkpoints of version 0.1.0 still match their models.
  law_from <- check_choice(law_from, "law_from")
  if (law_from != "forecast") {
    if (model$innovations != "pearson7") {
      abort(
        "argument", "`law_from = \"{law_from}\"` is for `innovations = \"pearson7\"`, the only",
        "law that is fitted. Drop one of the two."
      )
    }
    model$law_from <- law_from
  }
  model
}

#' @export
model_arguments.cov_kernel <- function(model) {
  arguments <- c(NextMethod(), bandwidth = model$rule)
  if (model$rule == "given") {
    arguments$bandwidth <- model$fixed[["bandwidth"]]
    same <- bandwidth_terms[model$fixed[bandwidth_terms] == arguments$bandwidth]
    arguments$fixed <- without(model$fixed, same)
  }
  arguments
}

bandwidth_terms <- c("bandwidth", "bandwidth_all")
bandwidth_range <- c(0.01, 1e4)

#' @export
description.cov_kernel <- function(model, part = NULL) {
  details <- c(
    gaussian = "Gaussian kernel", exponential = "exponential kernel",
    cv = "cross-validated bandwidth", plugin = "plug-in bandwidth", given = "given bandwidth",
    pearson7 = "Pearson VII innovations", empirical = "resampled innovations",
    normal = "normal innovations", smoothed = "fitted to smoothed residuals",
    present = "fitted to residuals given the present"
  )[c(model$kernel, model$rule, model$innovations, model$law_from)]
  title <- paste(c("Kernel covariance", details, describe_mean(model)), collapse = ", ")
  laws <- c(pearson7 = "Pearson type VII", empirical = "resampled innovations", normal = "normal")
  new_description(
    title, law = laws[[model$innovations]], resamples = model$innovations == "empirical"
  )
}

#' @export
parameter_space.cov_kernel <- function(model, x) {
  laws <- if (model$innovations == "pearson7") pearson_terms
  if (!is.null(x) && !is.null(laws)) laws <- paste(laws, rep(colnames(x), each = 4), sep = ".")
  side <- function(i, scale) {
    limits <- rep_len(c(pearson_shape_bounds[i], scale), length(laws))
    stats::setNames(c(rep(bandwidth_range[i], 2), limits), c(bandwidth_terms, laws))
  }
  new_space(side(1, .Machine$double.xmin), side(2, Inf), open = is.null(x))
}

# Where the kernel is cut, in bandwidths.
kernel_cut <- function(model) cpp_kernel_cut(model$kernel == "gaussian")

#' @export
check_sample.cov_kernel <- function(model, values) {
  smallest <- ceiling(100 * ncol(values) / kernel_cut(model)) / 100
  given <- model$fixed[names(model$fixed) %in% bandwidth_terms]
  if (any(given < smallest)) {
    abort(
      "short_window", "A bandwidth of {min(given)} rows gives singular matrices for",
      "{ncol(values)} series. The smallest that works is {smallest}, and several times that is",
      "better. Or: {use_factors}."
    )
  }
  NextMethod()
}

#' @export
constants.cov_kernel <- function(model, x) if (is.null(x)) NextMethod() else list(k = ncol(x))

kernel_form <- function(model, part, given = "past") {
  p <- part$coefficients
  k <- part$constants$k
  bandwidth <- p[[if (given == "all") "bandwidth_all" else "bandwidth"]]
  list(
    gaussian = model$kernel == "gaussian", bandwidth = bandwidth, k = k,
    least = min(
      floor(kernel_cut(model) * bandwidth + 1e-9) + 1, max(min(floor(bandwidth), 50), 3 * k, 10)
    ),
    rice = model$boundary == "rice", shapes = if (length(p) > 2) matrix(p[-(1:2)], 4)
  )
}

#' @export
process.cov_kernel <- function(model, part, state) {
  cpp_kernel_process(kernel_form(model, part), state)
}

#' @export
given_process.cov_kernel <- function(model, part, x, given) {
  if (given != "all") {
    return(given_process.dyncov_average(model, part, x, given))
  }
  cpp_kernel_smoother(kernel_form(model, part, given), x)
}

# The residuals that a law is fitted to, with NA where there is no estimate. `from` is a choice of
# `law_from`, or "whitened" for the whitened forecast errors as they are.
kernel_innovations <- function(model, part, x, from) {
  forecaster <- function() process(model, part, numeric())
  estimator <- switch(from,
    smoothed = given_process(model, part, x, "all"),
    present = cpp_present_process(forecaster(), x),
    forecaster()
  )
  z <- cpp_whiten(estimator, x, x, runtime("Whitening"))
  if (from == "forecast") {
    standardised <- x / cpp_filter(forecaster(), x, nrow(x), runtime("Filtering"))$sigma
    z <- remove_inflation(z, standardised)
  }
  matrix(replace(z, !is.finite(z), NA), nrow(x), dimnames = list(NULL, colnames(x)))
}

# A fixed portfolio's forecast errs as one series' does, so the whitened residuals are given the
# mean square of the standardised ones. Where they are far larger, a few nearly singular matrices
# make up most of their mean square, and no rescaling gives them a usable law.
remove_inflation <- function(whitened, standardised) {
  inflation <- inflation_ratio(whitened, standardised)
  if (isTRUE(inflation <= 10)) whitened / sqrt(inflation) else standardised
}

#' @export
estimate.cov_kernel <- function(model, samples, control) {
  x <- samples[[1]]
  space <- hold_fixed(parameter_space(model, x), model$fixed)
  given <- ifelse(space$lower == space$upper, space$lower, NA)
  bandwidths <- given[1:2]
  free <- is.na(bandwidths)
  if (any(free)) bandwidths[free] <- choose_bandwidths(model, x)[free]
  part <- new_part(model, bandwidths, nrow(x), ifelse(free, smoothing_choice, "fixed"))
  part$constants <- constants_of(model, x)
  needed <- kernel_form(model, part)$least + 10
  if (nrow(x) < needed) {
    abort(
      "too_few_rows",
      "A bandwidth of {signif(bandwidths[1], 3)} for {ncol(x)} series needs at least",
      "{needed} rows, and `data` has {nrow(x)}. Use a longer sample. Or: {use_factors}."
    )
  }
  if (model$rule == "cv" && any(bandwidths[free] %in% range(bandwidth_grid(x)))) {
    part$note <- "Cross-validation is lowest at an end of its range: plot(which = \"bandwidth\")."
  }
  if (model$innovations == "pearson7") {
    part$law_from <- model$law_from %||% "forecast"
    z <- kernel_innovations(model, part, x, part$law_from)
    sides <- estimate_sides(z, control, given[-(1:2)])
    laws <- join_sides(sides, names(given)[-(1:2)])
    part$coefficients <- c(bandwidths, laws$coefficients)
    part$held <- c(part$held, laws$held)
    search <- c("converged", "stationarity", "iterations")
    part[search] <- laws[search]
  }
  list(part)
}

#' @export
initialise.cov_kernel <- function(model, part, x) {
  part <- NextMethod()
  if (resamples(model)) {
    z <- kernel_innovations(model, part, x, "whitened")
    part$constants$innovations <- lapply(seq_len(ncol(z)), function(j) sort(z[, j]))
  }
  part
}

#' @export
innovation_law.cov_kernel <- function(model, part, j) {
  switch(model$innovations,
    pearson7 = pearson_law(kernel_form(model, part)$shapes[, j]),
    empirical = empirical_law(part$constants$innovations[[j]]),
    NextMethod()
  )
}

#' @export
infer_part.cov_kernel <- function(model, part, x, type) {
  if (model$innovations != "pearson7") {
    return(list(influence = matrix(0, nrow(x), 0), steps = numeric(), causes = part$held))
  }
  # Fits of version 0.1.0 have no `law_from`: their laws were fitted to whitened forecast errors.
  z <- kernel_innovations(model, part, x, part$law_from %||% "whitened")
  part$coefficients <- part$coefficients[-(1:2)]
  stage <- infer_sides(part, z, type)
  stage$causes <- c(part$held[bandwidth_terms], stage$causes)
  stage
}

#' @export
fitted_laws.cov_kernel <- function(model, fit, z, assets) {
  if (model$innovations != "pearson7") {
    return(NextMethod())
  }
  fits <- lapply(stats::setNames(nm = colnames(z)), function(name) fit_pearson7(z[, name]))
  table <- function(column) `colnames<-`(t(vapply(fits, `[[`, numeric(7), column)), fits[[1]]$term)
  details <- list(
    "Pearson type VII laws of these residuals" = table("estimate"),
    "Their standard errors" = table("std.error")
  )
  structure(lapply(fits, function(each) pearson_law(each$estimate)), details = details)
}

#' @export
print_joint.cov_kernel <- function(model, part, digits) {
  p <- part$coefficients
  print(p[1:2], digits = digits)
  if (length(p) > 2) {
    series <- sub("^m_left[.]", "", names(p)[seq(3, length(p), 4)])
    laws <- matrix(p[-(1:2)], ncol = 4, byrow = TRUE, dimnames = list(series, pearson_terms))
    cat_lines("", "Innovations:")
    print(utils::head(laws, most_shown), digits = digits)
  }
}
