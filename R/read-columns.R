# Which of a table's columns to read (see read-table.R).

# Returns the positions of the columns of `values` and their series' `names`, the position of the
# `symbol` column if the table is long, the columns that were `left` and those of them that are
# `textual`, and whether the values are one unnamed series' price `bars`.
choose_columns <- function(table, dates, options) {
  others <- setdiff(seq_along(table$header), c(table$date, table$time, redundant_columns(table)))
  unparsed <- others[vapply(table$parsed[others], is.null, NA)]
  kinds <- column_kinds(table, unparsed, options$na)
  others <- setdiff(others, unparsed[kinds == "empty" & !nzchar(table$header[unparsed])])
  textual <- unparsed[kinds == "text"]
  symbol <- symbol_column(table, others, textual, dates, options$symbol)
  others <- setdiff(others, symbol)
  flags <- c(others[is_flag_name(table$header[others])], bookkeeping_columns(table, others))
  chosen <- if (!is.null(options$columns)) {
    named_columns(table, others, options)
  } else if (!is.null(symbol)) {
    long_column(table, setdiff(others, c(textual, flags)), dates$positions, symbol)
  } else {
    wide_columns(table, others, c(textual, flags), dates$positions)
  }
  count <- length(chosen$values)
  if (count == 0 && options$several && !is.null(options$columns)) {
    return(NULL)
  }
  if (count == 0 || anyNA(chosen$values) || (!is.null(symbol) && count > 1)) {
    abort_columns(table, if (is.null(symbol)) {
      "those that hold numbers"
    } else {
      "the one that holds the values"
    })
  }
  left <- setdiff(others, chosen$values)
  chosen$names <- chosen$names %||% table$header[chosen$values]
  c(chosen, list(symbol = symbol, left = left, textual = intersect(textual, left)))
}

abort_columns <- function(table, wanted, cause = NULL) {
  labels <- column_labels(table)
  if (!nzchar(table$header[table$date])) labels[table$date] <- "date"
  abort(
    c(cause, "file_layout"), "{basename(table$file)} has the columns {enumerate(labels, 12)}.",
    "Set `columns` to {wanted}."
  )
}

# The columns that the user named. Under two header rows a name may be a symbol or a field. Among
# several files, each needs only some of the names, and those that it has are in `found`.
named_columns <- function(table, others, options) {
  wanted <- lower_case(compose_letters(options$columns))
  fields <- lower_case(column_labels(table)[others])
  matches <- lapply(wanted, function(name) {
    group <- others[lower_case(table$groups[others]) == name]
    if (length(group) > 0) {
      return(preferred_column(group, name_roles(table$header[group])) %||% group)
    }
    if (is.null(table$groups)) others[match(name, fields, 0)] else others[fields == name]
  })
  found <- lengths(matches) > 0
  values <- if (all(found) || options$several) unlist(matches)
  names <- column_labels(table)[values]
  if (!is.null(table$groups)) {
    symbols <- table$groups[values]
    names <- if (anyDuplicated(symbols)) paste(symbols, names, sep = ".") else symbols
  }
  list(values = values, names = names, found = options$columns[found])
}

# Of columns with these roles, those with the best role for a series' values, or NULL.
preferred_column <- function(columns, roles) {
  best <- intersect(value_roles, roles)
  if (length(best) == 0) {
    return(NULL)
  }
  columns[roles == best[1]]
}

long_column <- function(table, columns, dates, symbol) {
  values <- preferred_column(columns, name_roles(table$header[columns]))
  if (is.null(values) && length(columns) > 1) {
    rows <- which(table_codes(table, symbol)[[1]]$codes == 1)
    values <- series_columns(grid_rows(table, rows), columns, dates[rows])$values
  }
  list(values = values %||% columns)
}

wide_columns <- function(table, columns, unfit, dates) {
  columns <- setdiff(columns, unfit)
  if (!is.null(table$groups)) {
    columns <- columns[nzchar(table$header[columns])]
    groups <- split(columns, factor(table$groups[columns], unique(table$groups[columns])))
    values <- lapply(groups, function(group) {
      preferred_column(group, name_roles(table$header[group])) %||%
        series_columns(table, group, dates)$values
    })
    if (any(lengths(values) != 1)) abort_columns(table, "the field to read", "ambiguous_columns")
    return(list(values = unlist(values, use.names = FALSE), names = names(groups)))
  }
  prefixed_columns(table, columns) %||% series_columns(table, columns, dates)
}

# Of columns with names such as ABC.Close and ABC.Volume, returns each symbol's best price, and the
# columns that belong to no symbol. It returns NULL if no symbol has a range or a size beside a
# price.
prefixed_columns <- function(table, columns) {
  parts <- split_names(table$header[columns])
  names <- table$header[columns]
  kept <- rep(TRUE, length(columns))
  bare <- name_roles(names) %in% value_roles
  for (symbol in setdiff(parts$symbol, "")) {
    own <- which(parts$symbol == symbol)
    roles <- parts$role[own]
    best <- preferred_column(own, roles)
    if (length(best) == 1 && (is_bar(roles) || "size" %in% roles)) {
      kept[setdiff(own, best)] <- FALSE
      names[best] <- symbol
    }
  }
  if (!all(kept) && !any(bare)) list(values = columns[kept], names = names[kept])
}

is_bar <- function(roles) {
  any(roles %in% value_roles) && (sum(range_roles %in% roles) >= 2 || "adjusted" %in% roles)
}

# Returns the columns that hold series (`values`), and whether they came from price `bars`. Names
# decide where they are known, and else the numbers do.
series_columns <- function(table, columns, dates) {
  header <- table$header[columns]
  roles <- column_roles(header)
  if (is_bar(roles) || "obsvalue" %in% plain_name(header)) {
    return(list(values = preferred_column(columns, roles), bars = is_bar(roles)))
  }
  priced <- any(roles %in% setdiff(value_roles, c("value", "return")))
  sizes <- roles == "size" | split_names(header)$role == "size"
  if (length(columns) > 1 && length(columns) <= most_bar_columns) {
    x <- sample_numbers(table, columns, dates)
    close <- unnamed_close(table, x, roles)
    if (!is.null(close)) {
      return(list(values = columns[close], bars = TRUE))
    }
    sizes <- sizes | (is_size_column(x) & !roles %in% value_roles)
  }
  # An open or a change is no series of its own if the table holds nothing but one asset's fields.
  details <- priced && all(sizes | roles %in% field_roles)
  dropped <- sizes | (details & !roles %in% value_roles)
  list(values = if (all(dropped)) columns else columns[!dropped])
}

# The roles of a table's columns. In a panel of stocks, names such as LOW and OPEN are tickers.
column_roles <- function(names) {
  roles <- name_roles(names)
  short <- grepl("^[A-Z]{1,4}$", names, perl = TRUE)
  panel <- mean(short & roles == "") > 0.5 && !any(roles[!short] %in% value_roles)
  replace(roles, short & panel, "")
}

# The position of the best price if the numbers `x` are bars, and else NULL.
unnamed_close <- function(table, x, roles) {
  x[x == 0] <- NA # which vendors write for a price that they lack
  bars <- if (ncol(x) >= 4) find_bars(x)
  if (is.null(bars)) {
    bounds <- match(c("high", "low"), roles)
    inside <- if (!anyNA(bounds)) bounded_columns(x, bounds[1], bounds[2])$inside
    inside <- inside[roles[inside] == ""]
    return(if (length(inside) == 1) inside)
  }
  close <- preferred_column(bars$inside, roles[bars$inside])[1] %||% find_close(x, bars)
  rest <- x[, -unlist(bars), drop = FALSE]
  if (is.na(close) || (ncol(rest) >= 4 && !is.null(find_bars(rest)))) {
    abort_columns(
      table, "the close (they look like price bars), or to all the series", "ambiguous_columns"
    )
  }
  c(adjusted_columns(x, close), close)[1]
}

# Returns the columns to ignore: row numbers, as R and pandas write them, and copies of the dates.
redundant_columns <- function(table) {
  names <- plain_name(table$header)
  dates <- setdiff(grep("^dates?[0-9]*$", names), table$date)
  for (j in dates) {
    differs <- whole_digits(grid_column(table, j)) != coded_text(table$stamps)
    if (any(differs)) {
      abort_at(
        table, which.max(differs), "file_layout",
        "the columns of dates differ. Put each, with its series, in a file of its own."
      )
    }
  }
  counted <- table$date > 1 && names[1] %in% c("", "x", "unnamed0") && any(nzchar(names)) &&
    all(grepl("^[0-9]+$", grid_column(table, 1)))
  c(dates, if (counted) 1)
}

# The columns that count the rows, give a code, or spell out a part of the date. Their names could
# be a series' too, so they must also hold whole numbers.
bookkeeping_columns <- function(table, columns) {
  names <- c(
    "id", "no", "nr", "row", "obs", "code", "permno", "permco", "gvkey", "year", "quarter", "month",
    "week", "day", "weekday", "dayofweek"
  )
  named <- columns[plain_name(table$header[columns]) %in% names]
  cells <- grid_cells(table, sample_rows(length(table$rows)), named)
  found <- named[colMeans(matrix(is_whole(cells), nrow(cells))) == 1]
  if (length(found) < length(columns)) found
}

# For each column, "empty" if it has no text at all, "text" if it has words or dates and no number,
# and else "numbers". Most columns show a number in a sample, so only the others are read in full.
column_kinds <- function(table, columns, na) {
  sample <- grid_cells(table, sample_rows(length(table$rows), 3, 8), columns)
  numeric <- colSums(matrix(looks_numeric(sample), nrow(sample))) > 0
  kinds <- vapply(table_codes(table, columns[!numeric]), function(column) {
    texts <- setdiff(column$texts, "")
    if (length(texts) == 0) "empty" else if (is_text_column(texts, na)) "text" else "numbers"
  }, "")
  replace(rep("numbers", length(columns)), !numeric, kinds)
}

is_text_column <- function(texts, na) {
  words <- lower_case(texts)
  absent <- words %in% c(missing_texts, lower_case(na)) | grepl(error_pattern, words, perl = TRUE)
  texts <- texts[!absent]
  length(texts) > 0 && (all(date_likeness(utils::head(texts, 50)) == 2) ||
    !any(grepl("^\\W*\\d", texts, perl = TRUE) | looks_numeric(texts)))
}
