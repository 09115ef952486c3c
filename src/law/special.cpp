#include "law/special.h"

#include <algorithm>
#include <cmath>
#include <unsupported/Eigen/SpecialFunctions>

#include "base/types.h"

namespace dyncov {
namespace {

// The Cornish-Fisher expansion of the lower quantile where it holds, and else the tail's power law.
double rough_student_quantile(double p, double nu) {
  const double z = normal_quantile(p), z2 = z * z;
  if (z2 < 2.0 * nu) {
    const double second = (5.0 * z2 * z2 + 16.0 * z2 + 3.0) / 96.0;
    const double third = (((3.0 * z2 + 19.0) * z2 + 17.0) * z2 - 15.0) / 384.0;
    return z * (1.0 + ((z2 + 1.0) / 4.0 + (second + third / nu) / nu) / nu);
  }
  return -std::sqrt(nu) *
         std::exp((student_log_density(0.0, nu) - std::log(p * std::sqrt(nu))) / nu);
}

}  // namespace

double log_gamma(double x) { return Eigen::numext::lgamma(x); }
double digamma(double x) { return Eigen::numext::digamma(x); }

double normal_cdf(double x) { return 0.5 * std::erfc(-x / std::sqrt(2.0)); }

double student_log_density(double x, double nu) {
  return log_gamma(0.5 * (nu + 1.0)) - log_gamma(0.5 * nu) - 0.5 * std::log(kPi * nu) -
         0.5 * (nu + 1.0) * std::log1p(x * x / nu);
}

double student_cdf(double x, double nu) {
  if (std::isnan(x)) return x;
  const double square = x * x;
  const double tail =
      square < 1.0 ? 0.5 - 0.5 * Eigen::numext::betainc(0.5, 0.5 * nu, square / (nu + square))
                   : 0.5 * Eigen::numext::betainc(0.5 * nu, 0.5, nu / (nu + square));
  return x < 0.0 ? tail : 1.0 - tail;
}

// Halley's method on the logarithm of the lower tail.
double student_quantile(double p, double nu) {
  const double tail = std::min(p, 1.0 - p);
  if (!(tail > 0.0 && tail < 0.5)) return normal_quantile(p);
  double x = rough_student_quantile(tail, nu);
  for (int round = 0; round < 60; ++round) {
    const double cdf = student_cdf(x, nu), slope = std::exp(student_log_density(x, nu)) / cdf;
    const double newton = std::log(cdf / tail) / slope;
    const double bend = -(nu + 1.0) * x / (nu + x * x) - slope;
    const double step = newton / std::clamp(1.0 - 0.5 * newton * bend, 0.5, 2.0);
    if (!std::isfinite(step)) break;
    x = std::min(x - step, 0.25 * x);
    if (std::abs(step) < 1e-5 * std::abs(x)) break;  // the error is now about its cube
  }
  return p < 0.5 ? x : -x;
}

}  // namespace dyncov
