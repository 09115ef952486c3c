# The skewed forms of the t and the GED.

register_law(
  "skew_t", "skewed t",
  lower = c(nu = nu_range[1], skew = 0.1), upper = c(nu = nu_range[2], skew = 10),
  start = c(nu = 7, skew = 1), neutral = c(nu = Inf, skew = 1), reciprocal = "nu", symmetric = FALSE
)

register_law(
  "skew_ged", "skewed GED",
  lower = c(nu = 0.1, skew = 0.1), upper = c(nu = 50, skew = 10), start = c(nu = 1.4, skew = 1),
  neutral = c(nu = 2, skew = 1), symmetric = FALSE, cusp_power = "nu"
)
