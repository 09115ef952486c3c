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

double upper_gamma(double shape, double x) {
  return std::isinf(x) ? 0.0 : Eigen::numext::igammac(shape, x);
}

// Newton's method in log x, on the logarithm of the smaller tail, which is concave there.
double upper_gamma_inverse(double shape, double p) {
  if (!(p > 0.0 && p < 1.0)) return p == 0.0 ? kInfinity : p == 1.0 ? 0.0 : kMissing;
  const bool upper = p < 0.5;
  const double wanted = upper ? p : 1.0 - p, constant = log_gamma(shape);
  const double small = (std::log1p(-p) + constant + std::log(shape)) / shape;
  if (small < -40.0) return std::exp(small);  // the series' first term is then exact
  double level = upper ? std::log(shape - std::log(p)) : small;
  for (int round = 0; round < 100; ++round) {
    const double x = std::exp(level);
    const double tail = upper ? upper_gamma(shape, x) : Eigen::numext::igamma(shape, x);
    const double slope = std::exp(shape * level - x - constant) / tail;
    const double step = std::log(tail / wanted) / (upper ? -slope : slope);
    level -= std::isfinite(step) ? std::clamp(step, -1.0, 1.0) : 0.1;
    if (std::abs(step) < 1e-9) break;
  }
  return std::exp(level);
}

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
