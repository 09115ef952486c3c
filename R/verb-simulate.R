#' Simulate returns
#'
#' Draws paths of returns from a model's own innovation law. From a fit, paths carry on from its
#' last row. From a description, whose parameters must all be in `fixed` and whose `target` must be
#' a matrix, they start at the long-run level.
#'
#' NoVaS has no law, and resamples its innovations. Moving windows and the kernel estimator say
#' nothing of how the covariance moves, so their paths keep the last one.
#'
#' Sixteen paths or more are drawn in blocks, which is much quicker. A seed then gives other paths
#' than it does for fewer, from the same law. Draws from a law whose quantiles are costly come from
#' a table. Its error in an innovation z is under 1e-7 (1 + |z|), or 1e-4 (1 + |z|) for the GED,
#' whose density may have a cusp.
#'
#' @param object A fitted model, or a description with nothing left to estimate.
#' @param nsim A whole number: the paths.
#' @param seed A whole number, which leaves R's random numbers alone, or `NULL` to take one from
#'   them. A seed gives the same paths for any number of threads, though not on every platform.
#' @param h A whole number: the length of each path. For a fit, that of its data by default.
#' @param ... Must be empty.
#' @param xreg For a model with regressors, their values on the `h` steps: see [xreg].
#' @return An array of steps by series by paths, with the seed as its attribute `"seed"`.
#'   [fit()][fit.dyncov_model] takes a single path as it is. A series that has
#'   [ended][missing_values] is `NA`.
#' @examples
#' truth <- cor_dcc(
#'   margins = vol_garch("zero", fixed = c(omega = 0.05, alpha = 0.08, beta = 0.9)),
#'   target = matrix(c(1, 0.5, 0.5, 1), 2), fixed = c(a = 0.04, b = 0.93)
#' )
#' m <- fit(cor_dcc(vol_garch("zero")), simulate(truth, seed = 1, h = 2000))
#' coef(m)
#' dim(simulate(m, nsim = 100, seed = 1, h = 10))
#' @export
simulate.dyncov_fit <- function(object, nsim = 1, seed = NULL, h = nobs(object), ..., xreg = NULL) {
  check_dots_empty(...)
  object <- check_fit(object)
  h <- check_count(h, "h")
  object$data$future_xreg <- future_regressors(xreg, regressor_names(object$model), object$data, h)
  simulate_parts(object, nsim, seed, h)
}

#' @rdname simulate.dyncov_fit
#' @export
simulate.dyncov_model <- function(object, nsim = 1, seed = NULL, h = 1000, ..., xreg = NULL) {
  check_dots_empty(...)
  if (!is.null(joint_mean_of(object))) {
    abort("not_fixed", "`mean_var()` takes its coefficients from data, so `fit()` the model first.")
  }
  xreg <- future_regressors(xreg, regressor_names(object), NULL, check_count(h, "h"))
  dependence <- if (!inherits(object, "dyncov_vol")) fixed_part(object)
  k <- if (is.null(dependence)) 1 else nrow(dependence$constants$target)
  listed <- if (!is_margin(object$margins)) names(object$margins)
  names <- colnames(object$target) %||% listed %||% paste0("V", seq_len(k))
  margins <- lapply(margin_entries(object, names), function(entry) {
    if (is_vol_fit(entry)) {
      abort("not_fixed", "To simulate with fitted `margins`, `fit()` the whole model first.")
    }
    part <- fixed_part(entry, xreg)
    if (isTRUE(entry$integrated) && all(part$start == 0) &&
      margin_pieces(entry)$variance$positive) {
      abort(
        "not_fixed", "With omega = 0, the variance has no level to start from. `fit()` it first."
      )
    }
    part
  })
  if (length(margins) != k) abort("margins", "`margins` and `target` must cover the same series.")
  fit <- list(
    model = object, margins = margins, dependence = dependence, data = list(future_xreg = xreg)
  )
  simulate_parts(fit, nsim, seed, h)
}

simulate_parts <- function(fit, nsim, seed, h) {
  nsim <- check_count(nsim, "nsim")
  h <- check_count(h, "h")
  seed <- check_seed(seed)
  k <- length(fit$margins)
  check_size(as.double(h) * k * nsim, "The paths", "Lower `nsim` or `h`")
  history <- if (resamples(fit$model)) whole_history(fit)
  system <- fit_system(fit, history = history)
  paths <- catch_singular(cpp_simulate(system, h, nsim, seed, runtime("Simulating")))
  dim(paths) <- c(h, k, nsim)
  dimnames(paths) <- list(NULL, names(fit$margins), NULL)
  attr(paths, "seed") <- seed
  paths
}

# A pointer to the whole fit in C++, standing after its last row or, from "start", before its first.
# `calendar` starts at that row, and draws resample `history` (see eval-history.R) if there is one.
# Without `joint`, it has the margins alone.
fit_system <- function(fit, from = "state", calendar = next_calendar(fit$data), history = NULL,
                       joint = TRUE) {
  cpp_system(list(
    margins = catch_negative_variance(margin_processes(fit$margins, from, calendar$xreg)),
    joint_mean = if (!is.null(fit$joint_mean)) part_process(fit$joint_mean, fit$joint_mean[[from]]),
    dependence = if (joint && !is.null(fit$dependence)) joint_process(fit, from, calendar$xreg),
    calendar = calendar, history = history
  ))
}

sample_system <- function(fit) fit_system(fit, "start", sample_calendar(fit$data))

estimation_rows <- function(fit) (fit$dependence %||% fit$margins[[1]])$rows

catch_singular <- function(code) {
  tryCatch(catch_negative_variance(code), "std::domain_error" = function(condition) {
    abort(
      "singular", "The model cannot go on: {conditionMessage(condition)}. An exponential average",
      "ends so on a long path, or with many series. Shorten `h`, or use a longer memory."
    )
  })
}
