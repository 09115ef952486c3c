#' Backtest models out of sample
#'
#' Forecasts each row from the rows before it alone, estimating each model again as often as asked.
#' Between refits the coefficients are frozen, and the state moves with each new row.
#'
#' A backtest keeps each refit's coefficients and status, and no forecasts. [losses()],
#' [value_at_risk()], [pit()], [min_variance()] and the [accessors][cond_cov.dyncov_backtest]
#' rebuild the ones that they need. Margins that several models share are estimated once.
#'
#' A refit has failed if it raises an error, or if the optimiser does not converge for the joint
#' model or for every margin. The last good fit then carries on, and rows before the first good one
#' are `NA`. One warning at the end counts the failures and other warnings, which `$refits` lists,
#' and names anything that the [checks of a fit][fit.dyncov_model] find in the data.
#'
#' @section Clusters:
#' Refits run in chunks of ten through the future framework, so [future::plan()] spreads them over
#' processes or machines, each of which needs dyncov installed. Each refit in a chunk starts from
#' the one before. Chunks do not depend on the workers, so neither do the results. If a worker dies,
#' its chunk runs in the calling process. On Slurm, with the future.batchtools package:
#'
#' ```r
#' future::plan(future.batchtools::batchtools_slurm, workers = 50,
#'              resources = list(ncpus = 1, memory = "2G", walltime = 3600))
#' bt <- backtest(models, returns, start = 1000, checkpoint = "run.rds")
#' ```
#'
#' The names in `resources` are those of your site's job template.
#'
#' @param models A named list of model descriptions, or one.
#' @inheritParams fit.dyncov_model
#' @param start The first row forecast: a row number, or a date, for the first row on or after it.
#'   A time given as text is read in the data's time zone.
#' @param refit_every A whole number: the rows between refits. `Inf` estimates once.
#' @param window `NULL` to estimate on all earlier rows, or a whole number of the latest.
#' @param h Whole numbers: the horizons. Every origin from the row before `start` is used, so at
#'   horizon h the first target is h - 1 rows after `start`.
#' @param cumulative `TRUE` or `FALSE`: whether horizon h stands for the sum of the next h returns.
#' @inheritParams sigma.dyncov_fit
#' @param checkpoint `NULL`, or the path of a file in which finished chunks are saved. The same call
#'   then resumes an interrupted run, and gives the same result.
#' @return A `dyncov_backtest`. Its `refits` is a data frame with a row for each model and refit:
#'   the `first` and last row (`origin`) of its sample, its `status` (`"ok"`, `"warning"` or
#'   `"failed"`) and the `message`.
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' models <- list(dcc = cor_dcc(), riskmetrics = cov_ewma(), window = cov_window())
#' bt <- backtest(models, r, start = 1500, refit_every = 50)
#' summary(bt)
#' mcs(losses(bt, "qlike"), seed = 1)
#' @export
backtest <- function(models, data, start, refit_every = 1, window = NULL, h = 1,
                     cumulative = FALSE, type = c("mean", "median", "local"), checkpoint = NULL,
                     ..., max_iterations = 500, gaps = c("auto", "span", "skip"), xreg = NULL) {
  check_dots_empty(...)
  if (missing(models) || missing(data) || missing(start)) {
    abort("argument", "A backtest needs `models`, `data` and `start`, the first row to forecast.")
  }
  models <- check_models(models)
  prepared <- prepare_panel(data, models, gaps, xreg, start = start)
  panel <- prepared$panel
  start <- prepared$start
  job <- list(
    models = models, data = panel, schedule = refit_schedule(start, refit_every, window, panel),
    control = list(max_iterations = check_count(max_iterations, "max_iterations"))
  )
  result <- list(
    format = fit_format, models = models, data = panel, start = start, refit_every = refit_every,
    window = window, h = check_horizons(h, nobs_of(panel) - start + 1),
    cumulative = check_flag(cumulative, "cumulative"), type = check_choice(type, "type"),
    schedule = job$schedule
  )
  saved <- open_checkpoint(checkpoint, job, chosen = length(gaps) == 1 && gaps != "auto")
  job$data$gaps <- result$data$gaps <- saved$job$gaps %||% panel$gaps
  inform_of_unused_tails(models)
  refits <- run_refits(job, saved, checkpoint)
  result$estimates <- lapply(stats::setNames(nm = names(models)), function(name) {
    lapply(refits, function(refit) refit[[name]]$estimates)
  })
  result$refits <- refit_table(refits, job)
  as_one_warning({
    screen_panel(panel, models, gaps, 2)
    screen_new_rows(panel, start)
    warn_of_refits(result$refits)
  })
  structure(result, class = "dyncov_backtest")
}

check_models <- function(models) {
  if (inherits(models, "dyncov_model")) models <- list(models)
  listed <- is.list(models) && !is.object(models) && length(models) > 0
  if (!listed || !all(vapply(models, inherits, NA, "dyncov_model"))) {
    reject(models, "models", "a named list of unfitted models, like `list(dcc = cor_dcc())`")
  }
  for (model in models) {
    margins <- if (is.object(model$margins)) list(model$margins) else model$margins
    if (any(vapply(margins, is_vol_fit, NA))) {
      abort("margins", "Fitted `margins` have seen the rows to forecast. Pass unfitted ones.")
    }
  }
  name_entries(models, vapply(models, function(model) class(model)[1], ""), "models")
}

# Gives entries without a name their default, and refuses names that repeat.
name_entries <- function(entries, defaults, name) {
  given <- names(entries) %||% character(length(entries))
  names(entries) <- ifelse(is.na(given) | given == "", defaults, given)
  if (anyDuplicated(names(entries))) {
    repeated <- names(entries)[anyDuplicated(names(entries))]
    abort("argument", "`{name}` has two entries called {repeated}. Give each its own name.")
  }
  entries
}

check_start <- function(start, panel) {
  if (inherits(start, "POSIXlt")) start <- as.POSIXct(start)
  if (length(start) != 1) reject(start, "start", "one row or date")
  row <- first_row_from(start, panel$index)
  if (is.na(row)) {
    row <- match(TRUE, input_row(panel, TRUE) >= check_input_rows(start, panel, "start"))
  }
  if (is.na(row)) reject(start, "start", "a row with values at or after it")
  if (row <= fewest_rows) {
    abort(
      "too_few_rows", "`start` leaves {row - 1} row{?s} for the first fit, which needs at least",
      "{fewest_rows}. Start later."
    )
  }
  row
}

# The first row on or after a date or time, or NA. Text is read in the data's time zone.
first_row_from <- function(date, index) {
  if (is.character(date) && is_calendar(index)) date <- parse_like(date, index)
  if (!is_calendar(date) || !is_calendar(index)) {
    return(NA)
  }
  timed <- inherits(date, "POSIXct") && inherits(index, "POSIXct")
  position <- if (timed) as.numeric else local_days
  match(TRUE, position(index) >= position(date))
}

check_horizons <- function(h, rows) {
  if (!is.numeric(h) || length(h) == 0) reject(h, "h", "whole numbers")
  unique(vapply(h, check_count, 0L, "h", most = rows))
}

# The first and the last row of each refit's sample.
refit_schedule <- function(start, refit_every, window, panel) {
  rows <- nobs_of(panel)
  every <- if (identical(refit_every, Inf)) rows else check_count(refit_every, "refit_every")
  last <- seq(start - 1L, rows - 1L, by = min(every, rows))
  if (is.null(window)) {
    return(list(first = rep(1L, length(last)), last = last))
  }
  list(first = last - check_count(window, "window", fewest_rows, start - 1) + 1L, last = last)
}

refit_table <- function(refits, job) {
  names <- names(job$models)
  field <- function(field) {
    unlist(lapply(names, function(name) vapply(refits, function(refit) refit[[name]][[field]], "")))
  }
  rows <- function(rows) row_keys(job$data, rep(rows, length(names)))
  data.frame(
    model = rep(names, each = length(refits)), first = rows(job$schedule$first),
    origin = rows(job$schedule$last), status = field("status"), message = field("message")
  )
}

warn_of_refits <- function(refits) {
  failed <- refits$status == "failed"
  warned <- refits$status == "warning"
  if (any(failed | warned)) {
    first <- refits[which.max(2 * failed + warned), ]
    warn(
      "refits", "Of {nrow(refits)} refit{?s}, {sum(failed)} failed and {sum(warned)} gave a",
      "warning; `$refits` lists them. A failed one keeps the last good fit. For {first$model} at",
      "{format(first$origin)}: {first$message}"
    )
  }
}
