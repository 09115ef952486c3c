# The mean that does not move: "constant", with the parameter mu, or "zero".

#' @export
mean_piece.character <- function(mean) if (mean == "constant") estimated_mean else zero_mean

estimated_mean <- list(
  name = "constant", title = "constant mean", lower = c(mu = -Inf), upper = c(mu = Inf),
  units = c(mu = 1), centred = TRUE, starts = function(x, centre) list(values = c(mu = centre)),
  cusps = function(estimates, x) rbind(levels_near(estimates[["mu"]], x))
)

# Values within about one and a half standard errors of a mean: an even grid, and the nearest returns.
levels_near <- function(mu, x) {
  width <- 1.5 * mean(abs(x - mu)) / sqrt(length(x))
  near <- unique(x[abs(x - mu) < width])
  c(mu + width * (-10:10) / 10, utils::head(near[order(abs(near - mu))], 80), 0)
}

zero_mean <- list(
  name = "constant", title = "zero mean", lower = numeric(), upper = numeric(), centred = FALSE,
  starts = function(x, centre) list()
)

# The mean of a margin for which it does not move.
constant_mean <- function(part) c(part$coefficients, mu = 0)[["mu"]] # the first of a name wins

# Its coefficient, for a model that takes the sample mean.
sample_mean <- function(model, x) if (model$mean == "constant") c(mu = sum(x) / length(x))
