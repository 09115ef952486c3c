#' BEKK covariance models
#'
#' With residuals \eqn{e_t} and losses \eqn{n_t = \min(e_t, 0)}, from the estimation sample's mean
#' outer product \eqn{S},
#' \deqn{H_{t+1} = C C' + A e_t e_t' A' + B H_t B' + G n_t n_t' G'.}
#' \eqn{C} is lower triangular, and the last term belongs to the asymmetric model. The law is
#' normal. Coefficients are named by position, as in `A[1,2]`. The scalar form reports the squares
#' of its three numbers, as `alpha`, `beta` and `gamma`. The BEKKs package writes \eqn{A' e e' A},
#' so its matrices are the transposes of these.
#'
#' Targeting puts \eqn{S - A S A' - B S B' - G N G'} in place of \eqn{C C'}, where \eqn{N} is the
#' mean of \eqn{n_t n_t'}, and keeps that positive definite. Standard errors take \eqn{S} and
#' \eqn{N} as known. The targeted scalar form suits a hundred series or more, and the others take
#' at most 50, and at most 500 parameters.
#'
#' The diagonal of \eqn{C} and the first elements of \eqn{A}, \eqn{B} and \eqn{G} are positive.
#' The persistence, which is the largest eigenvalue of
#' \eqn{A \otimes A + B \otimes B + G \otimes G / 2}, is kept under one. Each form starts from the
#' estimates of the next narrower one and of its symmetric version, so its likelihood is never lower
#' than theirs. The diagonal and full forms often have other maxima, some of them higher, above all on
#' short samples and single stocks.
#'
#' Forecasts are exact at every horizon for the symmetric models. The asymmetric ones take the mean
#' of \eqn{n_t n_t'} from a normal law at the forecast covariance, which is exact for two steps.
#'
#' @param form `"scalar"`, `"diagonal"` or `"full"`: the shape of \eqn{A}, \eqn{B} and \eqn{G}.
#' @param targeted,asymmetric `TRUE` or `FALSE`.
#' @inheritParams cov_ewma
#' @param fixed A named numeric vector of coefficients to hold, such as `c("A[1,2]" = 0)`.
#' @inherit cov_ewma return
#' @references
#' Engle and Kroner (1995), *Econometric Theory* 11, 122-150.
#'
#' Sheppard (2019), *Multivariate Volatility, Dependence and Copulas*, lecture slides.
#' @seealso [impulse_response()], [cov_vec()]
#' @examples
#' r <- log_returns(EuStockMarkets[, 1:3], percent = TRUE)
#' summary(fit(cov_bekk(targeted = TRUE, asymmetric = TRUE), r))
#' fit(cov_bekk("full"), r)
#' @export
cov_bekk <- function(form = c("scalar", "diagonal", "full"), targeted = FALSE, asymmetric = FALSE,
                     mean = c("constant", "zero"), fixed = NULL, ...) {
  check_dots_empty(...)
  new_cov(
    c("cov_bekk", "dyncov_linear"), mean,
    form = check_choice(form, "form", bekk_forms), targeted = check_flag(targeted, "targeted"),
    asymmetric = check_flag(asymmetric, "asymmetric"), fixed = fixed
  )
}

bekk_forms <- c("scalar", "diagonal", "full")

#' @export
describe.cov_bekk <- function(model, part = NULL) {
  details <- c(model$form, "targeted"[model$targeted], "asymmetric"[model$asymmetric])
  paste(c("BEKK(1,1)", details, describe_mean(model)), collapse = ", ")
}

#' @export
linear_shapes.cov_bekk <- function(model) {
  stems <- if (model$form == "scalar") c("alpha", "beta", "gamma") else c("A", "B", "G")
  shapes <- stats::setNames(c("gram", rep(model$form, 3)), c("C", stems))
  shapes[c(!model$targeted, TRUE, TRUE, model$asymmetric)]
}

#' @export
nested_models.cov_bekk <- function(model) {
  narrower <- bekk_forms[match(model$form, bekk_forms) - 1]
  simpler <- function(form = model$form, targeted = model$targeted, asymmetric = model$asymmetric) {
    list(cov_bekk(form, targeted, asymmetric))
  }
  if (is_plain_bekk(model)) {
    return(list())
  }
  c(
    if (length(narrower) > 0) simpler(form = narrower) else simpler(targeted = TRUE),
    if (model$asymmetric) simpler(asymmetric = FALSE)
  )
}

is_plain_bekk <- function(model) model$form == "scalar" && model$targeted

# The targeted scalar form is DCC's recursion without the rescaling, which keeps no path in memory.
#' @export
likelihood.cov_bekk <- function(model, x) {
  if (!is_plain_bekk(model)) {
    return(NextMethod())
  }
  constants <- constants_of(model, x)
  cpp_dcc_likelihood(list(
    corrected = FALSE, student = FALSE, composite = FALSE, rescaled = FALSE, reference = NULL,
    target = constants$target, negative_target = if (model$asymmetric) constants$negative_target
  ), x)
}

#' @export
check_sample.cov_bekk <- function(model, values) {
  if (!is_plain_bekk(model)) {
    smaller <- if (model$form == "full") "`form = \"diagonal\"`, or " else ""
    check_linear_size(model, values, many_series, paste0(smaller, "`cov_bekk(targeted = TRUE)`"))
  }
  NextMethod()
}

#' Volatility impulse responses
#'
#' How much one day's shock changes the forecast covariances of the days after it: the forecast
#' given the shock, less the forecast made before it (Hafner and Herwartz, 2006).
#'
#' @param object A fitted `cov_*` model, such as [cov_bekk()].
#' @param shock The residuals on that day, in the data's units: a number for each series, in order
#'   or by name (those not named get zero). `NULL` takes the ones observed.
#' @param h A whole number: the steps after the shock.
#' @param at One row number or date, for the day of the shock; the last by default.
#' @param ... Must be empty.
#' @return An array of series by series by steps, as from [cond_cov()], with a `plot()` method.
#' @references Hafner and Herwartz (2006), *Journal of International Money and Finance* 25, 719-740.
#' @examples
#' m <- fit(cov_bekk("diagonal"), log_returns(EuStockMarkets[, 1:3], percent = TRUE))
#' plot(impulse_response(m, shock = c(DAX = -5, SMI = -4), h = 100))
#' @export
impulse_response <- function(object, shock = NULL, h = 100, at = NULL, ...) {
  check_dots_empty(...)
  if (!inherits(object, "dyncov_fit") || !inherits(check_fit(object)$model, "dyncov_cov")) {
    reject(object, "object", "a fitted `cov_*` model, such as `cov_bekk()`")
  }
  h <- check_count(h, "h", most = max_horizon)
  row <- check_rows(at %||% nobs(object), object$data$index, nobs(object))
  if (length(row) != 1) reject(at, "at", "one row or date")
  names <- names(object$margins)
  x <- devolatilised(object)
  shock <- if (is.null(shock)) x[row, ] else check_weights(shock, names, "shock")
  if (length(shock) != length(names)) reject(shock, "shock", "one number for each series")
  before <- x[seq_len(row - 1), , drop = FALSE]
  after <- function(residuals) {
    scale <- matrix(1, row + h, length(names))
    matrix_path(joint_process(object, "start"), residuals, row + seq_len(h), seq_along(names), scale, FALSE)
  }
  axis <- list(labels = paste0("t+", seq_len(h)), column = list(h = seq_len(h)))
  response <- new_matrices(after(rbind(before, c(shock))) - after(before), names, axis)
  class(response) <- c("dyncov_response", class(response))
  response
}

#' @export
plot.dyncov_response <- function(x, ...) {
  check_dots_empty(...)
  k <- nrow(x)
  old <- open_panels(min(k, 2), 1)
  on.exit(graphics::par(old))
  time <- list(x = seq_len(dim(x)[3]), label = "Steps after the shock")
  variances <- t(matrix(x, k^2)[diag(k) == 1, , drop = FALSE])
  draw_paths(time, `colnames<-`(variances, rownames(x)), "Response of the variances", cover = 0)
  if (k > 1) draw_paths(time, pair_paths(x), "Response of the covariances", "pairs", cover = 0)
  invisible(x)
}
