#' Linear and rank correlations, whole or rolling
#'
#' Kendall's measure is tau-b, which allows for ties, and takes O(n log n) a pair.
#'
#' @param x Two or more series with no missing cell, in any class that [fit()][fit.dyncov_model]
#'   takes.
#' @param method `"pearson"`, `"spearman"` or `"kendall"`.
#' @param window `NULL` for the whole sample, or a whole number of rows.
#' @param ... Must be empty.
#' @return A matrix. With `window`, an array as from [cond_cor()], which `plot()` draws: each date's
#'   matrix comes from the window that ends on it. It is `NA` until the first window is full, and
#'   for a series that is constant in one.
#' @seealso [exceedance_cor()], [tail_dependence()]
#' @examples
#' r <- log_returns(EuStockMarkets)
#' dependence(r, "kendall")
#' plot(dependence(r[, 1:3], "spearman", window = 250))
#' @export
dependence <- function(x, method = c("pearson", "spearman", "kendall"), window = NULL, ...) {
  check_dots_empty(...)
  method <- check_choice(method, "method")
  panel <- as_joint_panel(x, "`dependence()`")
  n <- nobs_of(panel)
  names <- colnames(panel$values)
  k <- length(names)
  size <- if (is.null(window)) n else check_count(window, "window", least = 3, most = n)
  check_size(k^2 * if (is.null(window)) 1 else n, "The matrices", "Use fewer series")
  values <- cpp_dependence(panel$values, method, size, size:n, runtime("Measuring dependence"))
  if (is.null(window)) {
    return(matrix(values, k, dimnames = list(names, names)))
  }
  values <- array(c(rep(NA, k^2 * (size - 1)), values), c(k, k, n))
  axis <- time_axis(input_index(panel), seq_len(input_count(panel)))
  new_matrices(values[, , panel_row(panel), drop = FALSE], names, axis)
}

as_joint_panel <- function(x, user) {
  panel <- as_panel(x, "x")
  if (ncol(panel$values) < 2) {
    abort("too_few_columns", "{user} needs at least two series, and `x` has one.")
  }
  check_measurable(panel, "x", user)
  panel
}

#' Tail dependence
#'
#' The chance that one series is in its tail, given that another is in the same one. For data, it is
#' the number of dates on which both are within `level` of that end by rank, over the mean number on
#' which each is. For a copula it is the limit as the level falls to zero; a dynamic one is taken at
#' its next date's correlations.
#'
#' @param x Series as for [dependence()]; a fit of [cor_copula()]; or such a description with all
#'   its parameters fixed.
#' @param level For data, a number between 0 and 1/2.
#' @param ... Must be empty.
#' @return A list of two matrices, `lower` and `upper`.
#' @examples
#' tail_dependence(log_returns(EuStockMarkets))
#' tail_dependence(cor_copula(family = "t", fixed = c(rho = 0.6, nu = 5)))
#' @export
tail_dependence <- function(x, level = 0.05, ...) {
  check_dots_empty(...)
  level <- check_number(level, "level", 0, 0.5)
  if (inherits(x, c("dyncov_fit", "dyncov_model"))) {
    tails <- copula_tails(copula_part(x, "x"))
    names <- if (inherits(x, "dyncov_fit")) names(x$margins) else colnames(x$target)
    level <- 0
  } else {
    values <- as_joint_panel(x, "`tail_dependence()`")$values
    names <- colnames(values)
    tails <- lapply(c(1, -1), function(sign) {
      both <- crossprod(apply(sign * values, 2, rank) <= level * (nrow(values) + 1))
      if (any(diag(both) == 0)) {
        abort(
          "too_few_rows",
          "{enumerate(names[diag(both) == 0])} has no value in a tail. Raise `level`."
        )
      }
      2 * both / outer(diag(both), diag(both), "+")
    })
  }
  tails <- lapply(tails, `dimnames<-`, list(names, names))
  structure(list(lower = tails[[1]], upper = tails[[2]]), level = level, class = "dyncov_tails")
}

#' @export
print.dyncov_tails <- function(x, digits = 3, ...) {
  where <- if (attr(x, "level") > 0) paste0("at ", 100 * attr(x, "level"), "%") else "in the limit"
  cat_lines(paste0("Tail dependence ", where, " (lower tail below the diagonal, upper above):"))
  table <- ifelse(lower.tri(x$lower), x$lower, ifelse(upper.tri(x$upper), x$upper, NA))
  dimnames(table) <- dimnames(x$lower)
  shown <- seq_len(min(nrow(table), most_shown))
  print(round(table[shown, shown], digits), na.print = "")
  note_hidden(nrow(table), "$lower and $upper hold")
  invisible(x)
}
