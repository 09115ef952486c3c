# Writing files for the reader.

text_file <- function(lines, name = "prices.csv", eol = "\n", encoding = "UTF-8", mark = "") {
  file <- file.path(tempfile(), name)
  dir.create(dirname(file))
  connection <- if (endsWith(name, ".gz")) gzfile(file, "wb") else file(file, "wb")
  on.exit(close(connection))
  writeBin(
    iconv(
      enc2utf8(paste0(mark, paste0(lines, eol, collapse = ""))), "UTF-8", encoding, toRaw = TRUE
    )[[1]],
    connection
  )
  file
}

read_lines <- function(lines, ...) read_series(text_file(lines), ...)

# These two leave out the message that says what was decided.
read_text <- function(lines, ...) read_lines(lines, ..., quiet = TRUE)

read_path <- function(file, ...) read_series(file, ..., quiet = TRUE)

# The bytes of a file after a few random changes, of the kinds that editors and transfers make and
# of kinds that nothing should.
damaged_bytes <- function(bytes) {
  pieces <- c(
    "\"", ",", ";", "\t", " ", "|", "\n", "\r", "\r\n", "\"\"", ".", "-", "/", ":", "e", "e999",
    "#", "#N/A", "NA", "%", "(", "{", "}", "\\", "0", strrep("9", 20), "1970-01-01", "31/02/21",
    "12:61", "T", "Z", "+25:00", "Date", "Close", "Ticker", "Adj", "\u00a0", "\u0301", "\u5e74",
    "\uff11", "\ufeff", "\U0001f4c8"
  )
  pick <- function(count) sample.int(max(count, 1), 1)
  for (change in seq_len(pick(4))) {
    at <- pick(length(bytes))
    span <- seq_along(bytes) >= at & seq_along(bytes) < at + pick(c(3, 60)[pick(2)])
    piece <- charToRaw(enc2utf8(pieces[pick(length(pieces))]))
    bytes <- switch(pick(8),
      append(bytes, piece, at), append(bytes[!span], piece, at - 1), bytes[!span],
      append(bytes, bytes[span], pick(length(bytes))), utils::head(bytes, at),
      replace(bytes, at, as.raw(pick(256) - 1)), append(bytes, rep(piece, pick(200)), at),
      as.raw(unlist(lapply(bytes, function(byte) if (byte == bytes[at]) piece else byte)))
    )
  }
  bytes
}

# What is wrong with the reading of a file, or NULL if it gives a valid table or a classed error.
reading_fault <- function(file, ...) {
  fault <- NULL
  result <- withCallingHandlers(
    tryCatch(suppressMessages(read_series(file, ...)), error = identity),
    warning = function(condition) {
      if (!inherits(condition, "dyncov_warning")) fault <<- conditionMessage(condition)
      invokeRestart("muffleWarning")
    }
  )
  if (inherits(result, "error")) {
    return(if (inherits(result, "dyncov_error")) fault else conditionMessage(result))
  }
  valid <- ncol(result) > 1 && nrow(result) > 0 && all(is.finite(result[[1]])) &&
    !is.unsorted(result[[1]], strictly = TRUE) && all(validUTF8(names(result))) &&
    all(vapply(result[-1], function(x) is.double(x) && !any(is.infinite(x)), NA))
  if (valid) fault else "The table is not valid."
}
