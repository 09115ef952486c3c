# Each takes the cause, which names the condition's class, and pieces of text with cli's markup.
abort <- function(cause, ..., .envir = parent.frame()) {
  classes <- c(paste0("dyncov_error_", cause), "dyncov_error")
  stop(errorCondition(phrase(..., .envir = .envir), class = classes))
}

warn <- function(cause, ..., .envir = parent.frame()) {
  classes <- c(paste0("dyncov_warning_", cause), "dyncov_warning")
  warning(warningCondition(phrase(..., .envir = .envir), class = classes))
}

inform <- function(cause, ..., .envir = parent.frame()) {
  condition <- simpleMessage(paste0(phrase(..., .envir = .envir), "\n"))
  class(condition) <- c(paste0("dyncov_message_", cause), "dyncov_message", class(condition))
  message(condition)
}

phrase <- function(..., .envir = parent.frame()) {
  cli::ansi_strip(cli::format_inline(paste(...), .envir = .envir))
}

# A list of names that stays short however many there are.
enumerate <- function(x, most = 6) {
  if (length(x) > most) x <- c(x[seq_len(most - 1)], paste(length(x) - most + 1, "more"))
  if (length(x) < 2) {
    return(as.character(x))
  }
  paste(paste(x[-length(x)], collapse = ", "), "and", x[length(x)])
}

# What the user passed, for an error message.
show_value <- function(x) {
  if (is.null(x) || (is.atomic(x) && !is.object(x) && length(x) <= 4)) {
    return(paste(deparse(x, control = "niceNames"), collapse = ""))
  }
  paste0("an object of class ", class(x)[1], " and length ", length(x))
}

`%||%` <- function(x, y) if (is.null(x)) y else x
