# The mean that does not move: "constant", with the parameter mu, or "zero".

#' @export
mean_piece.character <- function(mean) if (mean == "constant") estimated_mean else zero_mean

estimated_mean <- list(
  name = "constant", title = "constant mean", lower = c(mu = -Inf), upper = c(mu = Inf),
  units = c(mu = 1), centred = TRUE, starts = function(x, centre) list(values = c(mu = centre)),
  cusps = function(estimates, x, width) {
    levels <- levels_near(estimates[["mu"]], x, width)
    returns <- unique(x[x > levels[1] & x < levels[length(levels)]])
    rbind(c(levels, utils::head(returns[order(abs(returns - estimates[["mu"]]))], 80), 0))
  }
)

# An even grid over about `width` standard errors on each side of a sample's mean `mu`.
levels_near <- function(mu, x, width) {
  count <- ceiling(8 * width)
  mu + width * mean_error(x) * (-count:count) / count
}

# About the standard error of a heavy-tailed sample's mean, when its variance is modelled.
mean_error <- function(x) sum(abs(x - sum(x) / length(x))) / length(x)^1.5

zero_mean <- list(
  name = "constant", title = "zero mean", lower = numeric(), upper = numeric(), centred = FALSE,
  starts = function(x, centre) list()
)

# The mean of a margin for which it does not move.
constant_mean <- function(part) c(part$coefficients, mu = 0)[["mu"]] # the first of a name wins

# Its coefficient, for a model that takes the sample mean.
sample_mean <- function(model, x) if (model$mean == "constant") c(mu = sum(x) / length(x))
