#include "law/score_table.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "law/special.h"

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

ScoreTable::ScoreTable(SharedLaw law)
    : law_(std::move(law)),
      median_(law_->quantile(0.5, Tail::kLower)),
      unit_(std::exp(-law_->log_density(median_)) / std::sqrt(2.0 * kPi)) {
  halves_[0] = tabulate(Tail::kLower);
  halves_[1] = law_->is_symmetric() ? halves_[0] : tabulate(Tail::kUpper);
}

ScoreTable::Half ScoreTable::tabulate(Tail tail) const {
  Half table;
  for (Index i = 0; i <= kIntervals; ++i) {
    const double z = static_cast<double>(i) * kSpacing, x = law_->quantile(normal_cdf(-z), tail);
    const double distance = std::abs(x - median_) / unit_;
    // The density may jump at the median, so each half takes it from its own side.
    const double inside =
        i > 0 ? x : std::nextafter(x, tail == Tail::kLower ? -kInfinity : kInfinity);
    const double slope = std::exp(-0.5 * z * z - law_->log_density(inside)) / std::sqrt(2.0 * kPi);
    table.levels.push_back(std::asinh(distance));
    table.slopes.push_back(kSpacing * slope / (unit_ * std::sqrt(1.0 + distance * distance)));
  }
  return table;
}

double ScoreTable::from_normal(double z) const {
  const Tail tail = z < 0.0 ? Tail::kLower : Tail::kUpper;
  const double position = std::abs(z) / kSpacing;
  if (!(position < kIntervals)) return law_->quantile(normal_cdf(-std::abs(z)), tail);
  const auto& [levels, slopes] = half(tail);
  const auto i = static_cast<Index>(position);
  const double growth = std::exp(hermite(position - static_cast<double>(i), levels[i],
                                         levels[i + 1], slopes[i], slopes[i + 1]));
  return median_ + std::copysign(0.5 * unit_ * (growth - 1.0 / growth), z);
}

double ScoreTable::to_normal(double x) const {
  const double offset = x - median_, level = std::asinh(std::abs(offset) / unit_);
  const Tail tail = offset < 0.0 ? Tail::kLower : Tail::kUpper;
  const auto& [levels, slopes] = half(tail);
  if (!(level < levels.back())) {
    return std::copysign(normal_quantile(law_->probability(x, tail)), offset);
  }
  const Index i = std::upper_bound(levels.begin() + 1, levels.end(), level) - levels.begin() - 1;
  const double width = levels[i + 1] - levels[i];
  const double part =
      hermite((level - levels[i]) / width, 0.0, 1.0, width / slopes[i], width / slopes[i + 1]);
  return std::copysign(kSpacing * (static_cast<double>(i) + part), offset);
}

}  // namespace dyncov
