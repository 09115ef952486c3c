# Choosing among NoVaS transformations, and forecasting with one.

#' Choose a NoVaS transformation
#'
#' Calibrates every combination of measure and target under each objective, as in section 4 of
#' Thomakos and Politis (2010). Their equation 19 then compares objectives that are on different
#' scales. Here each objective picks its best combination, and the highest QQ correlation picks among
#' those winners, and among combinations that all match exactly.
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
  if (!is.character(objectives) || length(objectives) == 0) reject(objectives, "objectives", "names of objectives")
  grid <- expand.grid(
    measure = c("squared", "absolute"), target = c("normal", "uniform"), objective = unique(objectives),
    stringsAsFactors = FALSE
  )
  models <- lapply(seq_len(nrow(grid)), function(i) {
    vol_novas(measure = grid$measure[i], target = grid$target[i], objective = grid$objective[i], ...)
  })
  panel <- as_panel(data)
  absent <- check_returns(panel)
  table <- do.call(rbind, lapply(seq_along(models), function(i) {
    margins <- suppressWarnings(estimate_margins(models[[i]], panel$values, list(), absent))
    fit <- new_fit(models[[i]], panel, margins)
    quality <- novas_quality(fit)
    data.frame(
      series = rownames(quality), grid[i, 3:1], quality[, c("mismatch", "qq_correlation"), drop = FALSE],
      p.value = if (grid$objective[i] == "ks") kolmogorov_tail(quality[, "mismatch"]) else NA, model = i,
      row.names = NULL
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
  structure(list(table = table[names(table) != "model"], margins = margins), class = "dyncov_novas_choice")
}

# The limiting probability that sqrt(n) times the Kolmogorov-Smirnov distance exceeds x.
kolmogorov_tail <- function(x) {
  terms <- 1:100
  vapply(x, function(each) min(1, 2 * sum((-1)^(terms - 1) * exp(-2 * terms^2 * each^2))), 0)
}

#' @export
tidy.dyncov_novas_choice <- function(x, ...) x$table

#' @export
print.dyncov_novas_choice <- function(x, ...) {
  cat_lines("NoVaS mismatch, where lower is better; for ks, its p-value. * marks each row's best.")
  for (name in utils::head(names(x$margins), most_shown)) {
    rows <- x$table[x$table$series == name, ]
    values <- ifelse(is.na(rows$p.value), sprintf("%.1e", round(rows$mismatch, 8)), sprintf("%.2f", rows$p.value))
    labels <- list(unique(rows$objective), unique(paste(rows$target, rows$measure)))
    cat_lines("", paste0(name, ": ", describe(x$margins[[name]])))
    print(noquote(matrix(paste0(values, ifelse(rows$best, "*", " ")), ncol = 4, byrow = TRUE, dimnames = labels)), right = TRUE)
  }
  note_hidden(length(x$margins), "tidy() gives")
  invisible(x)
}

#' Forecast any function of a return with NoVaS
#'
#' The next return is \eqn{U A_n}, and \eqn{U} is a function of \eqn{W}. So the estimation sample's
#' \eqn{W}, taken as independent, give the whole forecast distribution (section 4 of Politis and
#' Thomakos, 2006). One step ahead it is exact. Further steps resample \eqn{W} along simulated paths.
#'
#' With `autoregressive`, \eqn{W} follows an autoregression whose order AIC chooses, and its errors
#' are resampled instead. Shifted values are kept within the size that \eqn{W} reached in the sample,
#' since \eqn{U} is not defined beyond \eqn{W}'s range.
#'
#' @param object A fit of [vol_novas()], or of a model with such margins.
#' @param h A whole number: the steps ahead.
#' @param of A vectorised function of the return, or a number for that power of its absolute value.
#' @param centre The point forecast. The `"median"` minimises the absolute error; with `of = 2` it
#'   is equation 21. The `"mean"` is unstable beyond a few steps, since the tails are heavy.
#' @param level A number between 0 and 1: the coverage of the prediction interval.
#' @param cumulative `TRUE` or `FALSE`: whether step h stands for the sum of the returns up to it.
#' @param autoregressive `TRUE` or `FALSE`.
#' @inheritParams value_at_risk
#' @return A data frame of `series`, `h`, `forecast`, `lower` and `upper`.
#' @examples
#' m <- fit(vol_novas(), log_returns(EuStockMarkets[, "FTSE"], percent = TRUE))
#' novas_forecast(m, h = 3)
#' novas_forecast(m, of = function(x) x < -2, centre = "mean")
#' @export
novas_forecast <- function(object, h = 1, of = 2, centre = c("median", "mean"), level = 0.9,
                           cumulative = FALSE, autoregressive = FALSE, nsim = 10000, seed = 1, ...) {
  check_dots_empty(...)
  assets <- if (inherits(object, "dyncov_fit")) novas_assets(check_fit(object))
  if (length(assets) == 0) reject(object, "object", "a fit with `vol_novas()` margins")
  h <- check_count(h, "h", most = max_horizon)
  nsim <- check_count(nsim, "nsim", least = 10)
  check_size(as.double(h) * nsim, "The paths", "Lower `nsim` or `h`")
  power <- if (!is.function(of)) check_above(of, "of", 0)
  point <- list(median = stats::median, mean = mean)[[check_choice(centre, "centre")]]
  tails <- (1 + c(-1, 1) * check_fraction(level, "level")) / 2
  summarise <- function(returns) {
    values <- if (is.null(power)) of(returns) else abs(returns)^power
    if (!(is.numeric(values) || is.logical(values)) || length(values) != length(returns) || anyNA(values)) {
      reject(values, "of()", "a number for each return")
    }
    c(point(values + 0), stats::quantile(values + 0, tails, names = FALSE))
  }
  cumulative <- check_flag(cumulative, "cumulative")
  autoregressive <- check_flag(autoregressive, "autoregressive")
  with_seed(seed, do.call(rbind, lapply(assets, function(j) {
    paths <- novas_paths(object, j, autoregressive)
    later <- if (h > 1) paths(h, nsim)
    if (cumulative && h > 1) later <- accumulate(later)
    values <- cbind(summarise(paths(1)[1, ]), if (h > 1) apply(later[-1, , drop = FALSE], 1, summarise))
    data.frame(series = names(object$margins)[j], h = seq_len(h), forecast = values[1, ], lower = values[2, ], upper = values[3, ])
  })))
}

# A function that gives series j's future returns, steps by paths. With no count of paths, there is
# one for each of the sample's innovations.
novas_paths <- function(fit, j, autoregressive) {
  part <- fit$margins[[j]]
  w <- errors <- matched_series(fit, j)
  slopes <- recent <- numeric()
  centre <- 0
  if (autoregressive) {
    regression <- stats::ar(w, order.max = min(10, length(w) %/% 5))
    centre <- regression$x.mean
    slopes <- regression$ar
    errors <- observed(c(regression$resid))
    present <- observed(raw_residuals(fit)[, j] / margin_scales(fit, "present")[, j])
    recent <- rev(utils::tail(present, length(slopes))) - centre
  }
  function(h, count = NULL) {
    shocks <- if (is.null(count)) t(errors) else matrix(sample(errors, h * count, TRUE), h)
    if (length(slopes) > 0) {
      shocks[] <- stats::filter(shocks, slopes, "recursive", init = matrix(recent, length(slopes), ncol(shocks)))
    }
    shocks <- pmin(pmax(shocks + centre, -max(abs(w))), max(abs(w)))
    u <- w_to_u(shocks, part$coefficients[["a0"]], novas_power(part$model))
    part_mean(part) + cpp_drive(live(part), u / sqrt(part$constants$mean_square))
  }
}
