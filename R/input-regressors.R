#' Regressors
#'
#' A model names its regressors, in [mean_arma()] or in a variance equation, and `xreg` holds their
#' values: a table with those columns, in any class that [fit()][fit.dyncov_model] takes. Other
#' columns are ignored. A table without names may give the regressors in order.
#'
#' Row t of `xreg` explains return t, so lag a variable yourself if it is not known in advance.
#' Where both have dates, rows are matched by date, and `xreg` may cover other dates too. Otherwise
#' they are matched by position. A regressor must have a value wherever any series has a return.
#'
#' | Verb | Rows that it needs | Without dates |
#' |---|---|---|
#' | `fit()`, `backtest()` | Those of the data | As many rows as the data |
#' | `advance()` | Those of the new data | As many as the new data, or as all the data |
#' | `predict()`, `simulate()` | The `h` after the fit's last | Those alone, or after the data's |
#'
#' `xreg` also holds the realized measures of [vol_har()] and [vol_realized()], and may be a result
#' of [realized_cov()]. A measure's row t is day t's own, so the model lags it, and `predict()` and
#' `simulate()` need none. It must have a value wherever its own series has a return.
#'
#' A backtest beyond one step takes the regressors of the dates forecast as known. That is right for
#' a calendar effect, and looks ahead for a lagged market variable; a message says so.
#'
#' @name xreg
#' @examples
#' r <- log_returns(EuStockMarkets, percent = TRUE)
#' x <- cbind(dax_before = c(0, r[, "DAX"]))
#' m <- fit(vol_garch(mean_arma(regressors = "dax_before")), r[, "SMI"], xreg = head(x, -1))
#' coef(m)
#' fitted(predict(m, xreg = tail(x, 1)))
NULL

# A panel keeps the regressors that its model needs as `xreg`, a matrix with the rows of its values.
# The panel of a forecast's fit also has those of the steps ahead, as `future_xreg`.

check_regressors <- function(regressors) {
  named <- is.character(regressors) && !anyNA(regressors) && all(nzchar(regressors))
  if (!is.null(regressors) && (!named || anyDuplicated(regressors))) {
    reject(
      regressors, "regressors", "the distinct names of columns of `xreg`, which has the values"
    )
  }
  if (length(regressors) > 0) unname(regressors)
}

# The columns of `xreg` that a model, a margin that is already fitted, or a list of these needs: its
# regressors, its realized measures, or both.
regressor_names <- function(model) margin_columns(model, regressor_columns)
measure_names <- function(model) margin_columns(model, measure_columns)
xreg_names <- function(model) {
  margin_columns(model, function(margin) {
    unique(c(regressor_columns(margin), measure_columns(margin)))
  })
}

# What `columns` gives for all the margins in a model.
margin_columns <- function(model, columns) {
  if (is_vol_fit(model)) model <- model$model
  if (inherits(model, "dyncov_vol")) {
    return(columns(unclass(model)))
  }
  entries <- if (is.object(model)) c(list(model$margins), inner_models(model)) else model
  unique(unlist(lapply(entries, margin_columns, columns), use.names = FALSE))
}

regressor_columns <- function(margin) {
  unique(c(if (is.list(margin$mean)) margin$mean$regressors, margin$regressors))
}

# A list of the `values` of the columns `names`, and their `index`, in the order given.
regressor_table <- function(xreg, names) {
  if (is.null(names)) {
    abort(
      "xreg", "`xreg` is given, but the model has no regressors. A realized measure is not given",
      "for dates to come. For regressors, name its columns, as in",
      "`mean_arma(regressors = \"x\")` or `vol_garch(regressors = \"x\")`."
    )
  }
  if (is.null(xreg)) {
    abort(
      "xreg", "The model needs `xreg`: a table with values for {enumerate(names)}. See `?xreg`."
    )
  }
  table <- if (inherits(xreg, "dyncov_realized")) {
    list(values = sigma(xreg)^2, index = xreg$index)
  } else {
    unpack(numeric_regressors(xreg, names), "xreg")
  }
  given <- colnames(table$values) %||% if (NCOL(table$values) == length(names)) names
  faulty <- names[!names %in% given | names %in% given[duplicated(given)]]
  if (length(faulty) > 0) {
    abort(
      "xreg", "`xreg` must have one column named {enumerate(faulty)}. It has",
      "{if (is.null(given)) 'no names' else enumerate(given)}."
    )
  }
  values <- matrix(as.double(table$values), ncol = length(given), dimnames = list(NULL, given))
  list(values = values[, names, drop = FALSE], index = table$index)
}

# Makes numbers of TRUE and FALSE, leaves out a data frame's other text, and takes a vector that
# has a value for each regressor as one row.
numeric_regressors <- function(xreg, names) {
  if (is.data.frame(xreg)) {
    xreg <- as.data.frame(xreg)
    dated <- is_date_column(xreg)
    xreg <- xreg[
      names(xreg) %in% names | (dated & cumsum(dated) == 1) | vapply(xreg, is.numeric, NA)
    ]
    xreg[] <- lapply(xreg, function(column) if (is.logical(column)) column + 0 else column)
    return(xreg)
  }
  if (is.logical(xreg)) xreg <- xreg + 0
  plain <- is.numeric(xreg) && is.null(dim(xreg)) && !is.object(xreg)
  one_each <- all(names %in% names(xreg)) || (length(names) > 1 && length(xreg) == length(names))
  if (plain && one_each) t(xreg) else xreg
}

check_one_row_a_date <- function(table, times) {
  repeated <- anyDuplicated(times, incomparables = NA)
  if (repeated > 0) {
    date <- format_index(table$index)[repeated]
    abort("xreg", "`xreg` has more than one row for {date}. Keep one row a date.")
  }
}

# What a model, or a list of them, needs of `xreg` for these `rows` of a panel, which came from the
# unpacked table `own`.
match_regressors <- function(xreg, model, panel, own, rows = seq_len(nobs_of(panel))) {
  names <- xreg_names(model)
  if (is.null(names) && is.null(xreg)) {
    return(NULL)
  }
  table <- regressor_table(xreg, names)
  times <- comparable_times(panel$index, table$index)
  if (is.null(times)) {
    found <- rows_by_position(nrow(table$values), panel, rows, own)
  } else {
    check_one_row_a_date(table, times[[2]])
    found <- match(times[[1]][rows], times[[2]])
  }
  values <- table$values[found, , drop = FALSE]
  check_regressors_known(values[, regressor_names(model), drop = FALSE], function(i) {
    row_label(panel, rows[i])
  })
  check_measures(model, values, panel, rows)
  values
}

# The table has either the rows of `own`, in their order, or those of the whole panel.
rows_by_position <- function(count, panel, rows, own) {
  given <- NROW(own$values)
  positions <- input_row(panel, rows)
  if (count == given) {
    positions <- positions - (input_count(panel) - given)
    return(if (is_dated(own$index)) order(xtfrm(own$index))[positions] else positions)
  }
  if (count != input_count(panel)) {
    abort(
      "xreg", "`xreg` has {count} row{?s} and the returns have {given}, and they share no dates to",
      "be matched by. Give `xreg` a row for each return, or give both dates."
    )
  }
  positions
}

# `label` gives the name of a row.
check_regressors_known <- function(values, label) {
  unknown <- !is.finite(values)
  if (any(unknown)) {
    row <- which(rowSums(unknown) > 0)[1]
    abort(
      "xreg", "`xreg` has no finite value for {enumerate(colnames(values)[unknown[row, ]])} at",
      "{label(row)} ({sum(rowSums(unknown) > 0)} such row{?s} in all). Fill it in, or leave that",
      "row out of the returns."
    )
  }
  values
}

# The regressors for the `h` steps after a panel, which is NULL for a model without data.
future_regressors <- function(xreg, names, panel, h) {
  if (is.null(names) && is.null(xreg)) {
    return(NULL)
  }
  last <- if (is.null(panel)) "the start" else row_label(panel, nobs_of(panel))
  table <- if (!is.null(xreg)) regressor_table(xreg, names)
  times <- comparable_times(panel$index, table$index)
  rows <- if (is.null(times)) {
    future_positions(NROW(table$values), if (is.null(panel)) Inf else input_count(panel), h)
  } else {
    future_dates(table, times, last)
  }
  if (length(rows) < h) {
    abort(
      "xreg", "`xreg` must give {enumerate(names)} for the {h} step{?s} after {last}, and it gives",
      "{length(rows)}. Add those rows, or lower `h`. See `?xreg`."
    )
  }
  rows <- rows[seq_len(h)]
  check_regressors_known(table$values[rows, , drop = FALSE], function(i) {
    if (is.null(times)) paste("step", i, "after", last) else format_index(table$index)[rows[i]]
  })
}

# A table that is at least as long as the data is taken to start with their rows.
future_positions <- function(count, known, h) {
  if (count == h || count < known) seq_len(count) else known + seq_len(count - known)
}

# The table's rows after the panel's last date, in order.
future_dates <- function(table, times, last) {
  check_one_row_a_date(table, times[[2]])
  end <- max(times[[1]])
  rows <- which(times[[2]] > end)
  rows <- rows[order(times[[2]][rows])]
  if (length(rows) > 0 && times[[2]][rows[1]] - end > 1.7 * max(diff(times[[1]]))) {
    abort(
      "xreg", "The data end at {last}, and the next row of {enumerate(colnames(table$values))} in",
      "`xreg` is for {format_index(table$index)[rows[1]]}, which is too late to be the next step.",
      "Add the rows between."
    )
  }
  rows
}

# Regressors that are constant or collinear on a margin's sample have no estimate.
check_regressors_vary <- function(model, x) {
  for (names in list(if (is.list(model$mean)) model$mean$regressors, model$regressors)) {
    free <- setdiff(names, names(model$fixed))
    decomposition <- qr(cbind(1, attr(x, "xreg")[, free, drop = FALSE]))
    if (decomposition$rank <= length(free)) {
      redundant <- free[decomposition$pivot[-seq_len(decomposition$rank)] - 1]
      abort(
        "xreg", "On the rows used, {enumerate(redundant)} in `xreg` is constant or a combination",
        "of the other regressors. Leave it out of `regressors`."
      )
    }
  }
}
