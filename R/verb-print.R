# Printed tables show this many series.
most_shown <- 10

cat_lines <- function(...) {
  wrap <- function(line) strwrap(line, width = getOption("width"), exdent = 2)
  writeLines(unlist(lapply(c(...), wrap)))
}

note_hidden <- function(count, where) {
  if (count > most_shown) {
    cat_lines("", sprintf("%d of %d series are shown; %s them all.", most_shown, count, where))
  }
}

describe_fit <- function(fit) describe(fit$model, fit$dependence %||% fit$margins[[1]])

fit_header <- function(fit) {
  rows <- nobs(fit)
  estimated <- (fit$dependence %||% fit$margins[[1]])$rows
  dropped <- length(fit$data$dropped)
  span <- if (is_dated(fit$data$index)) paste(row_label(fit$data, c(1, rows)), collapse = " to ")
  data <- c(
    paste(length(fit$margins), "series"), paste(rows, "rows"), span,
    if (estimated < rows) paste("estimated on the first", estimated),
    if (dropped > 0) phrase("{dropped} empty row{?s} dropped")
  )
  value <- logLik(fit)
  c(
    describe_fit(fit),
    if (inherits(fit$model, "dyncov_cor")) paste("Margins:", describe_margins(fit$model$margins)),
    paste("Data:", paste(data, collapse = ", ")),
    sprintf(
      "Log-likelihood: %.3f, AIC: %.1f, BIC: %.1f", value, stats::AIC(value), stats::BIC(value)
    )
  )
}

print_notes <- function(fit, causes) {
  failed <- names(unconverged(fit))
  notes <- c(
    if (length(failed) > 0) {
      paste0("NOT CONVERGED for ", enumerate(failed), ": these values are not estimates.")
    },
    if (length(causes) > 0) cause_notes(causes)
  )
  if (length(notes) > 0) cat_lines("", "Notes:", paste("*", notes))
}

#' @export
print.dyncov_fit <- function(x, digits = 4, ...) {
  x <- check_fit(x)
  cat_lines(fit_header(x))
  if (length(x$dependence$coefficients) > 0) {
    cat_lines("", "Joint model:")
    print(noquote(format_numbers(x$dependence$coefficients, digits)), right = TRUE)
  }
  margins <- margin_table(utils::head(x$margins, most_shown))
  if (ncol(margins) > 0) {
    cat_lines("", if (is.null(x$dependence)) "Coefficients:" else "Margins:")
    if (length(x$margins) == 1) rownames(margins) <- ""
    print(margins, digits = digits, na.print = "")
    note_hidden(length(x$margins), "coef() gives")
  }
  print_notes(x, by_term(x, function(part) part$held))
  invisible(x)
}

# Each to its own significant digits, since coefficients differ in size by many powers of ten.
format_numbers <- function(x, digits) {
  replace(vapply(x, format, "", digits = digits), is.na(x), "")
}

margin_table <- function(margins) {
  terms <- unique(unlist(lapply(margins, function(part) names(part$coefficients))))
  values <- unlist(lapply(margins, function(part) part$coefficients[terms]))
  matrix(values, length(margins), byrow = TRUE, dimnames = list(names(margins), terms))
}

#' Summarise a fit
#'
#' Prints the coefficients with their standard errors, and says why any is missing.
#'
#' @inheritParams vcov.dyncov_fit
#' @return An object that prints the summary. Its `coefficients` are a matrix of estimates, standard
#'   errors, z values and p-values, and its `notes` give the causes of missing errors.
#' @examples
#' summary(fit(cor_dcc(vol_gjr()), log_returns(EuStockMarkets, percent = TRUE)))
#' @export
summary.dyncov_fit <- function(object, type = c("robust", "hessian", "opg"), ...) {
  check_dots_empty(...)
  type <- check_choice(type, "type")
  table <- coefficient_table(check_fit(object), type)
  coefficients <- as.matrix(table[c("estimate", "std.error", "statistic", "p.value")])
  dimnames(coefficients) <- list(table$term, c("Estimate", "Std. Error", "z value", "Pr(>|z|)"))
  notes <- stats::setNames(table$note, table$term)[!is.na(table$note)]
  structure(
    list(fit = object, type = type, coefficients = coefficients, notes = notes),
    class = "dyncov_summary"
  )
}

#' @export
print.dyncov_summary <- function(x, digits = 4, ...) {
  fit <- x$fit
  cat_lines(fit_header(fit))
  sizes <- vapply(fit$margins, function(part) length(part$coefficients), 0L)
  errors <- c(robust = "robust", hessian = "Hessian", opg = "outer-product")[[x$type]]
  section <- function(title, rows, qualifier = "") {
    if (length(rows) > 0) {
      cat_lines("", sprintf("%s, with %s standard errors%s:", title, errors, qualifier))
      print_coefficients(x$coefficients[rows, , drop = FALSE], digits)
    }
  }
  joint <- sum(sizes) + seq_along(fit$dependence$coefficients)
  section("Joint model", joint, if (sum(sizes) > 0) " that allow for the margins' own" else "")
  title <- if (is.null(fit$dependence)) "Coefficients" else "Margins"
  section(title, seq_len(sum(utils::head(sizes, most_shown))))
  if (sum(sizes) > 0) note_hidden(length(sizes), "tidy() gives")
  print_notes(fit, x$notes)
  invisible(x)
}

print_coefficients <- function(table, digits) {
  p_values <- ifelse(table[, 4] < 1e-4, "<0.0001", sprintf("%.4f", table[, 4]))
  text <- cbind(
    format_numbers(table[, 1], digits), format_numbers(table[, 2], digits - 1),
    sprintf("%.2f", table[, 3]), p_values
  )
  text[is.na(table)] <- ""
  dimnames(text) <- dimnames(table)
  print(noquote(text), right = TRUE)
}
