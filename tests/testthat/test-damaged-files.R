# Files that are cut short or too large, and disks that fill.

table <- on_weekdays(round(as_prices(indices), 2))
lines <- c(
  paste(names(table), collapse = ","),
  do.call(paste, c(list(table$date, sep = ","), lapply(table[-1], sprintf, fmt = "%.2f")))
)

cut_to <- function(file, size) writeBin(readBin(file, "raw", size), file)

test_that("a compressed file that stops short is an error, and one in several streams is not", {
  for (writer in list(gzfile, bzfile, xzfile)) {
    file <- withr::local_tempfile()
    for (part in split(lines, seq_along(lines) > 900)) {
      connection <- writer(file, "ab")
      writeLines(part, connection)
      close(connection)
    }
    expect_equal(read_path(file), table)
    size <- file.size(file)
    for (kept in c(size - 3, 0.8 * size, 0.3 * size, 12)) {
      cut_to(file, kept)
      expect_failure_of(read_series(file), "file", "truncated")
    }
  }
})

test_that("a last line that is cut short is an error, and one without a line end is not", {
  file <- withr::local_tempfile()
  text <- paste(lines[1:200], collapse = "\n")
  cat(text, file = file)
  expect_equal(read_path(file), table[1:199, ])
  for (lost in seq_len(nchar(lines[200]) - 1)) {
    cat(substr(text, 1, nchar(text) - lost), file = file)
    expect_failure_of(read_series(file), "truncated", "line 200")
  }
  for (footer in c("Source: an exchange", "199 rows", "End")) {
    cat(text, "\n", footer, file = file, sep = "")
    expect_equal(read_path(file), table[1:199, ])
  }
})

test_that("a short last number is whole if its quote is closed, or the file drops final zeros", {
  file <- withr::local_tempfile()
  last_of <- function(first, last) {
    cells <- c(sprintf("%.2f", 10.11 + 0:6 / 100), last)
    cat(paste(c("date,A,B", paste(table$date[1:8], first, cells, sep = ",")), collapse = "\n"),
        file = file)
    read_path(file)$B[8]
  }
  expect_equal(last_of("5.50", "\"10.2\""), 10.2)
  expect_equal(last_of(c("5.5", "5.51"), "10.2"), 10.2)
  expect_failure_of(last_of("5.50", "10.2"), "truncated", "line 9")
  expect_failure_of(last_of(c("5.5", "5.51"), "10"), "truncated", "line 9")
})

test_that("a huge line is refused", {
  file <- withr::local_tempfile()
  for (cells in c(2.5e6, 2e5)) {
    writeLines(c(lines[1:3], strrep("1,", cells)), file)
    expect_failure_of(read_series(file), "too_large", "limit")
  }
})

test_that("a file past the size limit is refused, however well it is compressed", {
  withr::local_options(dyncov.max_bytes = 1e5)
  for (name in c("large.csv", "large.csv.gz")) {
    expect_failure_of(read_series(text_file(lines, name)), "too_large", name, "dyncov.max_bytes")
  }
})

test_that("a full disk leaves the old checkpoint whole", {
  skip_on_cran()
  skip_if_not(file.exists("/dev/full"))
  path <- withr::local_tempfile()
  write_checkpoint(list(old = 1), path)
  file.symlink("/dev/full", paste0(path, ".part"))
  expect_failure_of(write_checkpoint(list(new = 2), path), "checkpoint", "disk may be full")
  expect_identical(readRDS(path), list(old = 1))
})
