#include "core/student_map.h"

#include <algorithm>
#include <cmath>

#include "core/special.h"

namespace dyncov {
namespace {

constexpr double kSpacing = 1.0 / 32.0;
constexpr Index kIntervals = 160;

// The cubic on [0, 1] with these values and slopes at its ends.
double hermite(double s, double left, double right, double left_slope, double right_slope) {
  const double rise = right - left;
  return left +
         s * (rise + (1.0 - s) * ((1.0 - s) * (left_slope - rise) + s * (rise - right_slope)));
}

}  // namespace

StudentMap::StudentMap(double nu) : nu_(nu), spread_(std::sqrt(1.0 - 2.0 / nu)) {
  for (Index i = 0; i <= kIntervals; ++i) {
    const double z = static_cast<double>(i) * kSpacing, t = -student_quantile(normal_cdf(-z), nu);
    const double slope = std::exp(-0.5 * z * z - student_log_density(t, nu)) / std::sqrt(2.0 * kPi);
    levels_.push_back(std::asinh(t));
    slopes_.push_back(kSpacing * slope / std::sqrt(1.0 + t * t));
  }
}

double StudentMap::from_normal(double z) const {
  const double position = std::abs(z) / kSpacing;
  if (!(position < kIntervals)) {
    return std::copysign(spread_ * student_quantile(normal_cdf(-std::abs(z)), nu_), z);
  }
  const auto i = static_cast<Index>(position);
  const double growth = std::exp(hermite(position - static_cast<double>(i), levels_[i],
                                         levels_[i + 1], slopes_[i], slopes_[i + 1]));
  return std::copysign(0.5 * spread_ * (growth - 1.0 / growth), z);
}

double StudentMap::to_normal(double x) const {
  const double t = std::abs(x) / spread_, level = std::asinh(t);
  if (!(level < levels_.back())) return std::copysign(normal_quantile(student_cdf(-t, nu_)), x);
  const Index i = std::upper_bound(levels_.begin() + 1, levels_.end(), level) - levels_.begin() - 1;
  const double width = levels_[i + 1] - levels_[i];
  const double part =
      hermite((level - levels_[i]) / width, 0.0, 1.0, width / slopes_[i], width / slopes_[i + 1]);
  return std::copysign(kSpacing * (static_cast<double>(i) + part), x);
}

}  // namespace dyncov
