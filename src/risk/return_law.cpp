#include "risk/return_law.h"

#include <algorithm>
#include <cmath>

#include "base/lanes.h"

namespace dyncov {
namespace {

// The tail of the law that gives low returns.
Tail low_tail(double scale) { return scale < 0.0 ? Tail::kUpper : Tail::kLower; }

}  // namespace

double MixtureLaw::cdf(double x) const {
  double total = 0.0;
  for (Index c = 0; c < length(scales_); ++c) {
    total += probabilities_[c] * law_->probability((x - mean_) / scales_[c], low_tail(scales_[c]));
  }
  return total;
}

// It lies between the components' own quantiles.
double MixtureLaw::quantile(double p) const {
  const double z = law_->quantile(p, low_tail(scales_[0]));
  const auto [least, most] = std::minmax_element(scales_.begin(), scales_.end());
  double low = mean_ + std::min(z * *least, z * *most),
         high = mean_ + std::max(z * *least, z * *most);
  for (int round = 0; round < 60 && low < high; ++round) {
    const double middle = 0.5 * (low + high);
    (cdf(middle) < p ? low : high) = middle;
  }
  return high;
}

double MixtureLaw::tail_mean(double threshold) const {
  double shortfall = 0.0;
  for (Index c = 0; c < length(scales_); ++c) {
    // The law has a mean of zero, so its partial means below and above a point are opposite.
    const double z = (threshold - mean_) / scales_[c];
    shortfall -= probabilities_[c] * std::abs(scales_[c]) * law_->partial_mean(z);
  }
  return mean_ - shortfall / cdf(threshold);
}

double SampleLaw::cdf(double x) const {
  const Index count = length(values_), whole = count - count % kLanes;
  double under = 0.0, known = 0.0;
  dispatch([&] {
    const Lanes one = broadcast(1.0), zero = broadcast(0.0), threshold = broadcast(x);
    Lanes below, all;
    for (Index s = 0; s < whole; s += kLanes) {
      const Lanes value = load(values_.data() + s);
      below = below + if_less(value, threshold, one, zero);
      all = all + if_known(value, one, zero);
    }
    under = sum(below), known = sum(all);
  });
  for (Index s = whole; s < count; ++s) {
    under += values_[s] < x ? 1.0 : 0.0;
    known += std::isnan(values_[s]) ? 0.0 : 1.0;
  }
  return std::isnan(x) || known == 0.0 ? kMissing : (under + 0.5) / (known + 1.0);
}

double SampleLaw::quantile(double p) {
  const auto is_missing = [](double x) { return std::isnan(x); };
  values_.erase(std::remove_if(values_.begin(), values_.end(), is_missing), values_.end());
  if (length(values_) < 2) return kMissing;
  const double position = p * static_cast<double>(length(values_) - 1);
  const Index below = std::min(static_cast<Index>(position), length(values_) - 2);
  std::nth_element(values_.begin(), values_.begin() + below, values_.end());
  const double next = *std::min_element(values_.begin() + below + 1, values_.end());
  return values_[below] + (position - static_cast<double>(below)) * (next - values_[below]);
}

double SampleLaw::tail_mean(double threshold) const {
  double total = 0.0, count = 0.0;
  for (const double value : values_) {
    if (value <= threshold) total += value, count += 1.0;
  }
  return total / count;
}

}  // namespace dyncov
