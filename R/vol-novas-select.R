#' Choose a NoVaS transformation
#'
#' Calibrates every combination of measure and target under each objective, as in section 4 of
#' Thomakos and Politis (2010). Their equation 19 then compares objectives that are on different
#' scales. Here each objective picks its best combination, and the highest QQ correlation picks
#' among those winners, and among combinations that all match exactly.
#'
#' @inheritParams fit.dyncov_model
#' @param objectives Some of [vol_novas()]'s objectives.
#' @param ... Its other arguments, such as `alpha` or `mean`.
#' @return A list that prints as the paper's Table 4. `table` has a row for each `series`,
#'   `objective`, `target` and `measure`, with its `mismatch`, its `qq_correlation`, the
#'   Kolmogorov-Smirnov `p.value` for that objective, and whether it is the objective's `best` and
#'   the series' `chosen`. `margins` is the list of chosen models, for any `cor_*` model.
#' @examples
#' r <- log_returns(EuStockMarkets[, 1:2])
#' choice <- select_novas(r)
#' choice
#' fit(cor_novas(choice$margins), r)
#' @export
select_novas <- function(data, objectives = c("kurtosis", "qq", "ks"), ...) {
  taken <- intersect(...names(), c("measure", "target", "objective"))
  if (length(taken) > 0) abort("argument", "`{taken[1]}` is what is being chosen. Drop it.")
  if (!is.character(objectives) || length(objectives) == 0) {
    reject(objectives, "objectives", "names of objectives")
  }
  grid <- expand.grid(
    measure = c("squared", "absolute"), target = c("normal", "uniform"),
    objective = unique(objectives), stringsAsFactors = FALSE
  )
  models <- lapply(seq_len(nrow(grid)), function(i) {
    vol_novas(
      measure = grid$measure[i], target = grid$target[i], objective = grid$objective[i], ...
    )
  })
  panel <- as_panel(data)
  absent <- check_returns(panel)
  panel$gaps <- check_gap_weight("auto", panel)
  screen_returns(panel)
  table <- do.call(rbind, lapply(seq_along(models), function(i) {
    margins <- suppressWarnings(estimate_margins(models[[i]], panel, list(), absent))
    fit <- new_fit(models[[i]], panel, margins)
    quality <- novas_quality(fit)
    data.frame(
      series = rownames(quality), grid[i, 3:1],
      quality[, c("mismatch", "qq_correlation"), drop = FALSE],
      p.value = if (grid$objective[i] == "ks") kolmogorov_tail(quality[, "mismatch"]) else NA,
      model = i, row.names = NULL
    )
  }))
  by_objective <- order(round(table$mismatch, 8), -table$qq_correlation)
  table$best <- FALSE
  table$best[by_objective] <- !duplicated(table[by_objective, c("series", "objective")])
  by_fit <- order(!table$best, -table$qq_correlation)
  table$chosen <- FALSE
  table$chosen[by_fit] <- !duplicated(table$series[by_fit])
  table <- table[order(match(table$series, colnames(panel$values))), ]
  rownames(table) <- NULL
  margins <- stats::setNames(models[table$model[table$chosen]], table$series[table$chosen])
  structure(
    list(table = table[names(table) != "model"], margins = margins), class = "dyncov_novas_choice"
  )
}

# The limiting probability that sqrt(n) times the Kolmogorov-Smirnov distance exceeds x.
kolmogorov_tail <- function(x) {
  terms <- 1:100
  vapply(x, function(each) min(1, 2 * sum((-1)^(terms - 1) * exp(-2 * terms^2 * each^2))), 0)
}

#' @export
tidy.dyncov_novas_choice <- function(x, ...) {
  check_dots_empty(...)
  x$table
}

#' @export
print.dyncov_novas_choice <- function(x, ...) {
  cat_lines("NoVaS mismatch, where lower is better; for ks, its p-value. * marks each row's best.")
  for (name in utils::head(names(x$margins), most_shown)) {
    rows <- x$table[x$table$series == name, ]
    values <- ifelse(
      is.na(rows$p.value), sprintf("%.1e", round(rows$mismatch, 8)), sprintf("%.2f", rows$p.value)
    )
    labels <- list(unique(rows$objective), unique(paste(rows$target, rows$measure)))
    cat_lines("", paste0(name, ": ", describe(x$margins[[name]])))
    cells <- paste0(values, ifelse(rows$best, "*", " "))
    print(noquote(matrix(cells, ncol = 4, byrow = TRUE, dimnames = labels)), right = TRUE)
  }
  note_hidden(length(x$margins), "tidy() gives")
  invisible(x)
}
