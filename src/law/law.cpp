#include "law/law.h"

#include <algorithm>
#include <cmath>

#include "base/lanes.h"

namespace dyncov {
namespace {

// Points and widths for integrating over the real line, padded to whole lanes with widths of zero.
Quadrature double_exponential_rule(double mode, double step) {
  const double low = std::min(mode, 0.0), high = std::max(mode, 0.0);
  const auto count = static_cast<Index>(4.0 / step);
  Quadrature rule;
  const auto add = [&](double point, double width) {
    rule.points.push_back(point);
    rule.weights.push_back(width);
  };
  for (Index i = -count; i <= count; ++i) {
    const double growth = std::exp(step * static_cast<double>(i));
    const double x = std::exp(0.25 * kPi * (growth - 1.0 / growth));
    const double width = 0.25 * kPi * step * (growth + 1.0 / growth) * x;
    add(low - x, width);
    add(high + x, width);
    if (high > low)
      add(low + (high - low) * x / (1.0 + x), (high - low) * width / (1.0 + x) / (1.0 + x));
  }
  while (length(rule.points) % kLanes != 0) add(high + 1.0, 0.0);
  return rule;
}

}  // namespace

double Law::log_density(double z) const { return log_densities(Vector(kLanes, z))(0, kValue); }

Quadrature Law::quadrature(double step) const {
  const Quadrature rule = double_exponential_rule(mode(), step);
  const Matrix terms = log_densities(rule.points);
  Quadrature kept;
  double total = 0.0;
  for (Index i = 0; i < terms.rows(); ++i) {
    const double weight = rule.weights[i] * std::exp(terms(i, kValue));
    if (!(weight > 1e-16)) continue;
    kept.points.push_back(rule.points[i]);
    kept.weights.push_back(weight);
    total += weight;
  }
  for (double& weight : kept.weights) weight /= total;
  return kept;
}

PartialMoments Law::moments(double power) const {
  const Quadrature rule = double_exponential_rule(mode(), 1.0 / 16.0);
  const Matrix terms = log_densities(rule.points);
  const PartialMoment zero{0.0, 0.0, Vector(parameter_count(), 0.0)};
  PartialMoments result{zero, zero};
  for (Index i = 0; i < terms.rows(); ++i) {
    const double log_size = std::log(std::abs(rule.points[i]));
    const double term = rule.weights[i] * std::exp(terms(i, kValue) + power * log_size);
    if (!(term > 0.0)) continue;
    PartialMoment& side = rule.points[i] < 0.0 ? result.negative : result.positive;
    side.value += term;
    side.by_power += term * log_size;
    for (Index p = 0; p < parameter_count(); ++p) {
      side.by_parameter[p] += term * terms(i, kFirstParameter + p);
    }
  }
  return result;
}

PartialMoments symmetric_moments(const PartialMoment& logarithm) {
  PartialMoment half = logarithm;
  half.value = 0.5 * std::exp(logarithm.value);
  half.by_power *= half.value;
  for (double& slope : half.by_parameter) slope *= half.value;
  return {half, half};
}

}  // namespace dyncov
