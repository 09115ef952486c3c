# Merges the tables of several files by date. Columns with the same name become one series if they
# agree wherever they overlap, and otherwise are prefixed with their files' `labels`.
merge_series <- function(tables, labels) {
  timed <- vapply(tables, function(table) inherits(table$date, "POSIXct"), NA)
  if (any(timed) && !all(timed)) {
    abort(
      "dates",
      "{enumerate(labels[timed])} has times of day, and {enumerate(labels[!timed])} only dates.",
      "Read them apart."
    )
  }
  index <- sort(unique(do.call(c, lapply(tables, `[[`, "date"))))
  columns <- do.call(c, lapply(tables, function(table) {
    lapply(table[-1], `[`, match(as.double(index), as.double(table$date)))
  }))
  sources <- rep(labels, lengths(tables) - 1)
  namesakes <- split(seq_along(columns), factor(names(columns), unique(names(columns))))
  merged <- lapply(namesakes, function(same) {
    joined <- Reduce(function(x, y) ifelse(is.na(x), y, x), columns[same])
    agree <- all(vapply(columns[same], function(x) all(x == joined, na.rm = TRUE), NA))
    if (agree) {
      stats::setNames(list(joined), names(columns)[same[1]])
    } else {
      stats::setNames(columns[same], paste(sources[same], names(columns)[same], sep = "."))
    }
  })
  merged <- do.call(c, unname(merged))
  names(merged) <- make.unique(names(merged))
  data.frame(date = index, merged, check.names = FALSE)
}
