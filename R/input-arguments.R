# Checks for arguments other than data. Each returns the value to use.

reject <- function(x, name, rule) {
  abort("argument", "`{name}` must be {rule}, not {show_value(x)}.")
}

# The choices are the calling function's default for the argument, and the first is the default.
check_choice <- function(x, name, choices = eval(formals(sys.function(sys.parent()))[[name]])) {
  # A program may pass an earlier version's default, which lacks the choices added since.
  if (identical(x, choices) || (length(x) > 2 && identical(x, choices[seq_along(x)]))) {
    return(choices[1])
  }
  if (!is_one_of(x, choices)) {
    reject(x, name, paste0("one of \"", paste(choices, collapse = "\", \""), "\""))
  }
  x
}

is_one_of <- function(x, choices) is.character(x) && length(x) == 1 && x %in% choices

check_flag <- function(x, name) {
  if (!isTRUE(x) && !isFALSE(x)) reject(x, name, "TRUE or FALSE")
  isTRUE(x)
}

is_number <- function(x) is.numeric(x) && length(x) == 1 && !is.na(x)

check_count <- function(x, name, least = 1, most = .Machine$integer.max) {
  if (!is_number(x) || x != round(x) || x < least || x > most) {
    reject(x, name, sprintf("a whole number from %.0f to %.0f", least, most))
  }
  as.integer(x)
}

check_fraction <- function(x, name) {
  if (!is_number(x) || x <= 0 || x >= 1) reject(x, name, "a number between 0 and 1")
  as.numeric(x)
}

check_number <- function(x, name, least, most) {
  if (!is_number(x) || x < least || x > most) {
    reject(x, name, paste("a number from", least, "to", most))
  }
  as.numeric(x)
}

check_numbers <- function(x, name, least, most) {
  if (!is.numeric(x) || length(x) == 0) reject(x, name, paste("numbers from", least, "to", most))
  vapply(unname(x), check_number, 0, name, least, most)
}

check_numeric <- function(x, name) {
  if (!is_series(x)) reject(x, name, "a numeric vector")
  x
}

check_probabilities <- function(p) {
  if (!is_series(p) || any(p < 0 | p > 1, na.rm = TRUE)) {
    reject(p, "p", "probabilities, from 0 to 1")
  }
  p
}

check_above <- function(x, name, least) {
  if (!is_number(x) || !is.finite(x) || x <= least) reject(x, name, paste("a number above", least))
  as.numeric(x)
}

# A seed for C++. Only a missing one draws on R's random numbers.
check_seed <- function(seed) {
  if (is.null(seed)) {
    return(sample.int(.Machine$integer.max, 1))
  }
  check_count(seed, "seed", least = -.Machine$integer.max)
}

# Runs code that uses R's random numbers under a seed, and puts them back as they were.
with_seed <- function(seed, code) {
  seed <- check_seed(seed)
  old <- get0(".Random.seed", globalenv())
  on.exit(
    if (is.null(old)) {
      rm(".Random.seed", envir = globalenv())
    } else {
      assign(".Random.seed", old, globalenv())
    }
  )
  set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
  code
}

check_dots_empty <- function(...) {
  if (...length() == 0) {
    return(invisible())
  }
  given <- ...names() %||% character(...length())
  given <- ifelse(is.na(given) | given == "", "one without a name", paste0("`", given, "`"))
  known <- setdiff(names(formals(sys.function(sys.parent()))), "...")
  abort(
    "unknown_argument", "Unknown argument: {enumerate(given)}.",
    "The arguments are {enumerate(paste0('`', known, '`'), Inf)}."
  )
}

# Refuses a result of `count` numbers before it is allocated.
check_size <- function(count, what, remedy) {
  limit <- getOption("dyncov.max_bytes", 2e9)
  if (!is_number(limit)) reject(limit, "options(dyncov.max_bytes)", "a number of bytes")
  if (8 * count <= min(limit, host$memory / 8)) {
    return(invisible())
  }
  size <- function(bytes) format(structure(bytes, class = "object_size"), "auto", standard = "SI")
  source <- if (8 * count <= limit) "the process's memory limit" else "`options(dyncov.max_bytes)`"
  limit <- min(limit, host$memory / 8) # working copies take the rest
  abort(
    "too_large", "{what} would take {size(8 * count)}, and the limit is {size(limit)}.",
    "{remedy}, or raise {source}."
  )
}

check_correlation_matrix <- function(x, name) {
  square <- is.matrix(x) && is.numeric(x) && nrow(x) == ncol(x) && nrow(x) > 1 && all(is.finite(x))
  if (!square || !isSymmetric(unname(x)) || any(abs(diag(x) - 1) > 1e-8) || !is_definite(x)) {
    reject(x, name, "a symmetric, positive definite matrix with a unit diagonal")
  }
  x[] <- (x + t(x)) / 2
  diag(x) <- 1
  x
}

# Positions among `names`, from names or positions.
check_assets <- function(assets, names, name = "assets") {
  if (is.null(assets)) {
    return(seq_along(names))
  }
  found <- if (is.character(assets)) {
    match(assets, names)
  } else if (is.numeric(assets)) {
    match(assets, seq_along(names))
  }
  if (length(found) == 0 || anyNA(found) || anyDuplicated(found)) {
    reject(assets, name, paste("distinct names or positions among", enumerate(names)))
  }
  found
}
