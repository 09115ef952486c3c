# The rugarch package exports an S4 generic called `pit`, so one of the two functions hides the
# other. Each is made to pass on the objects that are not its own.

rugarch_pit <- function() getExportedValue("rugarch", "pit")

is_rugarch_object <- function(object) {
  isS4(object) && identical(attr(class(object), "package"), "rugarch")
}

# Runs when this package loads, and again whenever rugarch does.
share_pit_with_rugarch <- function() {
  register <- function(...) {
    if (!isNamespaceLoaded("dyncov")) {
      return(invisible())
    }
    where <- new.env(parent = asNamespace("rugarch"))
    where$.packageName <- "dyncov"
    generic <- rugarch_pit()
    method <- function(object, ...) pit(object, ...)
    if (identical(names(formals(generic)), names(formals(method)))) {
      setMethod(generic, "ANY", or_rugarch_default(generic, method), where = where)
    }
  }
  setHook(packageEvent("rugarch", "onLoad"), register)
  if (isNamespaceLoaded("rugarch")) register()
}

# An S3 fit has a class for each model, so the method is for any object, and hands those that are
# not ours to the method that was there.
or_rugarch_default <- function(generic, method) {
  default <- methods::selectMethod(generic, "ANY", optional = TRUE) %||% method
  function(object, ...) {
    ours <- inherits(object, c("dyncov_fit", "dyncov_backtest"))
    if (ours) method(object, ...) else default(object, ...)
  }
}
