excess_kurtosis <- function(w) mean((w - mean(w))^4) / mean((w - mean(w))^2)^2 - 3

# The paper's b has three decimals, and its estimates reach 0.55.
plain_novas <- function(x) {
  min(vapply(seq(0.025, 1, 0.001), function(b) {
    weights <- proportions(exp(-b * 0:(length(x) %/% 4)))
    weights <- proportions(weights[weights > 0.01])
    w <- x / sqrt(c(stats::filter(x^2, weights, sides = 1)))
    abs(excess_kurtosis(w[-seq_along(weights[-1])]))
  }, 0))
}

list(
  # The value is a thousand times the distance of the kurtosis from 3.
  job(
    "NoVaS, T = 2780", "plain R", 50, NA, function() MASS::SP500, function(x) fit(vol_novas(), x),
    plain_novas,
    needs = "MASS",
    value = function(result, x) {
      1000 * if (is.numeric(result)) result else summary(result)$match[[1]]
    }
  )
)
