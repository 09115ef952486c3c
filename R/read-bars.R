# Telling price bars, volumes and market values by their numbers, when their names do not say.

# A table with more columns than this is a panel of series, unless its names say otherwise.
most_bar_columns <- 14

# The numbers of these columns on up to 250 rows, oldest first, with NA for any other text.
sample_numbers <- function(table, columns, dates) {
  rows <- utils::tail(order(dates), 250)
  text <- bare_numbers(c(grid_cells(table, rows, columns)))
  decimal <- table$decimal %||% evident_mark(text, table) %||% "."
  matrix(spelt_numbers(text, decimal), length(rows))
}

# Returns the positions of the `high`, the `low` and the columns `inside` them, or NULL if `x` holds
# no bars.
find_bars <- function(x) {
  pairs <- which(diag(ncol(x)) == 0, arr.ind = TRUE)
  found <- lapply(seq_len(nrow(pairs)), function(i) bounded_columns(x, pairs[i, 1], pairs[i, 2]))
  found <- Filter(function(bars) length(bars$inside) >= 2 && moves_like_bars(x, bars), found)
  if (length(found) == 0) {
    return(NULL)
  }
  bars <- found[[which.max(vapply(found, function(bar) length(bar$inside), 0))]]
  # Among many similar series, some bound others for a few rows by chance.
  alike <- sum(abs(column_medians(x / x[, bars$high]) - 1) < 0.3, na.rm = TRUE)
  if (alike <= 5 || nrow(x) >= 20) bars
}

# The columns that lie between two others, but for the odd mistake.
bounded_columns <- function(x, high, low) {
  x <- x[which(x[, high] > 0 & x[, low] > 0), , drop = FALSE]
  if (nrow(x) < 4 || mean(x[, high] > x[, low]) < 0.5 || stats::median(x[, high] / x[, low]) > 2) {
    return(NULL)
  }
  within <- x <= x[, high] & x >= x[, low]
  inside <- which(colMeans(within, na.rm = TRUE) >= 0.97 & colSums(!is.na(x)) >= 4)
  list(high = high, low = low, inside = setdiff(inside, c(high, low)))
}

# Series that merely keep their order, as yields of rising maturity do, are not bars. The range of a
# bar is not much wider than a day's move. Its open is nearer to the last close than to the last
# open, or at least the two often change places.
moves_like_bars <- function(x, bars) {
  inner <- x[, bars$inside]
  move <- mean(abs(diff(inner)), na.rm = TRUE)
  range <- mean(x[, bars$high] - x[, bars$low], na.rm = TRUE)
  follows <- min(opening_gaps(inner)) / move
  swaps <- colSums(abs(diff(sign(inner - inner[, 1]))) == 2, na.rm = TRUE)
  crossing <- max(swaps) >= max(4, nrow(x) / 4)
  isTRUE((follows < 0.5 && range < 10 * move) || (range < 5 * move && crossing) ||
    (follows < 0.75 && range < 3 * move))
}

# The mean distance from each column (in the rows) to each other one on the date before.
opening_gaps <- function(x) {
  gaps <- apply(x, 2, function(close) {
    colMeans(abs(x[-1, , drop = FALSE] - close[-nrow(x)]), na.rm = TRUE)
  })
  replace(gaps, row(gaps) == col(gaps) | is.na(gaps), Inf)
}

# Returns the position of the close, which is the price that the next open lies near, or NA if that
# is not clear. Less evidence will do for the usual order of open, high, low and close.
find_close <- function(x, bars) {
  inside <- bars$inside[!duplicated(t(x[, bars$inside]))]
  inside <- setdiff(inside, unlist(lapply(inside, adjusted_columns, x = x)))
  if (length(inside) < 2) {
    return(inside[1])
  }
  gaps <- apply(opening_gaps(x[, inside, drop = FALSE]), 2, min)
  best <- inside[which.min(gaps)]
  usual <- bars$low == bars$high + 1 && (bars$high - 1) %in% inside && best == bars$low + 1
  margin <- if (usual) 1 else if (nrow(x) >= 20) 0.8 else 0.65
  if (isTRUE(min(gaps) < margin * sort(gaps)[2])) best else NA
}

# The columns that are the `close` times a factor under one that seldom changes, as a close is when
# it has been adjusted for dividends and splits.
adjusted_columns <- function(x, close) {
  logs <- log(replace(x, x <= 0, NA))
  ratios <- logs - logs[, close]
  steady <- column_medians(abs(diff(ratios))) < 0.03 * column_medians(abs(diff(logs)))[close]
  lower <- colMeans(ratios, na.rm = TRUE)
  which(steady & lower < 0 & lower > -7 & colSums(ratios > 0, na.rm = TRUE) == 0)
}

column_medians <- function(x) apply(x, 2, stats::median, na.rm = TRUE)

# Whether each column is a volume or a market value beside a price. A volume is a count that leaps
# from day to day, and a market value is a vast multiple of a price.
is_size_column <- function(x) {
  logs <- log(replace(x, x <= 0, NA))
  if (nrow(x) < 5) {
    return(logical(ncol(x)))
  }
  moves <- column_medians(abs(diff(logs)))
  levels <- column_medians(x)
  signed <- colSums(x < 0, na.rm = TRUE) > 0
  prices <- which(moves < 0.06 & !signed)
  whole <- colSums(x != round(x), na.rm = TRUE) == 0
  volume <- moves > 0.1 & !signed & ((whole & levels >= 100) | levels >= 1e6)
  multiple <- logical(ncol(x))
  for (j in prices) {
    tracks <- column_medians(abs(diff(logs - logs[, j]))) < 0.2 * moves[j]
    multiple <- multiple | (tracks & levels > 1e5 * levels[j] & levels > 1e7)
  }
  (volume | multiple) %in% TRUE & length(prices) > 0
}
