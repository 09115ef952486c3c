register_law(
  "ged", "GED",
  lower = c(nu = 0.1), upper = c(nu = 50), start = c(nu = 1.4), neutral = c(nu = 2),
  cusp_power = "nu"
)
