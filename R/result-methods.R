# R's generics for results that carry a meaning (see result-meaning.R).

# Single cells and single rows are plain numbers.
#' @export
`[.dyncov_result` <- function(x, ..., drop = TRUE) {
  meaning <- meaning_of(x)
  values <- plain_values(x)
  kept <- values[..., drop = FALSE]
  if (length(dim(kept)) != length(dim(values)) || (drop && NROW(kept) == 1) || is.null(meaning)) {
    return(values[..., drop = drop])
  }
  # The levels and the models' laws each go with a dimension, if there are several.
  for (field in intersect(c("level", "law"), names(meaning))) {
    along <- Position(function(names) identical(names, names(meaning[[field]])), dimnames(values))
    if (!is.na(along)) meaning[[field]] <- meaning[[field]][dimnames(kept)[[along]]]
  }
  errors <- attr(x, "mc_error")
  structure(
    new_result(values[..., drop = drop], meaning),
    mc_error = if (!is.null(errors)) errors[..., drop = drop]
  )
}

#' @export
`names<-.dyncov_result` <- function(x, value) `names<-`(plain_values(x), value)

#' @export
`dimnames<-.dyncov_result` <- function(x, value) {
  renamed <- `dimnames<-`(plain_values(x), value)
  same_rows <- !is.null(value) && identical(rownames(renamed), rownames(x))
  if (same_rows) new_result(renamed, meaning_of(x)) else renamed
}

#' @export
`dim<-.dyncov_result` <- function(x, value) `dim<-`(plain_values(x), value)

# A change of sign or of units leaves a result what it was. Anything else keeps only its horizon.
#' @export
Ops.dyncov_result <- function(e1, e2) {
  operands <- if (missing(e2)) list(e1) else list(e1, e2)
  values <- do.call(.Generic, lapply(operands, plain_values))
  meanings <- Filter(Negate(is.null), lapply(operands, meaning_of))
  scaled <- length(operands) == 1 || .Generic == "*" || (.Generic == "/" && is.null(meaning_of(e2)))
  values <- keep_meaning(values, meanings, renamed = !scaled || length(meanings) > 1)
  if (scaled && length(meanings) == 1 && !is.null(meaning_of(values))) {
    errors <- lapply(operands, function(x) if (is.null(meaning_of(x))) x else attr(x, "mc_error"))
    if (all(lengths(errors) > 0)) attr(values, "mc_error") <- abs(do.call(.Generic, errors))
  }
  values
}

#' @export
Math.dyncov_result <- function(x, ...) {
  values <- get(.Generic)(plain_values(x), ...)
  if (startsWith(.Generic, "cum")) {
    return(values)
  }
  keep_meaning(values, list(meaning_of(x)), renamed = !.Generic %in% c("round", "signif"))
}

# The values with the first of `meanings`, if those agree on the horizon, and else plain.
keep_meaning <- function(values, meanings, renamed) {
  shared <- function(fields) length(unique(lapply(meanings, `[`, fields))) == 1
  if (!is.numeric(values) || is.object(values) || !shared(c("h", "cumulative")) ||
    is.null(meanings[[1]])) {
    return(values)
  }
  meaning <- meanings[[1]]
  if (renamed || !shared("what")) meaning$what <- "Values derived from forecasts"
  for (field in c("level", "law", "held", "money", "as_of")) {
    if (!shared(field)) meaning[[field]] <- NULL
  }
  new_result(values, meaning)
}

#' @export
cbind.dyncov_result <- function(..., deparse.level = 1) {
  columns <- list(...)
  calls <- as.list(substitute(list(...)))[-1]
  symbols <- vapply(calls, function(call) if (is.name(call)) as.character(call) else "", "")
  given <- names(columns) %||% character(length(columns))
  own <- nzchar(given) | deparse.level == 0 | !vapply(columns, function(x) is.null(dim(x)), NA)
  names(columns) <- ifelse(own, given, symbols)
  results <- Filter(function(x) !is.null(meaning_of(x)), columns)
  values <- do.call(cbind, lapply(columns, plain_values))
  keep_meaning(values, lapply(results, meaning_of), renamed = FALSE)
}

#' @export
as.data.frame.dyncov_result <- function(x, row.names = NULL, optional = FALSE, ...) {
  frame <- as.data.frame(plain_values(x), row.names = row.names, optional = optional, ...)
  if (is.null(dim(x)) && !optional) names(frame) <- deparse1(substitute(x))
  frame
}

#' @export
all.equal.dyncov_result <- function(target, current, ...) {
  all.equal(plain_values(target), plain_values(current), ...)
}

#' @export
t.dyncov_result <- function(x) t(plain_values(x))

#' @export
sort.dyncov_result <- function(x, decreasing = FALSE, ...) sort(plain_values(x), decreasing, ...)

#' @export
diff.dyncov_result <- function(x, ...) diff(plain_values(x), ...)

#' @export
rep.dyncov_result <- function(x, ...) rep(plain_values(x), ...)
