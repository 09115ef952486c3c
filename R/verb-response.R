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
  object <- check_fit(object)
  row <- check_one_row(at, object$data)
  names <- names(object$margins)
  x <- devolatilised(object)
  shock <- if (is.null(shock)) x[row, ] else check_weights(shock, names, "shock")
  if (length(shock) != length(names)) reject(shock, "shock", "one number for each series")
  before <- x[seq_len(row - 1), , drop = FALSE]
  scale <- matrix(1, row + h, length(names))
  scale[, panel_calendar(object$data, row + 1)$inactive] <- NA
  after <- function(residuals) {
    matrix_path(
      joint_process(object, "start"), residuals, list(spans = NULL, inactive = NULL),
      row + seq_len(h), seq_along(names), scale, FALSE
    )
  }
  axis <- list(labels = paste0("t+", seq_len(h)), column = list(h = seq_len(h)))
  response <- new_matrices(after(rbind(before, c(shock))) - after(before), names, axis)
  class(response) <- c("dyncov_response", class(response))
  response
}
