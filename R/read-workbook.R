# The grid of a workbook's sheet (see read-cells.R). It has the text of its `cells`, the values of
# the numeric ones in `numbers`, whether each is formatted as a `percent`, the names of all the
# `sheets`, and whether it counts days `from_1904`.

file_start <- function(file, count) paste(readBin(file, "raw", count), collapse = "")

is_zip <- function(file) file_start(file, 4) == "504b0304"

zip_entries <- function(file) {
  entries <- with_read_errors(
    file, "It may be truncated: download or copy it again", utils::unzip(file, list = TRUE)
  )
  entries[!grepl("/$|^__MACOSX/", entries$Name), ]
}

is_workbook <- function(file) {
  file_start(file, 4) == "d0cf11e0" || (is_zip(file) && nrow(zip_entries(file)) != 1)
}

workbook_grid <- function(file, sheet) {
  zipped <- is_zip(file)
  check_file_size(if (zipped) sum(zip_entries(file)$Length) else file.size(file), file)
  remedy <- "Check `sheet`; a zip archive of several files must be unpacked first"
  table <- with_read_errors(file, remedy, (if (zipped) readxl::read_xlsx else readxl::read_xls)(
    file, sheet,
    range = readxl::cell_limits(c(1, 1), c(NA, NA)), col_names = FALSE, col_types = "list",
    .name_repair = "minimal", progress = FALSE
  ))
  details <- if (zipped) with_read_errors(file, remedy, sheet_details(file, sheet, dim(table)))
  cells <- unlist(table, recursive = FALSE, use.names = FALSE)
  timed <- vapply(cells, is.object, NA)
  numeric <- vapply(cells, is.double, NA) & !timed
  text <- character(length(cells))
  text[!timed & !numeric] <- as.character(unlist(lapply(cells[!timed & !numeric], as.character)))
  seconds <- round(as.double(unlist(cells[timed])), 3) + 86400 * (details$missed_days %||% 0)
  text[timed] <- format(.POSIXct(seconds + 1e-4, "UTC"), "%Y-%m-%d %H:%M:%OS3")
  numbers <- replace(rep(NA_real_, length(cells)), numeric, as.double(unlist(cells[numeric])))
  text[numeric] <- sprintf("%.15g", numbers[numeric])
  text[details$errors] <- "#N/A"
  text <- matrix(tidy_cells(replace(text, is.na(text), "")), nrow(table))
  rows <- seq_len(nrow(text))
  list(
    cells = text, numbers = matrix(numbers, nrow(text)),
    percent = matrix(seq_along(text) %in% details$percent, nrow(text)),
    rows = rows, lines = rows, widths = rep(ncol(text), nrow(text)),
    extents = max.col(cbind(rep(TRUE, nrow(text)), text != ""), "last") - 1L,
    sheets = details$sheets, from_1904 = details$from_1904
  )
}

sheet_remedy <- function(grid) {
  if (length(grid$sheets) < 2) "" else " If the table is on another sheet, set `sheet`."
}

# What readxl does not tell about a sheet of an xlsx file, whose table has the dimensions `size`:
# the positions of the cells that hold `errors` or have a `percent` format, and the date system.
sheet_details <- function(file, sheet, size) {
  entries <- zip_entries(file)
  part <- function(name) {
    entry <- entries[endsWith(entries$Name, name), ]
    if (nrow(entry) == 0) "" else rawToChar(zip_bytes(file, entry[1, ]))
  }
  book <- part("workbook.xml")
  sheets <- readxl::excel_sheets(file)
  if (is.character(sheet)) sheet <- match(sheet, sheets)
  id <- xml_attribute(xml_tags(book, "sheet"), "\\w+:id")[sheet]
  links <- xml_tags(part("workbook.xml.rels"), "Relationship")
  content <- part(sub("^/", "", xml_attribute(links, "Target")[xml_attribute(links, "Id") == id]))
  percent <- percent_styles(part("styles.xml"))
  marks <- paste(c("t=[\"']e", sprintf("s=[\"']%d", percent)), collapse = "|")
  tags <- xml_tags(content, paste0("c(?=[^>]*\\s(?:", marks, ")[\"'])"))
  places <- cell_positions(xml_attribute(tags, "r"), size)
  system <- xml_attribute(xml_tags(book, "workbookPr"), "date1904")
  list(
    errors = observed(places[xml_attribute(tags, "t") %in% "e"]),
    percent = places[xml_attribute(tags, "s") %in% percent], sheets = sheets,
    from_1904 = any(system %in% c("1", "true")),
    # Some versions of readxl take the system's mark only as "1".
    missed_days = if ("true" %in% system) days_missed_by_readxl(file, sheet)
  )
}

# Returns 1462 if readxl counts a sheet's days from 1900, and else 0. It compares the first date
# that readxl gives with the number that is stored for it.
days_missed_by_readxl <- function(file, sheet) {
  read <- function(type) {
    table <- readxl::read_xlsx(
      file, sheet, col_names = FALSE, col_types = type, n_max = 200, .name_repair = "minimal"
    )
    unlist(lapply(table, as.list), recursive = FALSE, use.names = FALSE)
  }
  cells <- read("list")
  first <- Position(function(cell) is.object(cell) && cell > -2e9, cells)
  if (is.na(first)) {
    return(0)
  }
  stored <- as.double(read("text")[[first]])
  if (abs(as.double(cells[[first]]) / 86400 + 25569 - stored) < 2) 1462 else 0
}

xml_tags <- function(xml, name) {
  pattern <- paste0("<(?:\\w+:)?", name, "\\s[^>]*>")
  regmatches(xml, gregexpr(pattern, xml, perl = TRUE, useBytes = TRUE))[[1]]
}

xml_attribute <- function(tags, name) {
  if (length(tags) == 0) {
    return(character())
  }
  capture(tags, paste0("\\s", name, "=([\"'])(.*?)\\1"))[, 2]
}

# The numbers of the cell styles that show a percentage. Formats 9 and 10 are built in.
percent_styles <- function(styles) {
  formats <- xml_tags(styles, "numFmt")
  codes <- gsub("&quot;.*?&quot;|\\\\.", "", xml_attribute(formats, "formatCode"), perl = TRUE)
  percent <- c(9, 10, xml_attribute(formats, "numFmtId")[grepl("%", codes, fixed = TRUE)])
  used <- sub("(?s)^.*?<(\\w+:)?cellXfs", "", styles, perl = TRUE, useBytes = TRUE)
  which(xml_attribute(xml_tags(used, "xf"), "numFmtId") %in% percent) - 1L
}

# The positions of references such as "B7" in a matrix of the dimensions `size`, or NA outside it.
cell_positions <- function(references, size) {
  row <- as.double(sub("^[A-Z]+", "", references))
  column <- vapply(strsplit(sub("[0-9]+$", "", references), ""), function(letters) {
    sum(match(letters, LETTERS) * 26^(rev(seq_along(letters)) - 1))
  }, 0)
  ifelse(row <= size[1] & column <= size[2], row + size[1] * (column - 1), NA)
}
