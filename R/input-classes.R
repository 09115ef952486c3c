# Taking each class of time series apart, and putting results back into it.
#
# `unpack()` gives the values, the dates or row names (or NULL), and a `shape`: plain data whose
# class tells `repack()` what to build.

unpack <- function(x, name) UseMethod("unpack")
repack <- function(shape, values, index) UseMethod("repack")

new_shape <- function(kind, ...) {
  shape <- list(...)
  class(shape) <- paste0("shape_", kind)
  shape
}

#' @export
unpack.default <- function(x, name) {
  # One simulated path is a matrix in all but its third dimension.
  if (length(dim(x)) == 3 && dim(x)[3] == 1) x <- array(x, dim(x)[1:2], dimnames(x)[1:2])
  if (!is_series(x) || length(dim(x)) > 2) {
    reject(x, name, "a numeric vector or matrix, a ts, zoo or xts series, or a data frame")
  }
  labels <- if (is.matrix(x)) rownames(x) else names(x)
  shape <- new_shape("plain", vector = !is.matrix(x))
  list(values = x, index = parse_dates(labels) %||% labels, shape = shape)
}

#' @export
repack.shape_plain <- function(shape, values, index) {
  if (!is.null(index)) rownames(values) <- format_index(index)
  drop_column(shape, values)
}

drop_column <- function(shape, values) {
  if (shape$vector) stats::setNames(as.vector(values), rownames(values)) else values
}

# A column of nothing but NA is logical in R, and is reported later as missing data.
is_series <- function(x) is.numeric(x) || (is.logical(x) && all(is.na(x)))

#' @export
unpack.ts <- function(x, name) {
  timing <- stats::tsp(x)
  list(
    values = unpack.default(unclass(x), name)$values,
    index = timing[1] + (seq_len(NROW(x)) - 1) / timing[3],
    shape = new_shape("ts", vector = !is.matrix(x), frequency = timing[3])
  )
}

# A ts has no gaps, so rows that are absent come back as NA.
#' @export
repack.shape_ts <- function(shape, values, index) {
  rows <- round((index - index[1]) * shape$frequency) + 1
  regular <- values[match(seq_len(max(rows)), rows), , drop = FALSE]
  stats::ts(drop_column(shape, regular), start = index[1], frequency = shape$frequency)
}

#' @export
unpack.zoo <- function(x, name) {
  kind <- if (inherits(x, "xts")) "xts" else "zoo"
  need_package(kind)
  index <- unname(zoo::index(x))
  attr(index, "tclass") <- NULL
  if (!inherits(index, "POSIXct")) attr(index, "tzone") <- NULL
  list(
    values = unpack.default(zoo::coredata(x), name)$values,
    index = index,
    shape = new_shape(kind, vector = is.null(dim(x)), frequency = attr(x, "frequency"))
  )
}

#' @export
repack.shape_zoo <- function(shape, values, index) {
  need_package("zoo")
  zoo::zoo(drop_column(shape, values), index, frequency = shape$frequency)
}

#' @export
repack.shape_xts <- function(shape, values, index) {
  need_package("xts")
  xts::xts(values, order.by = index)
}

#' @export
unpack.data.frame <- function(x, name) {
  columns <- as.list(x)
  dates <- Map(column_dates, columns, names(columns))
  dated <- utils::head(which(!vapply(dates, is.null, NA)), 1)
  series <- columns[setdiff(seq_along(columns), dated)]
  shape <- new_shape(
    "frame",
    date_column = names(columns)[dated],
    flavour = intersect(c("data.table", "tbl_df", "data.frame"), class(x))[1]
  )
  symbol <- if (length(dated)) find_symbols(series, dates[[dated]])
  if (!is.null(symbol)) {
    shape$long <- TRUE
    return(c(widen_table(series, symbol, dates[[dated]], name), list(shape = shape)))
  }
  other <- !vapply(series, function(column) is_series(column) && NCOL(column) == 1, NA)
  if (any(other)) {
    abort(
      "not_numeric", "In `{name}`, {enumerate(names(series)[other])} must hold numbers or be",
      "removed. One column may hold dates: of class Date or POSIXct, or text like \"2020-01-31\".",
      "A long table needs that, a column named `symbol` and one of numbers."
    )
  }
  labels <- if (is.character(attr(x, "row.names"))) attr(x, "row.names")
  values <- as.numeric(unlist(lapply(series, as.numeric), use.names = FALSE))
  list(
    values = matrix(values, nrow(x), length(series), dimnames = list(NULL, names(series))),
    index = if (length(dated)) unname(dates[[dated]]) else parse_dates(labels) %||% labels,
    shape = shape
  )
}

#' @export
repack.shape_frame <- function(shape, values, index) {
  frame <- as.data.frame(values)
  if (length(shape$date_column)) {
    frame <- cbind(stats::setNames(data.frame(index), shape$date_column), frame)
  } else if (!is.null(index)) {
    rownames(frame) <- make.unique(paste(format_index(index)))
  }
  if (shape$flavour == "data.table") {
    need_package("data.table")
    return(data.table::as.data.table(frame))
  }
  if (shape$flavour == "tbl_df") class(frame) <- c("tbl_df", "tbl", "data.frame")
  frame
}

need_package <- function(package) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort("package", "These data need the {package} package: `install.packages(\"{package}\")`.")
  }
}
