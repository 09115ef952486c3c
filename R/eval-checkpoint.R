# Saving a backtest's refits as they finish. A checkpoint is a list of the `format`, the `job` less
# its data, a `hash` of those, and the `chunks`, with NULL for each that is not finished. If the
# data have missing cells, the job includes the weight for `gaps`.

# Unless the user has `chosen` the weight for gaps, a run goes on under the one that it began with.
open_checkpoint <- function(path, job, chosen) {
  fresh <- list(chunks = vector("list", length(refit_chunks(job))))
  if (is.null(path)) {
    return(fresh)
  }
  if (!is.character(path) || length(path) != 1 || is.na(path) || dir.exists(path)) {
    reject(path, "checkpoint", "the path of a file")
  }
  values <- job$data$values
  hash <- cli::hash_raw_md5(
    writeBin(c(replace(c(values), is.na(values), Inf), job$data$xreg), raw(), endian = "little")
  )
  described <- c(job[c("models", "schedule", "control")], list(series = colnames(values)))
  if (anyNA(values)) described$gaps <- job$data$gaps
  fresh <- c(list(format = fit_format, job = described, hash = hash), fresh)
  if (!file.exists(path) || file.size(path) == 0) {
    write_checkpoint(fresh, path)
    return(fresh)
  }
  saved <- attempt(readRDS(path))$value
  if (!is.list(saved) || !identical(names(saved), names(fresh))) {
    abort("checkpoint", "{path} is not a backtest's checkpoint. Choose another file.")
  }
  if (anyNA(values)) {
    saved$job$gaps <- saved$job$gaps %||% 0 # version 0.1.0 had no other weight
    if (!chosen) fresh$job$gaps <- saved$job$gaps
  }
  if (!identical(check_fit(saved)[c("job", "hash")], fresh[c("job", "hash")])) {
    abort(
      "checkpoint", "{path} belongs to a backtest with other models, data or settings.",
      "Choose another file, or delete it."
    )
  }
  saved
}

# The earlier file is replaced only by a whole one. R may report a full disk by a warning or not at
# all, so the draft's size is checked.
write_checkpoint <- function(saved, path) {
  draft <- paste0(path, ".part")
  on.exit(unlink(draft))
  bytes <- serialize(saved, NULL)
  written <- attempt({
    writeBin(bytes, draft)
    size <- file.size(draft)
    if (size != length(bytes)) {
      stop(
        sprintf(
          "only %.0f of %.0f bytes were written, so the disk may be full", size, length(bytes)
        )
      )
    }
    file.rename(draft, path)
  })
  if (!isTRUE(written$value)) {
    why <- paste(c(written$warnings, written$error), collapse = "; ")
    abort(
      "checkpoint", "Cannot write {path}: {why}.",
      "Any earlier checkpoint there is unchanged. Free some room, or choose a folder that exists."
    )
  }
}
