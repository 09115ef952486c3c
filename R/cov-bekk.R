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
#' \eqn{A \otimes A + B \otimes B + G \otimes G / 2}, is kept under one. The targeted scalar form
#' has fixed starts. Each other starts from the estimates of the next narrower one and of its
#' symmetric version, so its likelihood is never lower than theirs. The diagonal and full forms
#' usually have many maxima, so their search goes on from further starts, which takes most of its
#' time: see `search` in [fit()][fit.dyncov_model].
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
description.cov_bekk <- function(model, part = NULL) {
  details <- c(model$form, "targeted"[model$targeted], "asymmetric"[model$asymmetric])
  title <- paste(c("BEKK(1,1)", details, describe_mean(model)), collapse = ", ")
  new_description(title, moments = if (model$targeted) "covariances")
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
