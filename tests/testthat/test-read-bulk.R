# Large tables go to data.table's parser, and must give what their text gives.

set.seed(2)
table <- data.frame(date = as.Date("2001-01-01") + 1:500, matrix(round(runif(2500, 1, 99), 4), 500))
cells <- cbind(format(table$date), vapply(table[-1], as.character, character(500)))

as_lines <- function(cells, sep = ",") {
  c(paste(names(table), collapse = sep), apply(cells, 1, paste, collapse = sep))
}

with_cell <- function(text) as_lines(replace(cells, cbind(222, 3), text))

test_that("every separator, decimal mark and quoting gives the same numbers", {
  for (sep in c(",", ";", "\t", " ", "|")) {
    expect_equal(read_text(as_lines(cells, sep)), table, tolerance = 1e-15)
    quoted <- array(paste0("\"", chartr(".", ",", cells), "\""), dim(cells))
    expect_equal(read_text(as_lines(quoted, sep)), table, tolerance = 1e-15)
  }
})

test_that("an odd cell far from the sample is read as it would be in a small file", {
  for (text in c("", ".", "-", "NaN", "null", "C", "#N/A", "-99.99")) {
    expect_identical(which(is.na(read_text(with_cell(text))$X2)), 222L, info = text)
  }
  expect_message(read_lines(with_cell("#REF!")), "1 error cell")
  expect_equal(read_text(with_cell("\"1,234.5\""))$X2[222], 1234.5)
  expect_equal(read_text(with_cell("7.25"), na = "7.25")$X2[222], NA_real_)
  wrong <- c("Inf", "1e999", "12x", "1.2.3", "\"1,5\"", "TRUE", "+", "1e", "1d2", "0x1.8p1")
  for (text in wrong) expect_failure_of(read_text(with_cell(text)), "file_number", "line 223")
  expect_failure_of(read_text(with_cell("1,234.5")), "file_layout", "line 223")
})

test_that("an unclear decimal mark is an error in a large file too", {
  cells[, -1] <- "1.234"
  expect_failure_of(read_text(as_lines(cells, ";")), "ambiguous_numbers", "decimal")
  expect_equal(read_text(as_lines(cells, ";"), decimal = ",")$X1, rep(1234, 500))
})

test_that("a long table gives the wide one in any order, and its repeats are checked", {
  long <- paste(cells[, 1], rep(names(table)[-1], each = 500), cells[, -1], sep = ",")
  read_long <- function(lines, ...) {
    read_path(text_file(c("Prices", "", "date,symbol,close", lines), ...))[names(table)]
  }
  for (order in list(1:2500, order(rep(1:500, 5)), sample(2500))) {
    expect_equal(read_long(long[order]), table, tolerance = 1e-15)
  }
  padded <- replace(long, 700, sub(",X2,", ", X2 ,", long[700]))
  expect_equal(read_long(c(padded, "Source: an exchange")), table, tolerance = 1e-15)
  expect_equal(read_long(append(long, c("", "# a note"), 900)), table, tolerance = 1e-15)
  expect_equal(read_long(long, eol = "\r\n"), table, tolerance = 1e-15)
  expect_equal(read_long(c(long, long[700]), name = "long.csv.gz"), table, tolerance = 1e-15)
  expect_failure_of(read_long(c(long, paste0(long[700], 1))), "duplicate_date", "2504", "703")
})
