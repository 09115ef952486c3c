register_law(
  "t", "Student t",
  lower = c(nu = nu_range[1]), upper = c(nu = nu_range[2]), start = c(nu = 7),
  neutral = c(nu = Inf), reciprocal = "nu"
)
