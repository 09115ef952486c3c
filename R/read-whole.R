# Reading a file's bytes, and making sure that the file is whole and within the reader's limits.

longest_line <- 1e6
most_columns <- 5e4

read_bytes <- function(file) {
  start <- paste(readBin(file, "raw", 6), collapse = "")
  writer <- list(gzfile, bzfile, xzfile)[startsWith(start, c("1f8b", "425a68", "fd377a585a00"))]
  if (length(writer) == 0) {
    return(with_read_errors(file, "Check that it is whole", connection_bytes(file)))
  }
  # R's connections may read a truncated compressed file without an error. They do read concatenated
  # streams in turn, so a marker is appended to a copy as a further stream. The marker is reached
  # only if the file is complete.
  marker <- charToRaw("end of the data")
  copy <- tempfile()
  on.exit(unlink(copy))
  with_read_errors(file, "Check that the temporary folder has room", {
    file.copy(file, copy, copy.mode = FALSE)
    connection <- writer[[1]](copy, "ab")
    writeBin(marker, connection)
    close(connection)
  })
  unless_ours <- function(condition) if (inherits(condition, "dyncov_error")) stop(condition)
  bytes <- tryCatch(on_error(connection_bytes(copy), unless_ours), warning = unless_ours)
  if (!identical(utils::tail(bytes, length(marker)), marker)) {
    abort(
      c("truncated", "file"), "{basename(file)} is truncated or damaged: its compressed data stop",
      "before their end. Download or copy it again."
    )
  }
  bytes[seq_len(length(bytes) - length(marker))]
}

connection_bytes <- function(file) {
  connection <- gzfile(file, "rb") # which also reads the other compressions, and plain files
  on.exit(close(connection))
  chunks <- list(raw())
  repeat {
    chunk <- readBin(connection, "raw", 2^22)
    if (length(chunk) == 0) break
    chunks[[length(chunks) + 1]] <- chunk
    check_size(2^21 * (length(chunks) - 2), "Reading this file", "Split it")
  }
  unlist(chunks)
}

check_line_lengths <- function(lines, file) {
  sizes <- nchar(lines, "bytes")
  if (any(sizes > longest_line)) {
    abort(
      "too_large", "In {basename(file)}, line {which.max(sizes)} has {max(sizes)} bytes, and the",
      "limit is a million. Check that the file is a table with a line for each date."
    )
  }
}

# Stops if the file looks truncated. That is so if its last line has no line end, starts like the
# line before it, and either has fewer cells than the earlier lines or ends in a shorter number.
check_last_line <- function(grid) {
  counts <- grid$unfinished
  last <- nrow(grid$cells)
  if (length(counts) < 3 || last < length(counts)) {
    return(grid)
  }
  shapes <- gsub("[[:alpha:]]+", "a", gsub("[0-9]+", "0", grid$cells[last - 1:0, 1]))
  like_data <- shapes[2] != "a" || counts[length(counts)] > 1
  if (!like_data || !startsWith(shapes[1], shapes[2])) {
    return(grid)
  }
  width <- counts[length(counts)]
  dated <- rowSums(date_likeness(grid$cells[last - rev(seq_along(counts)) + 1, , drop = FALSE])) > 0
  others <- counts[-length(counts)][dated[-length(counts)]]
  short <- length(others) > 0 && isTRUE(width < min(others)) &&
    (dated[length(dated)] || grepl("[0-9]", grid$cells[last, width]) || width == 2)
  if (short || is_cut_number(grid$cells[max(2, last - 250):last, width])) {
    abort_at(
      grid, last, c("truncated", "file"), "the file looks truncated, since this last line has no",
      "line end and is shorter than those before it. Download or copy it again. If the line is",
      "whole, add a line end."
    )
  }
  grid
}

# Returns whether the last of a column's cells seems to have lost digits, judging by the cells
# before it.
is_cut_number <- function(cells) {
  last <- cells[length(cells)]
  others <- cells[-length(cells)]
  numeric <- grepl("^-?[0-9]+([.,][0-9]+)?$", others)
  if (!grepl("^-?[0-9]*[.,]?[0-9]*$", last) || sum(numeric) < 5 || mean(numeric) < 0.9) {
    return(FALSE)
  }
  if (!grepl("[0-9]$", last)) {
    return(nzchar(last) && !last %in% c(".", "..", "-") || (all(numeric) && length(others) >= 100))
  }
  lacks_digits(last, others[numeric])
}

lacks_digits <- function(last, others) {
  decimals <- function(x) nchar(sub("^-?[0-9]*[.,]?", "", x))
  usual <- decimals(others)
  if (all(usual == usual[1]) && usual[1] > 0) {
    return(decimals(last) < usual[1])
  }
  least <- min(as.double(chartr(",", ".", utils::tail(others, 20))))
  (length(usual) >= 100 && decimals(last) < min(usual) - 1) ||
    (decimals(last) == 0 && any(usual > 0) && least > 0 && as.double(last) < least / 3)
}
