# What the means and the variance equations share in describing themselves.

most_lags <- 30

piece_cache <- new.env(parent = emptyenv())

# The value of `code`, computed once for each `key`, which is a vector. A fit asks for a piece
# several times, and building its names would cost more than a quick estimate does.
remembered <- function(key, code) {
  key <- paste(key, collapse = "\r")
  piece_cache[[key]] %||% assign(key, code, piece_cache)
}

each_named <- function(value, names) `names<-`(rep_len(value, length(names)), names)

# alpha, alpha2, alpha3 and so on.
lag_names <- function(stem, count) paste0(stem, c("", seq_len(count)[-1]))[seq_len(count)]

# A linear constraint: the parameters that name the `weights`, times those, sum to at most `limit`.
# `text` states it for the user.
new_rule <- function(text, weights, limit) list(list(text = text, weights = weights, limit = limit))

# For the coefficients c of 1 - c[1] L - c[2] L^2 - ..., the sizes that a stable one stays under.
root_bounds <- function(count) max_persistence * choose(count, seq_len(count))

# Such a polynomial, whose coefficients are these parameters times `sign`, is stable only if it is
# positive at 1 and at -1. With the bounds, that is enough for up to two lags. For more, the
# likelihood refuses the other unstable ones.
root_rules <- function(names, sign, text) {
  if (length(names) > 1) {
    at <- function(root) each_named(sign * root^seq_along(names), names)
    c(new_rule(text, at(1), max_persistence), new_rule(text, at(-1), max_persistence))
  }
}

# Ways to share a coefficient among its lags: all on the first, and falling with the lag. Where the
# variance has several lags, there is often a maximum with most on the last.
lag_shares <- function(count, way) {
  weights <- switch(way,
    first = seq_len(count) == 1, falling = 1 / seq_len(count),
    last = 0.02 + (seq_len(count) == count)
  )
  weights / sum(weights)
}

# A matrix of starts for a model of any order, from one for order (1, 1) whose rows include the
# `news` coefficients and beta. `copied` ones take the same value at every lag.
starts_for_order <- function(starts, order, news, copied = character()) {
  if (all(order == 1)) {
    return(starts)
  }
  one_way <- function(news_way, memory_way) {
    rows <- lapply(rownames(starts), function(stem) {
      count <- if (stem == "beta") order[2] else if (stem %in% c(news, copied)) order[1] else 1
      shares <- lag_shares(count, if (stem == "beta") memory_way else news_way)
      if (stem %in% copied) shares[] <- 1
      `rownames<-`(outer(shares, starts[stem, ]), lag_names(stem, count))
    })
    do.call(rbind, rows)
  }
  cbind(one_way("first", "first"), one_way("falling", "last"))
}
