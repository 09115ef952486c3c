# Printed tables show this many series.
most_shown <- 10

cat_lines <- function(...) {
  wrap <- function(line) strwrap(line, width = getOption("width"), exdent = 2)
  writeLines(as.character(unlist(lapply(c(...), wrap))))
}

note_hidden <- function(count, where) {
  if (count > most_shown) {
    cat_lines("", sprintf("%d of %d series are shown; %s them all.", most_shown, count, where))
  }
}

describe_fit <- function(fit) describe(fit$model, fit$dependence %||% fit$margins[[1]])

fit_header <- function(fit) {
  rows <- nobs(fit)
  estimated <- estimation_rows(fit)
  dropped <- length(fit$data$dropped)
  span <- if (is_dated(fit$data$index)) paste(row_label(fit$data, c(1, rows)), collapse = " to ")
  data <- c(
    paste(length(fit$margins), "series"), paste(rows, "rows"), span,
    if (estimated < rows) paste("estimated on the first", estimated),
    if (dropped > 0) phrase("{dropped} empty row{?s} dropped")
  )
  c(
    describe_fit(fit),
    if (inherits(fit$model, "dyncov_cor")) {
      c(paste("Margins:", describe_margins(fit$model$margins)), describe_joint_mean(fit$model))
    },
    paste("Data:", paste(data, collapse = ", ")), describe_rows(fit), describe_likelihood(fit)
  )
}

describe_rows <- function(fit) {
  counts <- nobs(fit, by_series = TRUE)
  short <- counts[counts < nobs(fit)]
  if (length(short) == 0) {
    return(NULL)
  }
  if (length(counts) <= 3 * most_shown) {
    return(paste("Rows used:", paste0(names(counts), "=", counts, collapse = ", ")))
  }
  phrase(
    "Rows used: all for {length(counts) - length(short)} series, and {min(short)} to {max(short)}",
    "for {length(short)}; nobs(by_series = TRUE) gives each."
  )
}

describe_likelihood <- function(fit) {
  value <- cheap_log_likelihood(fit)
  if (is.null(value)) {
    return("Log-likelihood: not computed for so many series; logLik() does so.")
  }
  rows <- if (attr(value, "nobs") < nobs(fit)) sprintf(" (%d rows)", attr(value, "nobs")) else ""
  sprintf(
    "Log-likelihood%s: %.3f, AIC: %.1f, BIC: %.1f", rows, value, stats::AIC(value),
    stats::BIC(value)
  )
}

ending_note <- function(fit) {
  last <- ended_series(fit$data)
  if (length(last) > 0) {
    paste0("Ended, and so without a forecast: ", describe_endings(fit$data, last), ".")
  }
}

# NULL unless some return follows a gap.
gap_note <- function(fit) {
  spans <- panel_calendar(replace(fit$data, "gaps", 1))$spans
  count <- if (!is.null(spans)) sum(spans > 1 & !is.na(fit$data$values))
  if (isTRUE(count > 0)) {
    phrase(
      "{count} return{?s} follow{?s/} a gap. Each row missed adds {100 * gap_weight(fit$data)}% of",
      "a row's variance (gaps = {gap_weight(fit$data)})."
    )
  }
}

# NULL unless the next return of some series covers more than one row.
span_note <- function(fit) {
  calendar <- next_calendar(fit$data)
  long <- which(calendar$spans > 1 & !(calendar$inactive %||% FALSE))
  if (length(long) > 0) {
    cases <- sprintf("%s (%.3g times)", names(fit$margins)[long], calendar$spans[long])
    paste0("The first step follows a gap, which raises the variance of ", enumerate(cases), ".")
  }
}

print_notes <- function(fit, causes) {
  failed <- names(unconverged(fit))
  absent <- names(fit$margins)[absent_margins(fit)]
  notes <- c(
    if (length(failed) > 0) {
      paste0("NOT CONVERGED for ", enumerate(failed), ": these values are not estimates.")
    },
    if (length(absent) > 0) paste0("No estimate for ", enumerate(absent), ": too few values."),
    ending_note(fit), gap_note(fit), floor_note(fit$margins, fit$scale),
    unused_tails_note(fit$model), fit$dependence$note,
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
    print_joint(x$model, x$dependence, digits)
  }
  margins <- margin_table(utils::head(x$margins, most_shown))
  if (ncol(margins) > 0) {
    cat_lines("", paste0(margins_title(x), ":"))
    if (length(x$margins) == 1) rownames(margins) <- ""
    print(margins, digits = digits, na.print = "")
    note_hidden(length(x$margins), "coef() gives")
  }
  if (!is.null(x$joint_mean)) print_joint_mean(x, digits)
  causes <- by_term(x, function(part) part$held)
  usual <- c(calibrated, smoothing_choice, moment_estimate, pooled_estimate, estimated_in_stages)
  print_notes(x, causes[!causes %in% usual])
  invisible(x)
}

# Causes of a missing standard error that are in a model's nature, and no news about one fit.
calibrated <- "calibrated, not estimated by a likelihood, so without a standard error"
smoothing_choice <- "a choice of smoothing, without a standard error"
moment_estimate <- "a moment estimate, without a standard error"

margins_title <- function(fit) {
  if (is.null(fit$dependence)) {
    return("Coefficients")
  }
  if (inherits(fit$model, "dyncov_cov")) "Means" else "Margins"
}

# How a fitted dependence model shows its coefficients.
print_joint <- function(model, part, digits) UseMethod("print_joint")

#' @export
print_joint.dyncov_model <- function(model, part, digits) {
  shown <- utils::head(part$coefficients, 6 * most_shown)
  print(noquote(format_numbers(shown, digits)), right = TRUE)
  hidden <- length(part$coefficients) - length(shown)
  if (hidden > 0) cat_lines(sprintf("and %d more, which coef() gives.", hidden))
}

# What a model's summary holds beyond its coefficients, as a named list.
summary_details <- function(model, fit) UseMethod("summary_details")

#' @export
summary_details.dyncov_model <- function(model, fit) list()

# What a model's summary prints after its coefficients.
print_details <- function(model, fit, digits) UseMethod("print_details")

#' @export
print_details.dyncov_model <- function(model, fit, digits) invisible()

# Each to its own significant digits, since coefficients differ in size by many powers of ten.
format_numbers <- function(x, digits) {
  replace(vapply(x, format, "", digits = digits), is.na(x), "")
}

margin_table <- function(margins) {
  terms <- unique(unlist(lapply(margins, function(part) names(part$coefficients))))
  values <- as.numeric(unlist(lapply(margins, function(part) part$coefficients[terms])))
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
  object <- check_fit(object)
  table <- coefficient_table(object, type)
  coefficients <- as.matrix(table[c("estimate", "std.error", "statistic", "p.value")])
  dimnames(coefficients) <- list(table$term, c("Estimate", "Std. Error", "z value", "Pr(>|z|)"))
  notes <- stats::setNames(table$note, table$term)[!is.na(table$note)]
  structure(
    c(
      list(fit = object, type = type, coefficients = coefficients, notes = notes),
      summary_details(object$model, object)
    ),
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
      table <- x$coefficients[rows, , drop = FALSE]
      if (any(!is.na(table[, 2]))) {
        title <- sprintf("%s, with %s standard errors%s", title, errors, qualifier)
      }
      cat_lines("", paste0(title, ":"))
      print_coefficients(table, digits)
    }
  }
  shared <- length(fit$joint_mean$coefficients)
  joint <- shared + sum(sizes) + seq_along(fit$dependence$coefficients)
  two_stage <- sum(sizes) > 0 && inherits(fit$model, "dyncov_cor")
  section("Joint model", joint, if (two_stage) " that allow for the margins' own" else "")
  print_details(fit$model, fit, digits)
  section(margins_title(fit), shared + seq_len(sum(utils::head(sizes, most_shown))))
  if (sum(sizes) > 0) note_hidden(length(sizes), "tidy() gives")
  section("VAR mean", seq_len(min(shared, 6 * most_shown)))
  if (shared > 6 * most_shown) cat_lines("and more, which tidy() gives.")
  print_notes(fit, x$notes)
  invisible(x)
}

# Those that would round to zero are given as a bound.
format_p_values <- function(p, decimals = 4) {
  bound <- 10^-decimals
  paste0(ifelse(p < bound & !is.na(p), "<", ""), sprintf("%.*f", decimals, pmax(p, bound)))
}

print_coefficients <- function(table, digits) {
  text <- cbind(
    format_numbers(table[, 1], digits), format_numbers(table[, 2], digits - 1),
    sprintf("%.2f", table[, 3]), format_p_values(table[, 4])
  )
  text[is.na(table)] <- ""
  dimnames(text) <- dimnames(table)
  print(noquote(text[, colSums(!is.na(table)) > 0, drop = FALSE]), right = TRUE)
}
