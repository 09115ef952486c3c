#' Model confidence set
#'
#' Finds the models whose expected loss cannot be told from the lowest (Hansen, Lunde and Nason,
#' 2011). It tests whether the remaining models are equally good, removes the worst, and repeats. A
#' model's p-value is the largest of any test up to the one that removed it, and the set at level
#' `alpha` holds the models whose p-value is at least that.
#'
#' The statistics use differences in mean loss over their bootstrap standard errors. `"range"` is
#' the largest between two models, and `"semi_quadratic"` the sum of their squares over all pairs;
#' both remove the model that is furthest behind another. `"max"` is the largest between a model and
#' the average of those that remain, and removes that model. Models with identical losses count as
#' one and share a p-value.
#'
#' @param losses A matrix or data frame of dates by models, as from [losses()]. Rows with an `NA`
#'   are left out, with a warning.
#' @param alpha A number between 0 and 1.
#' @param B A whole number: the bootstrap draws, at most ten million.
#' @param statistic See the details.
#' @param block A whole number: the (mean) length of a block. `NULL` takes the cube root of the
#'   number of dates, and at least 2 (h - 1) for forecasts that overlap. For those it also
#'   allows for the bias and the noise of the bootstrap's variances, as [dm_test()] does.
#' @param h A whole number: the horizon. `NULL` takes the one that the losses
#'   [carry][dyncov_result], or else one.
#' @param seed A whole number, or `NULL` to take one from R's random numbers.
#' @param bootstrap `"block"` for circular blocks of fixed length, or `"stationary"` for geometric
#'   lengths.
#' @param ... Must be empty.
#' @return A `dyncov_mcs`, whose `included` names the models in the set. `tidy()` has a row for each
#'   `model` in the order of elimination, with its mean `loss`, the `statistic` and `test.p.value`
#'   of the test that removed it, its `p.value`, and whether it is `included`.
#' @references Hansen, Lunde and Nason (2011), *Econometrica* 79, 453-497.
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' models <- list(dcc = cor_dcc(), ccc = cor_ccc(), ewma = cov_ewma(), window = cov_window())
#' mcs(losses(backtest(models, r, start = 1200, refit_every = 200)), seed = 1)
#' @export
mcs <- function(losses, alpha = 0.1, B = 5000, statistic = c("range", "max", "semi_quadratic"),
                block = NULL, seed = NULL, bootstrap = c("block", "stationary"), ..., h = NULL) {
  check_dots_empty(...)
  alpha <- check_fraction(alpha, "alpha")
  statistic <- check_choice(statistic, "statistic")
  bootstrap <- check_choice(bootstrap, "bootstrap")
  if (is.null(dim(losses)) || NROW(losses) < 2) {
    abort(
      "too_few_rows", "`losses` must have a row for each date and a column for each model, not",
      "their averages: the test needs to see how they vary. `losses()` gives such a matrix."
    )
  }
  if (is.matrix(losses) && !is.object(losses)) rownames(losses) <- NULL # their order is trusted
  values <- test_columns(list(losses = losses))
  if (ncol(values) < 2) {
    abort("too_few_columns", "`losses` needs a column for each of two or more models.")
  }
  overlap <- overlap_of(test_horizon(list(losses = losses), h), attr(values, "rows"))
  usual <- min(max(ceiling(nrow(values)^(1 / 3)), 2 * (overlap - 1)), nrow(values) - 1)
  draws <- list(
    draws = check_count(B, "B", most = 1e7), stationary = bootstrap == "stationary",
    block = check_count(block %||% usual, "block", most = nrow(values) - 1)
  )
  check_size(as.double(B) * ncol(values), "The bootstrap", "Lower `B`")
  draws$inflation <- if (is.null(block) && overlap > 1) {
    shortfall <- bartlett_shortfall(nrow(values), overlap, draws$block)
    sqrt(shortfall$df / stats::qchisq(stats::ppoints(min(B, 100)), shortfall$df) / shortfall$share)
  } else {
    1
  }
  draws$seed <- check_seed(seed)
  means <- unname(colMeans(values))
  first <- first_equal_column(values, means)
  distinct <- if (anyDuplicated(first)) values[, unique(first), drop = FALSE] else values
  steps <- cpp_mcs(distinct, statistic, draws, runtime("Bootstrapping"))
  step <- match(first, unique(first)[steps$model + 1])
  table <- list(
    model = colnames(values), loss = means, statistic = steps$statistic[step],
    test.p.value = steps$p_value[step], p.value = cummax(steps$p_value)[step]
  )
  table$included <- table$p.value >= alpha
  table <- list2DF(lapply(table, `[`, order(step)))
  structure(
    list(
      table = table, included = table$model[table$included], alpha = alpha, statistic = statistic,
      bootstrap = bootstrap, B = draws$draws, block = draws$block, seed = draws$seed,
      dates = nrow(values), overlap = overlap
    ),
    class = "dyncov_mcs"
  )
}

# For each column, the first one that is equal to it. Only those with equal `means` can be.
first_equal_column <- function(values, means) {
  vapply(seq_along(means), function(j) {
    Find(function(i) i == j || identical(values[, i], values[, j]), which(means == means[j]))
  }, 0L)
}

#' @export
tidy.dyncov_mcs <- function(x, ...) {
  check_dots_empty(...)
  x$table
}

#' @export
print.dyncov_mcs <- function(x, digits = 4, ...) {
  overlap <- describe_overlap(x$overlap %||% 1) %||% ""
  cat_lines(
    paste0("Model confidence set at ", 100 * (1 - x$alpha), "%: ", toString(rev(x$included))),
    phrase(
      "{x$dates} dates, {sub('_', '-', x$statistic)} statistic,",
      "{x$B} {x$bootstrap} bootstrap draws with blocks of {x$block}{overlap}"
    ),
    "", "In the order of elimination:"
  )
  print(x$table[c("model", "loss", "p.value", "included")], digits = digits, row.names = FALSE)
  invisible(x)
}
