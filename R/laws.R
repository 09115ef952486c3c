# The laws of innovations. Each registers itself in a file R/margin-law-*.R, which R reads after
# this one, under the name that its C++ file in src/law/ has.

known_laws <- new.env(parent = emptyenv())

# A t's degrees of freedom: the variance exists above 2, and at 1000 the law is as good as normal.
nu_range <- c(2.01, 1000)

# The vectors are named after the law's parameters. `neutral` has the values at which they drop out
# of the law, and those named in `reciprocal` are searched for as their reciprocals. If the log
# density is a power of |z| near its peak, `cusp_power` names the parameter that is that power.
register_law <- function(name, title, lower = numeric(), upper = numeric(), start = numeric(),
                         neutral = numeric(), reciprocal = character(), symmetric = TRUE,
                         cusp_power = NULL) {
  known_laws[[name]] <- list(
    name = name, title = title, lower = lower, upper = upper, start = start, neutral = neutral,
    reciprocal = reciprocal, symmetric = symmetric, cusp_power = cusp_power
  )
}

law_name <- function(dist) known_laws[[dist]]$title

check_law <- function(dist) {
  known <- names(known_laws)
  if (is.character(dist) && length(dist) > 0 && all(dist %in% known)) {
    # A constructor's default lists some or all of them, and stands for the first.
    if (length(dist) == 1 || dist[1] == "normal") {
      return(dist[[1]])
    }
  }
  check_choice(dist, "dist", union(c("normal", "t"), sort(known, method = "radix")))
}

# A law with known parameters, as C++ takes it. Its parameters are picked from `coefficients`.
law_at <- function(name, coefficients = numeric()) {
  list(name = name, parameters = unname(coefficients[names(known_laws[[name]]$lower)]))
}

# The law of one coordinate of a multivariate t, or of a normal if `nu` is infinite.
elliptical_margin <- function(nu) if (is.finite(nu)) law_at("t", c(nu = nu)) else law_at("normal")

# A list of the law's `cdf` and its `quantile` function.
law_functions <- function(law) {
  list(
    cdf = function(x) replace(x, TRUE, cpp_law_probability(law, x, TRUE, FALSE)),
    quantile = function(p) replace(p, TRUE, cpp_law_probability(law, p, TRUE, TRUE))
  )
}

# The same for a sorted sample, with probabilities strictly between 0 and 1.
empirical_law <- function(sorted) {
  rank <- function(x) findInterval(x, sorted) + findInterval(x, sorted, left.open = TRUE) + 1
  list(
    cdf = function(x) rank(x) / (2 * length(sorted) + 2),
    quantile = function(p) stats::quantile(sorted, p, names = FALSE, type = 6)
  )
}
