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

# Runs the code, and gives one warning in place of all of ours that it raised. That has all their
# classes, and the first message of each class.
as_one_warning <- function(code) {
  raised <- list()
  value <- withCallingHandlers(code, dyncov_warning = function(condition) {
    cause <- class(condition)[1]
    raised[[cause]] <<- raised[[cause]] %||% condition
    invokeRestart("muffleWarning")
  })
  if (length(raised) > 0) {
    text <- paste(vapply(raised, conditionMessage, ""), collapse = "\n")
    own <- grep("^dyncov_warning_", unlist(lapply(raised, class), use.names = FALSE), value = TRUE)
    warning(warningCondition(text, class = c(unique(own), "dyncov_warning")))
  }
  value
}

# The code's value or, after an error, what `handler` makes of that. The error that `setTimeLimit()`
# raises is meant for the caller, so it passes.
on_error <- function(code, handler) {
  tryCatch(code, error = function(condition) {
    limits <- paste0(
      "reached ", c("", "session "), rep(c("elapsed", "CPU"), each = 2), " time limit"
    )
    if (conditionMessage(condition) %in% gettext(limits, domain = "R")) stop(condition)
    handler(condition)
  })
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

# Unlike `tolower()`, it gives "i" for "I" in a Turkish locale too.
lower_case <- function(x) tolower(chartr("A-Z", "a-z", x))

`%||%` <- function(x, y) if (is.null(x)) y else x
