// The density of the product of two variables with unit variances and correlation rho.
#pragma once

namespace dyncov {

// For jointly normal variables, the density is exp(rho z / (1 - rho^2)) K_0(|z| / (1 - rho^2)) /
// (pi sqrt(1 - rho^2)).
double normal_product_log_density(double z, double rho);

// The variables are uniform on (-sqrt(3), sqrt(3)), and joined by the Gaussian copula with
// parameter 2 sin(pi rho / 6).
double uniform_product_log_density(double z, double rho);

}  // namespace dyncov
