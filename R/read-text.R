# The grid of a text file (see read-cells.R). Its `source` holds the file's bytes in UTF-8 and the
# places of its records. It also has its `separator`, in which " " stands for any run of spaces, and
# its encoding in `guessed` if that had to be guessed.

text_grid <- function(file, encoding) {
  decoded <- decode_text(read_bytes(file), file, encoding)
  source <- cpp_find_records(decoded$bytes, longest_line)
  check_line_lengths(source, file)
  source <- unwrap_lines(source)
  grid <- list(
    source = source, rows = seq_along(source$lines), lines = source$lines, guessed = decoded$guessed
  )
  grid$separator <- find_separator(grid)
  grid <- c(grid, cpp_count_cells(source, grid$rows, grid$separator))
  check_width(max(grid$widths, 0), length(grid$rows))
  grid
}

# Returns the encoding that a byte-order mark shows, or UTF-16 if there are many zero bytes in
# alternate positions. Otherwise it returns NULL.
marked_encoding <- function(bytes) {
  marks <- c(
    "UTF-32LE" = "fffe0000", "UTF-32BE" = "0000feff", "UTF-16LE" = "fffe", "UTF-16BE" = "feff",
    "UTF-8" = "efbbbf"
  )
  zeros <- rowMeans(matrix(bytes[seq_len(min(2000, length(bytes) %/% 2 * 2))] == 0, 2))
  found <- c(
    names(marks)[startsWith(paste(bytes[1:4], collapse = ""), marks)],
    c("UTF-16BE", "UTF-16LE")[which(zeros > 0.3)]
  )
  if (length(found) > 0) found[1]
}

# Returns the `bytes` in UTF-8, and the encoding that was `guessed`, if any.
decode_text <- function(bytes, file, encoding) {
  marked <- marked_encoding(bytes)
  encoding <- marked %||% encoding
  # Old DOS programs end a file with this byte.
  if (is.null(encoding) && identical(bytes[length(bytes)], as.raw(26))) {
    bytes[length(bytes)] <- as.raw(10)
  }
  if (is.null(encoding) && cpp_is_ascii(bytes)) {
    return(list(bytes = bytes))
  }
  if (is.null(encoding) || encoding == "UTF-8") {
    bytes[grepRaw(as.raw(0), bytes, fixed = TRUE, all = TRUE)] <- charToRaw(" ")
  }
  decode <- function(from) {
    text <- on_error(iconv(list(bytes), from, "UTF-8"), function(condition) NA)
    if (!is.na(text) && validUTF8(text)) charToRaw(text)
  }
  decoded <- decode(encoding %||% "UTF-8")
  guessed <- if (is.null(decoded) && (is.null(encoding) || identical(marked, "UTF-8"))) {
    "windows-1252"
  }
  if (!is.null(guessed)) {
    decoded <- mend_stray_bytes(bytes) %||% if (is.null(encoding)) decode(guessed)
  }
  if (is.null(decoded)) {
    abort(
      "file",
      "{basename(file)} is not text in {encoding %||% 'UTF-8 or Windows-1252'}, nor a workbook.",
      "Set `encoding`."
    )
  }
  if (identical(decoded[1:3], charToRaw("\ufeff"))) decoded[1:3] <- charToRaw(" ")
  list(bytes = decoded, guessed = guessed)
}

# What text in another code page looks like when it is read as Windows-1252.
garbled_patterns <- local({
  letters <- "\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u017e"
  signs <- "\u00a3\u00a5\u00a7\u00a9-\u00ab\u00ae\u00b0\u00b2\u00b5\u00b7\u00ba\u00bb\u201c\u201d"
  c(
    run_of_three = "[^ -~]{3}",
    word_of_two = paste0("(?<![A-Za-z])[", letters, "]{2}(?![A-Za-z])"),
    late_capital = "[a-z][\u00c0-\u00d6\u00d8-\u00de\u0152\u0160\u0178\u017d](?![a-z])",
    sign_in_word = paste0("[^ -~", letters, signs, "\u20ac\u2122]([A-Za-z]|[^ -~])"),
    rare_sign = "[\u00a4\u00a6\u00a8\u00ac\u00af\u00b8\u0192\u02c6\u02dc\u201a\u2021\u2039]"
  )
})

# Stops if `names` that were read in a `guessed` encoding are not those of a Western language.
check_guessed_names <- function(names, guessed, file) {
  pattern <- paste(garbled_patterns, collapse = "|")
  garbled <- if (!is.null(guessed)) grep(pattern, names, perl = TRUE, value = TRUE)
  if (length(garbled) > 0) {
    abort(
      c("encoding", "file"), "{basename(file)} is not in UTF-8, and in {guessed} a series would be",
      "named {garbled[1]}. Set `encoding`: for instance \"windows-1250\" for Central European",
      "text, \"windows-1251\" for Cyrillic, \"GBK\", \"CP932\" or \"CP949\" for Chinese, Japanese",
      "or Korean, or \"{guessed}\" if the name is right."
    )
  }
}

# For UTF-8 text into which a few letters were typed in Windows-1252, returns the bytes with those
# converted. It returns NULL for other text.
mend_stray_bytes <- function(bytes) {
  high <- which(bytes > as.raw(127))
  runs <- if (length(high) < 1e5) split(high, cumsum(c(TRUE, diff(high) > 1)))
  texts <- vapply(runs, function(run) rawToChar(bytes[run]), "")
  stray <- !validUTF8(texts)
  mended <- iconv(texts[stray], "windows-1252", "UTF-8")
  if (sum(!stray) < max(sum(stray), 1) || anyNA(mended)) {
    return(NULL)
  }
  counts <- replace(rep(1L, length(bytes)), unlist(runs[stray]), 0L)
  starts <- vapply(runs[stray], min, 0)
  counts[starts] <- nchar(mended, "bytes")
  is_mended <- rep(replace(logical(length(bytes)), starts, TRUE), counts)
  replace(rep(bytes, counts), is_mended, charToRaw(paste(mended, collapse = "")))
}

# A spreadsheet that opens a table as one column saves each line as one quoted cell. Returns the
# source of the lines inside those quotes, or the same source for any other file.
unwrap_lines <- function(source) {
  rows <- seq_along(source$lines)
  sample <- sample_rows(length(rows))
  quoted <- source$bytes[source$starts[sample] + 1] == charToRaw("\"")
  is_whole_line <- function(separator) all(cpp_count_cells(source, sample, separator)$widths == 1)
  if (sum(quoted) <= length(sample) / 2 || !all(vapply(c(",", ";", " "), is_whole_line, NA))) {
    return(source)
  }
  lines <- cpp_split_cells(source, rows, 1L, ",")
  inner <- cpp_find_records(charToRaw(paste0(lines, "\n", collapse = "")), longest_line)
  replace(inner, "lines", list(source$lines[inner$lines]))
}

# Returns the separator under which most lines of a sample have a date beside something else. Lines
# of equal width break a tie.
find_separator <- function(grid) {
  rows <- sample_rows(length(grid$rows))
  separators <- c("\t", ";", ",", "|", " ")
  counts <- lapply(separators, cpp_count_cells, source = grid$source, rows = rows)
  split <- vapply(counts, function(count) sum(count$extents > 1), 0)
  # Spaces also occur in dates and titles, so they count for less as a separator, and not at all if
  # nearly every line has one that is never part of a number.
  weights <- c(1, 1, 1, 1, 0.4 * all(split[c(1, 2, 4)] < 0.9 * length(rows))) * (split > 0)
  if (sum(weights > 0) < 2) {
    return(separators[which.max(weights)])
  }
  scores <- vapply(seq_along(separators), function(i) {
    if (weights[i] == 0) {
      return(0)
    }
    widths <- counts[[i]]$widths[counts[[i]]$extents > 1]
    grid$separator <- separators[i]
    cells <- grid_cells(grid, rows[counts[[i]]$extents > 1], seq_len(min(max(widths), 12)))
    sum(rowSums(date_likeness(cells)) > 0) + 0.2 * sum(widths == most_common(widths))
  }, 0)
  separators[which.max(scores * weights)]
}
