# Reading a file's bytes, and making sure that the file is whole and within the reader's limits.

longest_line <- 1e6
most_columns <- 5e4

# The largest file is a quarter of the memory that a result may take, since reading needs copies.
check_file_size <- function(bytes, file) {
  check_size(bytes / 2, paste("Reading", basename(file)), "Split the file")
}

check_width <- function(width, count) {
  if (width > most_columns) {
    abort("too_large", "A line has {width} cells, and the limit is {most_columns}. Split the file.")
  }
  check_size(as.double(width) * count, "The table", "Split the file")
}

read_bytes <- function(file) {
  if (is_zip(file)) {
    return(with_read_errors(file, "Check that it is whole", zip_bytes(file, zip_entries(file))))
  }
  starts <- c("1f8b", "425a68", "fd377a585a00")
  writer <- list(gzfile, bzfile, xzfile)[startsWith(file_start(file, 6), starts)]
  if (length(writer) == 0) {
    check_file_size(file.size(file), file)
    return(with_read_errors(file, "Check that it is whole", readBin(file, "raw", file.size(file))))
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
  bytes <- tryCatch(on_error(connection_bytes(copy, file), unless_ours), warning = unless_ours)
  if (!identical(utils::tail(bytes, length(marker)), marker)) abort_truncated(file)
  readBin(bytes, "raw", length(bytes) - length(marker))
}

zip_bytes <- function(file, entry) {
  check_file_size(entry$Length, file)
  connection <- unz(file, entry$Name, "rb")
  on.exit(close(connection))
  bytes <- readBin(connection, "raw", entry$Length)
  if (length(bytes) < entry$Length) abort_truncated(file)
  bytes
}

abort_truncated <- function(file) {
  abort(
    c("truncated", "file"), "{basename(file)} is truncated or damaged: its compressed data stop",
    "before their end. Download or copy it again."
  )
}

connection_bytes <- function(copy, file) {
  connection <- gzfile(copy, "rb") # which also reads the other compressions
  on.exit(close(connection))
  chunks <- list(raw())
  repeat {
    chunk <- readBin(connection, "raw", 2^22)
    if (length(chunk) == 0) break
    chunks[[length(chunks) + 1]] <- chunk
    check_file_size(sum(as.double(lengths(chunks))), file)
  }
  unlist(chunks)
}

check_line_lengths <- function(source, file) {
  sizes <- source$sizes
  if (max(sizes, 0) > longest_line) {
    abort(
      "too_large", "In {basename(file)}, line {source$lines[which.max(sizes)]} has",
      "{sprintf('%.0f', max(sizes))} bytes, and the limit is a million. Check that the file is a",
      "table with a line for each date."
    )
  }
}

# Stops if the file looks truncated. That is so if its last line has no line end, starts like the
# line before it, and either has fewer cells than the earlier lines or ends in a shorter number.
check_last_line <- function(grid) {
  last <- length(grid$rows)
  counts <- utils::tail(grid$widths, 21)
  if (last < 3 || !isTRUE(grid$source$unfinished) || grid$rows[last] < length(grid$source$lines)) {
    return(grid)
  }
  shapes <- gsub("[[:alpha:]]+", "a", gsub("[0-9]+", "0", grid_column(grid, 1, last - 1:0)))
  like_data <- shapes[2] != "a" || counts[length(counts)] > 1
  if (!like_data || !startsWith(shapes[1], shapes[2])) {
    return(grid)
  }
  width <- counts[length(counts)]
  dated <- rowSums(date_likeness(grid_cells(grid, last - rev(seq_along(counts)) + 1))) > 0
  others <- counts[-length(counts)][dated[-length(counts)]]
  short <- length(others) > 0 && isTRUE(width < min(others)) &&
    (dated[length(dated)] || grepl("[0-9]", grid_column(grid, width, last)) || width == 2)
  if (short || ends_in_cut_number(grid, width)) {
    abort_at(
      grid, last, c("truncated", "file"), "the file looks truncated, since this last line has no",
      "line end and is shorter than those before it. Download or copy it again. If the line is",
      "whole, add a line end."
    )
  }
  grid
}

# A closing quote shows that the last cell is whole. So may a file that drops its numbers' final
# zeros, if that cell is only one digit short.
ends_in_cut_number <- function(grid, width) {
  bytes <- grid$source$bytes
  quoted <- bytes[length(bytes)] == charToRaw("\"")
  if (quoted && nzchar(grid_column(grid, width, length(grid$rows)))) {
    return(FALSE)
  }
  rows <- max(2, length(grid$rows) - 250):length(grid$rows)
  cells <- grid_cells(grid, rows, max(1, width - 5):width)
  last <- cells[, ncol(cells)]
  padded <- replace(last, length(last), sub("([.,]\\d+)$", "\\10", last[length(last)]))
  is_cut_number(if (drops_zeros(cells[-length(rows), , drop = FALSE])) padded else last)
}

drops_zeros <- function(cells) {
  fractions <- grepl("^-?\\d+[.,]\\d+$", cells)
  places <- split(nchar(sub(".*[.,]", "", cells[fractions])), col(cells)[fractions])
  !any(endsWith(cells[fractions], "0")) && any(lengths(lapply(places, unique)) > 1)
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
