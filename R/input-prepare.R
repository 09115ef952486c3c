# From a user's returns to the panel that models are estimated on.

# Returns the checked `panel`, with its weight for gaps and its regressors, and which of its series
# are `absent` from estimation. `check` says what each of the `models` asks of the data.
# A backtest gives `start`, and gets it back as a row. Its refits repeat the checks and keep their
# warnings, and it calls `screen_panel()` itself.
prepare_panel <- function(data, models, gaps, xreg, check = check_model_data, start) {
  table <- unpack(data, "data")
  panel <- table_panel(table, "data")
  whole <- missing(start)
  report <- if (whole) identity else suppressWarnings
  report({
    absent <- check_returns(panel)
    for (model in models) check(model, panel, absent)
  })
  start <- if (whole) nobs_of(panel) + 1 else check_start(start, panel)
  panel$gaps <- check_gap_weight(gaps, panel, start - 1)
  panel$xreg <- match_regressors(xreg, models, panel, table)
  if (whole) screen_panel(panel, models, gaps)
  list(panel = panel, absent = absent, start = start)
}

# Warns of suspicious data: see `?fit.dyncov_model`.
screen_panel <- function(panel, models, gaps, first = 1) {
  screen_returns(panel, first)
  joint <- !all(vapply(models, inherits, NA, "dyncov_vol"))
  if (joint && !identical(gaps, "skip")) warn_of_unequal_spans(panel$values)
}
