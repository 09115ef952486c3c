#' Principal components of returns
#'
#' Splits the returns' variance into uncorrelated components, and chooses how many are common by the
#' criteria of Bai and Ng (2002). With \eqn{V(p)} the mean squared residual after p components of k
#' series over T rows, each criterion is \eqn{\log V(p)} plus p times a penalty:
#' \eqn{c \log(1/c)} for IC1, \eqn{c \log \min(k, T)} for IC2 and
#' \eqn{\log \min(k, T) / \min(k, T)} for IC3, where \eqn{c = (k + T) / (kT)}. They are made for
#' large panels, and with a handful of series they choose the most that they may.
#'
#' @param x Returns with no missing cell, in any class that [fit()][fit.dyncov_model] takes; or a
#'   fit, for its data, which for [cov_pca()] are those of its last window.
#' @param scale `TRUE` or `FALSE`: whether to use the correlation matrix and not the covariance.
#'   A fit of [cov_pca()] has its own setting as the default.
#' @param most A whole number: the most components to report and to choose.
#' @param ... Must be empty.
#' @return A list that prints as a table. `explained` has each component's `partial` and
#'   `cumulative` R squared; `loadings` has a column of unit length for each, signed to have a
#'   positive sum; `factors` are the returns of those portfolios; `criteria` has a row for each
#'   number of components from zero, and `chosen` each criterion's choice.
#' @references Bai and Ng (2002), *Econometrica* 70, 191-221.
#' @examples
#' pca_factors(log_returns(EuStockMarkets))
#' @export
pca_factors <- function(x, scale = TRUE, most = 10, ...) {
  check_dots_empty(...)
  if (inherits(x, "dyncov_fit")) {
    panel <- check_fit(x)$data
    if (inherits(x$model, "cov_pca")) {
      panel <- panel_rows(panel, utils::tail(seq_len(nobs(x)), x$model$n))
      if (missing(scale)) scale <- x$model$scale
    }
  } else {
    panel <- as_panel(x, "x")
  }
  check_measurable(panel, "x", "`pca_factors()`")
  x <- centre_columns(panel$values)
  principal_components(x, check_flag(scale, "scale"), check_count(most, "most"))
}

principal_components <- function(x, scale, most) {
  if (scale) x <- x / by_column(sqrt(colMeans(x^2)), nrow(x))
  spectrum <- eigen(mean_crossproduct(x), symmetric = TRUE)
  size <- min(dim(x))
  kept <- seq_len(min(most, size))
  shares <- spectrum$values[kept] / sum(spectrum$values)
  loadings <- spectrum$vectors[, kept, drop = FALSE]
  loadings <- loadings * rep(ifelse(colSums(loadings) < 0, -1, 1), each = ncol(x))
  dimnames(loadings) <- list(colnames(x), paste0("PC", kept))
  counts <- 0:min(most, max(0, size - 2))
  cost <- sum(dim(x)) / length(x)
  penalties <- c(IC1 = -cost * log(cost), IC2 = cost * log(size), IC3 = log(size) / size)
  left <- mean(x^2) * pmax(1 - cumsum(c(0, shares))[counts + 1], 1e-16)
  criteria <- log(left) + outer(counts, penalties)
  rownames(criteria) <- counts
  explained <- data.frame(component = kept, partial = shares, cumulative = cumsum(shares))
  structure(
    list(
      explained = explained, loadings = loadings, factors = x %*% loadings, criteria = criteria,
      chosen = apply(criteria, 2, which.min) - 1L
    ),
    class = "dyncov_pca"
  )
}

#' @export
print.dyncov_pca <- function(x, digits = 3, ...) {
  cat_lines(
    sprintf("Principal components of %d series, %d rows", nrow(x$loadings), nrow(x$factors))
  )
  shares <- rbind("Partial R2" = x$explained$partial, "Cumulative R2" = x$explained$cumulative)
  colnames(shares) <- colnames(x$loadings)
  print(round(shares, digits))
  cat_lines(paste("Common factors by Bai and Ng:", toString(paste(names(x$chosen), "=", x$chosen))))
  invisible(x)
}

#' @export
print_details.cov_pca <- function(model, fit, digits) {
  cat_lines("", "In the last window:")
  print(pca_factors(fit, most = max(6, fit$dependence$constants$structure$count)))
}
