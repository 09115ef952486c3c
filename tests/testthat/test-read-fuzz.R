# Whatever a file holds, the reader gives a valid table or a classed error.

rounds <- if (nzchar(Sys.getenv("DYNCOV_THOROUGH"))) 100 else 8

random_text <- function(pieces, most) paste(sample(pieces, sample(most, 1), TRUE), collapse = "")

test_that("damaged files give a table or a classed error", {
  withr::local_seed(1)
  long <- paste(as.Date("2020-01-01") + 1:400, rep(c("A", "B"), each = 400), 1:800 / 8, sep = ",")
  samples <- c(
    dir(test_path("fixtures", "layouts"), full.names = TRUE),
    test_path("fixtures", "from-1904.xlsx"), text_file(c("date,symbol,close", long)),
    text_file(long[1:9], "long.csv.gz"), text_file(long[1:9], encoding = "UTF-16LE")
  )
  for (sample in samples) {
    file <- withr::local_tempfile(fileext = paste0(".", tools::file_ext(sample)))
    for (round in seq_len(rounds)) {
      writeBin(damaged_bytes(readBin(sample, "raw", 1e5)), file)
      expect_null(reading_fault(file), label = paste(basename(sample), "in round", round))
    }
  }
})

test_that("the compiled splitters agree with each other and with R's", {
  withr::local_seed(2)
  for (round in seq_len(10 * rounds)) {
    quoted <- round %% 2 == 0
    text <- random_text(c("a", "1", ",", ",", " ", "\n", "\r", "\t", if (quoted) "\""), 200)
    source <- cpp_find_records(charToRaw(text), 1e6)
    rows <- seq_along(source$lines)
    counts <- cpp_count_cells(source, rows, ",")
    columns <- seq_len(max(counts$widths, 1))
    cells <- cpp_split_cells(source, rows, columns, ",")
    coded <- lapply(cpp_code_cells(source, rows, columns, ","), coded_text, rows)
    expect_identical(unlist(coded), c(cells), info = text)
    expect_equal(counts$extents, max.col(cbind(rows > 0, cells != ""), "last") - 1, info = text)
    if (!quoted) {
      lines <- grep("\\S", strsplit(text, "\r\n|\r|\n")[[1]], value = TRUE)
      expect_equal(counts$widths, nchar(gsub("[^,]", "", lines)) + 1, info = text)
      expect_identical(cells[, 1], trimws(chartr("\t", " ", sub(",.*", "", lines))), info = text)
    }
  }
})

test_that("the compiled date parsers agree with R's, on dates that exist and ones that do not", {
  withr::local_seed(3)
  part <- function(values) sample(values, 40 * rounds, TRUE)
  days <- sprintf("%04d-%02d-%02d", part(1600:2400), part(0:13), part(c(0:1, 27:32)))
  expect_identical(cpp_iso_days(days), as.double(as.Date(days, "%Y-%m-%d")))
  times <- sprintf("%s %02d:%02d:%02d", days, part(c(0:23, 25)), part(0:60), part(c(0:59, 62)))
  seconds <- vapply(times, function(text) cpp_iso_seconds(text) %||% NA_real_, 0, USE.NAMES = FALSE)
  expect_identical(seconds, as.double(as.POSIXct(times, "UTC", "%Y-%m-%d %H:%M:%S")))
})

test_that("random cells are read as the number or date that they spell, or are a classed error", {
  withr::local_seed(4)
  file <- withr::local_tempfile()
  numbers <- c(0:9, 0:9, ".", ",", "-", "+", "e", " ", "(", ")", "%", "$", "'")
  dates <- c("2021", "03", "31", "7", "-", "/", ".", " ", ":", "T", "Z", "Mar", "pm", "+01", "Q1")
  for (round in seq_len(5 * rounds)) {
    cell <- random_text(numbers, 6)
    writeLines(c("date;A", "2021-03-01;1.25", paste0("2021-03-02;", cell)), file)
    expect_null(reading_fault(file), label = cell)
    plain <- suppressWarnings(as.double(cell))
    if (is.finite(plain) && grepl("\\d$", cell)) expect_equal(read_path(file)$A[2], plain)
    cell <- random_text(dates, 9)
    writeLines(c("date;A", "2021-03-01;1.25", paste0(cell, ";2"), "2021-03-03;3"), file)
    expect_null(reading_fault(file), label = cell)
  }
})
