# Numbers as files spell them.

missing_texts <- c(
  "", "na", "n/a", "#n/a", "#n/a n/a", "#na", "n.a.", "nan", "null", "none", "nd", ".", "..", "-",
  "--", "---", "...", ":", "n.a", "n/d", "n.d.", "k.a.", "<na>", "nil",
  "holiday", "bank holiday"
)

# A spreadsheet's errors, in English, German, French and Spanish, and Bloomberg's forms of #N/A.
error_pattern <- paste0(
  "^#(n/a( .*)?|nv|n/d|",
  "\\W{0,2}(div/0|value|ref|num|null|spill|calc|wert|bezug|zahl|valeur|valor)!|",
  "\\W{0,2}(name|nom|nombre)[?])$"
)

# Databases give the reason for a missing value as a letter or two, such as C, .B or n.v., or
# put stars in its place.
code_pattern <- "^([.]?[a-z]{1,2}|[a-z][./][a-z][.]?|[*]+)$"

# Removes currency and percent signs, and spaces or apostrophes between thousands. Parentheses or a
# trailing minus become a leading minus.
bare_numbers <- function(text) {
  odd <- grep("[^0-9.,-]", text, perl = TRUE, useBytes = TRUE)
  if (length(odd) == 0 && !any(endsWith(text, "-"))) {
    return(text)
  }
  codes <- "USD|EUR|GBP|CHF|JPY|CAD|AUD|CNY|INR|SEK|NOK|DKK|PLN|kr"
  signs <- paste0("(?:US|[RACS]|HK|NZ)?\\p{Sc}|%|\\b(?:", codes, ")\\b")
  bare <- trimws(gsub(signs, "", narrow_letters(text[odd]), perl = TRUE))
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
  text <- bare_numbers(c(text))
  is_number_with(text, ".") | is_number_with(text, ",")
}

# Returns the decimal mark, "." or ",", under which more of the cells are valid numbers, or NULL if
# they do not tell. A comma-separated file with no comma in its numbers is taken to use points.
evident_mark <- function(text, table) {
  marked <- grep("[.,]", text, perl = TRUE, useBytes = TRUE, value = TRUE)
  points <- is_number_with(marked, ".")
  commas <- is_number_with(marked, ",")
  numbers <- marked[points | commas]
  plain <- identical(table$separator, ",") && !any(grepl(",", numbers, fixed = TRUE))
  if (any(points != commas) || (plain && any(points))) if (sum(commas) > sum(points)) "," else "."
}

# The decimal mark of these cells. It stops if they, like 1.234 or 1,234, are valid under both.
decimal_mark <- function(text, table) {
  mark <- evident_mark(text, table)
  if (is.null(mark) && !is.null(table$source)) {
    others <- grid_cells(table, sample_rows(length(table$rows)), seq_along(table$header))
    mark <- evident_mark(bare_numbers(c(others[, -table$date])), table)
  }
  doubtful <- if (is.null(mark)) text[grepl("[.,]", text) & looks_numeric(text)]
  if (length(doubtful) > 0) {
    abort(
      "ambiguous_numbers",
      "In {basename(table$file)}, the decimal mark cannot be told from a thousands",
      "separator, as in {doubtful[1]}. Set `decimal` to \".\" or \",\"."
    )
  }
  mark %||% "."
}

# The number that each text from `bare_numbers()` spells, or NA.
spelt_numbers <- function(text, decimal) {
  valid <- is_number_with(text, decimal)
  digits <- gsub(setdiff(c(".", ","), decimal), "", text[valid], fixed = TRUE)
  if (decimal == ",") digits <- chartr(",", ".", digits)
  replace(rep(NA_real_, length(text)), valid, as.double(digits))
}

# Returns the `values` of these columns as a list, the `decimal` mark, and `notes` on cells that
# were read as missing. Only the columns that `parse_bulk()` left are read from their text.
read_numbers <- function(table, columns, options) {
  values <- table$parsed[columns]
  left <- vapply(values, is.null, NA)
  result <- list(decimal = table$decimal)
  if (any(left)) {
    result <- read_spelt_numbers(table, columns[left], options)
    values[left] <- lapply(seq_len(sum(left)), function(j) result$values[, j])
  }
  names <- plain_name(table$header)
  codes <- c(-99.99, if (!nzchar(names[table$date])) -999, suppressWarnings(as.double(options$na)))
  crsp <- names[columns] %in% c("ret", "retx") & "permno" %in% names
  values[crsp] <- lapply(values[crsp], without_codes, c(-44, -55, -66, -77, -88, -99))
  lowest <- vapply(values, min, 0, Inf, na.rm = TRUE)
  coded <- lowest <= max(observed(codes))
  values[coded] <- lapply(values[coded], without_codes, observed(codes))
  for (j in which(lowest %in% suspect_codes)) check_not_code(table, columns[j], values[[j]])
  replace(result, "values", list(values))
}

suspect_codes <- c(-999, -9999, -99999, -999999, -999.9, -999.99, -9999.99)

# Warns if the lowest of the values is one of those codes, and the others come nowhere near it.
check_not_code <- function(table, column, values) {
  code <- min(values, Inf, na.rm = TRUE)
  if (code %in% suspect_codes && all(values == code | values > code / 10, na.rm = TRUE)) {
    warn(
      "missing_codes", "In {basename(table$file)}, column {column_labels(table)[column]} holds",
      "{code}, first on line {table$lines[match(code, values)]}. If that stands for a missing",
      "value, set `na = \"{code}\"`."
    )
  }
}

without_codes <- function(values, codes) {
  for (code in codes) values[which(abs(values - code) <= 1e-15 * abs(code))] <- NA
  values
}

read_spelt_numbers <- function(table, columns, options) {
  cells <- grid_cells(table, columns = columns)
  values <- table$numbers[table$rows, columns, drop = FALSE] %||% array(NA_real_, dim(cells))
  spelt <- which(is.na(values) & cells != "")
  spelt <- spelt[!cells[spelt] %in% options$na]
  text <- bare_numbers(cells[spelt])
  decimal <- table$decimal %||% decimal_mark(text, table)
  values[spelt] <- spelt_numbers(text, decimal)
  unread <- spelt[is.na(values[spelt])]
  words <- lower_case(cells[unread])
  known <- words %in% c(missing_texts, lower_case(options$na))
  errors <- grepl(error_pattern, words, perl = TRUE) & (!known | is.null(table$source))
  coded <- grepl(code_pattern, words, perl = TRUE) & !known
  wrong <- c(unread[!known & !errors & !coded], which(is.infinite(values)))
  if (length(wrong) > 0) {
    cell <- wrong[which.min(row(cells)[wrong])]
    abort_at(
      table, row(cells)[cell], "file_number", "\"{cells[cell]}\" in column",
      "{column_labels(table)[columns[col(cells)[cell]]]} is not a number ({length(wrong)} such",
      "cell{?s} in all). Correct it, list it in `na`, or set `columns` or `decimal`."
    )
  }
  # A percentage typed as text takes the scale of the formatted cells in its column.
  percent <- table$percent[table$rows, columns, drop = FALSE] & !is.na(values)
  if (any(percent)) {
    typed <- endsWith(cells, "%") & (colSums(percent) > 0)[col(cells)]
    values[typed] <- values[typed] / 100
  }
  notes <- c(
    error_cells = if (any(errors)) phrase("{sum(errors)} error cell{?s} read as NA"),
    missing_codes = if (any(coded)) {
      phrase("{sum(coded)} letter code{?s} ({enumerate(unique(cells[unread][coded]))}) read as NA")
    },
    percent_cells = if (any(percent)) {
      phrase("{sum(percent)} percent cell{?s} read as stored, so that 1.5% is 0.015")
    }
  )
  list(values = values, decimal = decimal, notes = notes)
}
