# Warnings about returns that suggest bad prices: splits, changes of units and stale runs.

# Looks at the rows from `first` on, in the light of those before them.
screen_returns <- function(panel, first = 1) {
  skipped <- max(0, first - 101)
  values <- if (skipped > 0) panel$values[-seq_len(skipped), , drop = FALSE] else panel$values
  found <- cpp_screen(values)
  if (is.null(found)) {
    return(invisible())
  }
  of_kind <- function(kind) {
    own <- found[found[, 1] == kind, , drop = FALSE]
    list(column = own[, 2], row = own[, 3] + skipped, detail = own[, 4])
  }
  keep <- function(cases, kept) lapply(cases, `[`, kept)
  jumps <- of_kind(1)
  breaks <- of_kind(2)
  # Returns in other units look like jumps at first.
  after_break <- paste(jumps$column, jumps$row) %in%
    paste(rep(breaks$column, each = 3), rep(breaks$row, each = 3) + -1:1)
  warn_of_splits(panel, keep(jumps, jumps$row >= first & !after_break))
  # A break shows only once some rows have followed it.
  warn_of_breaks(panel, keep(breaks, breaks$row >= first - 20))
  if (first > 1) {
    runs <- of_kind(3)
    warn_of_stale_runs(panel, keep(runs, runs$detail + skipped >= first))
  }
}

# The checks of `fit()`, for the rows from `first` on.
screen_new_rows <- function(panel, first) {
  new <- panel$values[first:nobs_of(panel), , drop = FALSE]
  screen_returns(panel, first)
  if (nrow(new) < 20) warn_of_new_sizes(panel, first)
  profile <- cpp_profile(new)
  counts <- nrow(new) - profile$missing
  long <- counts >= fewest_rows
  profile <- lapply(profile, `[`, long)
  warn_of_prices(profile, colnames(new)[long])
  warn_of_zeros(profile, colnames(new)[long], counts[long])
}

describe_cases <- function(panel, cases, details) {
  names <- colnames(panel$values)[cases$column]
  enumerate(paste0(names, " at ", row_label(panel, cases$row), details))
}

split_ratios <- c(1.5, 2:10, 12, 15, 20, 25, 30, 40, 50, 100, 1000)

warn_of_splits <- function(panel, jumps) {
  # Returns within a day are so small that in percent they look like daily ones in decimals.
  if (length(jumps$row) > 0 && inherits(panel$index, "POSIXct") &&
    anyDuplicated(local_days(panel$index))) {
    in_percent <- colMeans(abs(panel$values), na.rm = TRUE)[jumps$column] > 0.008
    small <- abs(panel$values[cbind(jumps$row, jumps$column)]) < 10
    jumps <- lapply(jumps, `[`, !(in_percent & small))
  }
  ratios <- vapply(seq_along(jumps$row), function(i) {
    split_ratio(panel$values, jumps$row[i], jumps$column[i])
  }, 0)
  found <- !is.na(ratios)
  if (any(found)) {
    ratios <- ratios[found]
    terms <- ifelse(ratios > 1, paste0(ratios, ":1"), paste0("1:", 1 / ratios))
    terms <- sub("1:1.5", "2:3", sub("1.5:1", "3:2", terms, fixed = TRUE), fixed = TRUE)
    cases <- describe_cases(panel, lapply(jumps, `[`, found), paste0(" (", terms, ")"))
    warn(
      "split", "Returns look like a stock split that was left in the prices: {cases}. If so, use",
      "adjusted prices or set that return to NA. If the move was real, nothing needs to change."
    )
  }
}

# The old price over the new one, if a split explains this return up to an ordinary day's move; else
# NA. Returns may be log or simple ones, in decimals or in percent.
split_ratio <- function(values, row, column) {
  x <- values[row, column]
  near <- values[setdiff(max(1, row - 60):min(nrow(values), row + 60), row), column]
  sizes <- abs(near[!is.na(near) & near != 0])
  spread <- 1.48 * stats::median(sizes)
  if (length(sizes) < 10) {
    return(NA_real_)
  }
  unit <- if (abs(x) > 10) 100 else 1
  ratios <- c(split_ratios, 1 / split_ratios)
  small <- abs(log(ratios)) < 0.5
  as_log <- abs(x / unit + log(ratios)) / ifelse(small, 3, 6)
  as_simple <- ifelse(small, Inf, abs(log(max(1 + x / unit, 1e-9)) + log(ratios)) / 3)
  misses <- pmin(as_log, as_simple)
  best <- which.min(if (min(as_log) < spread / unit) as_log else misses)
  tolerance <- min(max(spread / unit, 0.002), if (small[best]) 0.015 else 0.018)
  fits <- abs(x) > 8 * spread && misses[best] < tolerance
  if (fits && !is_crash(values, row, column, spread, small[best])) ratios[best] else NA_real_
}

# A crash takes most other series with it. It also leaves the next rows turbulent, and less of that
# is asked where the move is `small` enough for real news to cause it often.
is_crash <- function(values, row, column, spread, small) {
  shared <- observed(values[row, -column] / values[row, column])
  after <- observed(values[intersect(row + 1:5, seq_len(nrow(values))), column])
  (length(shared) > 1 && mean(shared > 0.4) > 0.5) ||
    (length(after) > 0 && mean(abs(after)) > spread * if (small) 1.5 else 2.5)
}

warn_of_breaks <- function(panel, breaks) {
  if (length(breaks$row) > 0) {
    factors <- signif(pmax(breaks$detail, 1 / breaks$detail), 1)
    changes <- sprintf(
      " (about %g times %s)", factors, ifelse(breaks$detail > 1, "larger", "smaller")
    )
    warn(
      "scale_change", "The size of the returns changes abruptly:",
      "{describe_cases(panel, breaks, changes)}. That suggests a change of units, such as percent",
      "for decimals, or a peg. Give all rows the same units, or start after the change."
    )
  }
}

warn_of_stale_runs <- function(panel, runs) {
  if (length(runs$row) > 0) {
    warn(
      "zeros", "Returns have been exactly zero for 20 rows or more, starting with",
      "{describe_cases(panel, runs, '')}. Stale prices make volatilities sink: set those returns",
      "to NA, or remove the series."
    )
  }
}

# Too few new rows to show a break are compared with the mean size of the 100 rows before them.
warn_of_new_sizes <- function(panel, first) {
  usual <- colMeans(abs(panel$values[max(1, first - 100):(first - 1), , drop = FALSE]), TRUE)
  new <- abs(panel$values[first:nobs_of(panel), , drop = FALSE])
  ratios <- new / by_column(replace(usual, usual == 0, NA), nrow(new))
  ratios[ratios == 0] <- NA
  tiny <- sum(!is.na(ratios)) > 2 && max(ratios, na.rm = TRUE) < 0.04
  odd <- which(if (tiny) !is.na(ratios) else ratios > 30, arr.ind = TRUE)
  odd <- odd[!duplicated(odd[, 2]), , drop = FALSE]
  warn_of_breaks(panel, list(column = odd[, 2], row = odd[, 1] + first - 1, detail = ratios[odd]))
}
