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
# no bars. Series that merely keep their order, as yields of rising maturity do, are not bars: the
# range of a bar is about as wide as a day's move, and the prices inside it change places.
find_bars <- function(x) {
  pairs <- which(diag(ncol(x)) == 0, arr.ind = TRUE)
  found <- lapply(seq_len(nrow(pairs)), function(i) bars_between(x, pairs[i, 1], pairs[i, 2]))
  found <- found[lengths(found) > 0]
  if (length(found) > 0) found[[which.max(vapply(found, function(bar) length(bar$inside), 0))]]
}

bars_between <- function(x, high, low) {
  x <- x[which(x[, high] > 0 & x[, low] > 0), , drop = FALSE]
  if (nrow(x) < 4 || mean(x[, high] > x[, low]) < 0.5) {
    return(NULL)
  }
  within <- x <= x[, high] & x >= x[, low]
  inside <- which(colMeans(within, na.rm = TRUE) >= 0.97 & colSums(!is.na(x)) >= 4)
  inside <- setdiff(inside, c(high, low))
  if (length(inside) < 2) {
    return(NULL)
  }
  inner <- x[, inside]
  gaps <- inner - inner[, 1]
  narrow <- mean(x[, high] - x[, low]) < 8 * mean(abs(diff(inner)), na.rm = TRUE)
  crossing <- any(colSums(gaps > 0, na.rm = TRUE) > 0 & colSums(gaps < 0, na.rm = TRUE) > 0)
  follows <- min(opening_gaps(inner)) < 0.25 * mean(x[, high] - x[, low])
  if (isTRUE(narrow && (crossing || follows))) list(high = high, low = low, inside = inside)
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
  gaps <- apply(opening_gaps(x[, inside, drop = FALSE]), 2, min)
  best <- inside[which.min(gaps)]
  usual <- bars$low == bars$high + 1 && (bars$high - 1) %in% inside && best == bars$low + 1
  if (isTRUE(min(gaps) < (if (usual) 1 else 0.75) * sort(gaps)[2])) best else NA
}

# Whether each column is a volume or a market value beside a price. A volume is a count that leaps
# from day to day, and a market value is a vast multiple of a price.
is_size_column <- function(x) {
  logs <- log(replace(x, x <= 0, NA))
  typical <- function(values) apply(values, 2, stats::median, na.rm = TRUE)
  if (nrow(x) < 5) {
    return(logical(ncol(x)))
  }
  moves <- typical(abs(diff(logs)))
  levels <- typical(x)
  signed <- colSums(x < 0, na.rm = TRUE) > 0
  prices <- which(moves < 0.06 & !signed)
  whole <- colSums(x != round(x), na.rm = TRUE) == 0
  volume <- moves > 0.1 & !signed & ((whole & levels >= 100) | levels >= 1e6)
  multiple <- logical(ncol(x))
  for (j in prices) {
    tracks <- typical(abs(diff(logs - logs[, j]))) < 0.2 * moves[j]
    multiple <- multiple | (tracks & levels > 1e5 * levels[j] & levels > 1e7)
  }
  (volume | multiple) %in% TRUE & length(prices) > 0
}
