# Numbers as files spell them.

missing_texts <- c(
  "", "na", "n/a", "#n/a", "#n/a n/a", "#na", "n.a.", "nan", "null", "none", "nd", ".", "..", "-",
  "--"
)

# Removes currency and percent signs, and spaces or apostrophes between thousands. Parentheses or a
# trailing minus become a leading minus.
bare_numbers <- function(text) {
  odd <- grep("[^0-9.,-]", text, perl = TRUE, useBytes = TRUE)
  codes <- "USD|EUR|GBP|CHF|JPY|CAD|AUD|CNY|INR|SEK|NOK|DKK|PLN|kr"
  signs <- paste0("(?:US|[RACS]|HK|NZ)?\\p{Sc}|%|\\b(?:", codes, ")\\b")
  bare <- trimws(gsub(signs, "", text[odd], perl = TRUE))
  bare <- gsub("(?<=\\d)[ '](?=\\d{3}(\\D|$))|(?<=[-+(]) +| +(?=\\))", "", bare, perl = TRUE)
  text[odd] <- sub("^\\((.*)\\)$", "-\\1", bare)
  trailing <- which(endsWith(text, "-") & nchar(text) > 1)
  replace(text, trailing, sub("^(.*)-$", "-\\1", text[trailing]))
}

# Returns whether each text is a number with the decimal mark `decimal`. The other mark may separate
# thousands, or lakhs as in India.
is_number_with <- function(text, decimal) {
  whole <- "\\d*|[1-9]\\d{0,2}(T\\d{3})+|[1-9]\\d?(T\\d\\d)+T\\d{3}"
  pattern <- paste0("^[-+]?(?=D?\\d)(", whole, ")(D\\d*)?([eE][-+]?\\d+)?$")
  marks <- if (decimal == ".") c("[.]", ",") else c(",", "[.]")
  grepl(gsub("T", marks[2], gsub("D", marks[1], pattern)), text, perl = TRUE, useBytes = TRUE)
}

looks_numeric <- function(text) {
  text <- bare_numbers(text)
  is_number_with(text, ".") | is_number_with(text, ",")
}

# Returns the decimal mark, "." or ",", under which more cells are valid numbers. It stops if the
# cells, such as 1.234 or 1,234, are valid under both. A comma-separated file with no comma in its
# numbers is taken to use points.
decimal_mark <- function(text, table) {
  marked <- grep("[.,]", text, perl = TRUE, useBytes = TRUE, value = TRUE)
  if (identical(table$separator, ",") && !any(grepl(",", marked, fixed = TRUE))) {
    return(".")
  }
  points <- is_number_with(marked, ".")
  commas <- is_number_with(marked, ",")
  if (any(points & commas) && all(points == commas)) {
    abort(
      "ambiguous_numbers",
      "In {basename(table$file)}, the decimal mark cannot be told from a thousands",
      "separator, as in {marked[points & commas][1]}. Set `decimal` to \".\" or \",\"."
    )
  }
  if (sum(commas) > sum(points)) "," else "."
}

# A matrix of the numbers in these columns.
read_numbers <- function(table, columns, options) {
  cells <- table$cells[, columns, drop = FALSE]
  values <- table$numbers[, columns, drop = FALSE] %||% array(NA_real_, dim(cells))
  spelt <- which(is.na(values) & cells != "")
  text <- bare_numbers(cells[spelt])
  others <- if (is.null(table$numbers)) table$cells[, -c(table$date, columns)] else character()
  decimal <- options$decimal %||% decimal_mark(c(text, bare_numbers(others)), table)
  valid <- is_number_with(text, decimal)
  absent <- cells[spelt] %in% options$na
  known <- c(missing_texts, lower_case(options$na))
  absent[!valid] <- absent[!valid] | lower_case(cells[spelt][!valid]) %in% known
  digits <- gsub(setdiff(c(".", ","), decimal), "", text[valid & !absent], fixed = TRUE)
  values[spelt[valid & !absent]] <- as.double(
    if (decimal == ",") chartr(",", ".", digits) else digits
  )
  wrong <- c(spelt[!valid & !absent], which(is.infinite(values)))
  if (length(wrong) > 0) {
    cell <- wrong[which.min(row(cells)[wrong])]
    abort_at(
      table, row(cells)[cell], "file_number", "\"{cells[cell]}\" in column",
      "{series_names(table$header[columns], length(columns), 'file')[col(cells)[cell]]} is not a",
      "number ({length(wrong)} such cell{?s} in all). Correct it, list it in `na`, or set",
      "`columns` or `decimal`."
    )
  }
  french <- !nzchar(table$header[table$date])
  replace(
    values, values %in% c(-99.99, if (french) -999, suppressWarnings(as.double(options$na))), NA
  )
}
