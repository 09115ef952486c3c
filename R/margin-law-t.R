# Degrees of freedom: the variance exists above 2, and at 1000 the law is as good as normal.
nu_range <- c(2.01, 1000)

register_law(
  "t", "Student t",
  lower = c(nu = nu_range[1]), upper = c(nu = nu_range[2]), start = c(nu = 7),
  neutral = c(nu = Inf), reciprocal = "nu"
)
