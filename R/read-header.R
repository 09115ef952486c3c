# Finding a table's header among the rows above its data (see read-table.R).

# Adds to the table its `header`, with "" for a column that has no name, and the `header_lines`. If
# one row names fields and another their symbols, the header has the fields and `groups` the
# symbols.
add_header <- function(table, above) {
  width <- max(table$extent, above$extent, table$date)
  rows <- utils::tail(seq_along(above$rows), 60)
  cells <- grid_cells(above, rows, seq_len(width))
  if (identical(table$separator, " ")) cells <- join_spaced_names(split_quoted_names(cells))
  found <- short_header(table, cells) %||% full_header(table, cells)
  width <- max(table$extent, which(nzchar(found$header)))
  table$header <- (found$header %||% character(width))[seq_len(width)]
  table$groups <- found$groups[seq_len(width)]
  table$header_lines <- above$lines[rows[found$rows]]
  table
}

# A spreadsheet saves the header "A" "B" as the one cell A "B". Splits such a cell into its names.
split_quoted_names <- function(cells) {
  for (row in grep("^[^\"]+( \"[^\"]+\")+$", cells[, 1])) {
    names <- strsplit(sub("\"$", "", cells[row, 1]), "\"? \"")[[1]]
    if (length(names) <= ncol(cells)) cells[row, seq_along(names)] <- names
  }
  cells
}

# Where spaces part the cells, they also split a name such as Adj Close. Joins it again.
join_spaced_names <- function(cells) {
  for (row in which(rowSums(cells == "Adj") == 1 & cells[, ncol(cells)] != "Adj")) {
    at <- match("Adj", cells[row, ])
    cells[row, at + 1] <- paste("Adj", cells[row, at + 1])
    cells[row, ] <- c(cells[row, -at], "")
  }
  cells
}

# Returns the header if the last row above lacks one name: that of the row names, as `write.table()`
# leaves it out, or that of the times, when a space parts them from their dates.
short_header <- function(table, cells) {
  row <- nrow(cells)
  width <- table$extent
  if (row == 0 || max(which(nzchar(cells[row, ])), 0) != width - 1 || min(table$widths) < width) {
    return(NULL)
  }
  names <- cells[row, seq_len(width - 1)]
  sample <- grid_cells(table, sample_rows(length(table$rows)))
  lacks <- if (identical(table$separator, " ") && isTRUE(table$time == table$date + 1)) {
    table$time
  } else if (lacks_row_names(table, names, sample)) {
    1
  }
  if (!is.null(lacks) && all(nzchar(names))) {
    list(header = append(names, "", lacks - 1), rows = row)
  }
}

lacks_row_names <- function(table, names, sample) {
  width <- ncol(sample)
  # Numbers that were split at their commas also make the rows wider than the header.
  whole <- colMeans(matrix(is_whole(sample), nrow(sample))) == 1
  if (identical(table$separator, ",") && any(whole[-c(1, table$date, width)])) {
    return(FALSE)
  }
  if (table$date > 1) {
    return(is_date_name(names[table$date - 1]) && !anyDuplicated(sample[, 1]))
  }
  titled <- is_date_name(names[1]) || name_roles(names[1]) == "metadata" || endsWith(names[1], ":")
  !titled && any(looks_numeric(sample[, width])) && !any(date_likeness(names) == 2) &&
    (width > 2 || any(table$separator %in% c(" ", "\t")))
}

# Returns the `header`, any `groups`, and the `rows` that they came from, or NULL if there is none.
full_header <- function(table, cells) {
  body <- cells[, -table$date, drop = FALSE]
  labels <- cells[, table$date]
  roles <- name_roles(labels)
  filled <- rowSums(body != "")
  titled <- is_date_name(labels)
  describes <- vapply(seq_along(labels), function(row) {
    is_description(body[row, body[row, ] != ""], labels[row], roles[row], titled[row])
  }, NA)
  usable <- which(filled > 0 & !describes)
  needed <- most_common(table$extents) - 1
  covered <- pmin(filled, needed)
  rows <- usable[titled[usable] | covered[usable] >= needed / 2]
  last <- length(labels)
  if (length(rows) == 0) {
    named <- last > 0 && filled[last] >= needed && !any(grepl("^[0-9-]", body[last, ])) &&
      !startsWith(labels[last], "#")
    return(if (named) list(header = cells[last, ], rows = last))
  }
  rows <- rows[covered[rows] == max(covered[rows]) | (titled[rows] & covered[rows] >= needed / 2)]
  # Rows of metadata follow the header if it leaves the dates' column blank, or if they come last.
  facts <- max(which(describes & nzchar(labels)), 0)
  leading <- c(rows[labels[rows] == "" & rows < facts], if (facts == last) rows)
  row <- c(
    rev(rows[titled[rows]]), rev(rows[roles[rows] == "symbol"]), leading, rev(rows)
  )[1]
  grouped_header(cells, table$date, usable, row) %||% list(header = cells[row, ], rows = row)
}

# Whether a row gives facts about the columns and not their names. `values` are its filled cells,
# and `label` is its cell in the column of dates.
is_description <- function(values, label, role, titled) {
  values <- utils::head(values, 12)
  if (role %in% c("date", "symbol")) {
    return(all(date_likeness(values) == 2))
  }
  units <- "^([(\\[].*[)\\]]|%|\\p{Sc}|-|percent|units?)$"
  role == "metadata" || startsWith(label, "#") || all(date_likeness(values) == 2) ||
    all(grepl(units, lower_case(values), perl = TRUE)) ||
    (nzchar(label) && !titled && all(looks_numeric(values)))
}

# Terminals and Python's yfinance write a row of symbols above or below a row of fields. Returns the
# header in that form, or NULL if the `usable` rows, of which `best` names the columns, lack it.
grouped_header <- function(cells, date, usable, best) {
  if (length(usable) < 2) {
    return(NULL)
  }
  roles <- matrix(name_roles(cells[usable, -date]), length(usable))
  known <- rowSums(matrix(roles %in% field_roles, length(usable)))
  fields <- known >= rowSums(cells[usable, -date, drop = FALSE] != "") / 2
  row <- if (any(fields) && !best %in% usable[fields]) max(usable[fields]) else best
  names <- cells[row, -date][cells[row, -date] != ""]
  others <- setdiff(usable[!fields], row)
  labelled <- others[name_roles(cells[others, date]) == "symbol"]
  repeats <- anyDuplicated(lower_case(names)) > 0
  terminal <- all(grepl("^px[_ ]", lower_case(names)))
  if (length(others) == 0 || !(repeats || terminal || (length(labelled) > 0 && any(fields)))) {
    return(NULL)
  }
  # Of rows that could hold the symbols, the nearest one that tells the columns apart is taken.
  others <- unique(c(labelled, others[order(abs(others - row))]))
  for (other in others) {
    groups <- spread_symbols(cells[other, ], date)
    taken <- setdiff(which(nzchar(cells[row, ]) & !is_date_name(cells[row, ])), date)
    if (all(nzchar(groups[taken])) && !anyDuplicated(paste(groups, cells[row, ])[taken])) {
      header <- replace(cells[row, ], date, "date")
      return(list(header = header, groups = groups, rows = c(row, other)))
    }
  }
}

# Repeats each symbol over the blank cells to its right.
spread_symbols <- function(symbols, date) {
  if (name_roles(symbols[date]) != "") symbols[date] <- ""
  c("", symbols)[cummax(seq_along(symbols) * nzchar(symbols)) + 1]
}

# The names by which messages and `columns` know the columns. One without a name is V1, V2 and so
# on, counting those that are not dates or times.
column_labels <- function(table) {
  counts <- cumsum(!seq_along(table$header) %in% c(table$date, table$time))
  ifelse(nzchar(table$header), table$header, paste0("V", counts))
}
