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
