#include "risk/return_law.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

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

// The tanh-sinh rule.
const Quadrature& probability_rule() {
  static const Quadrature rule = [] {
    constexpr double kStep = 1.0 / 6.0;
    Quadrature nodes;
    for (int i = -17; i <= 17; ++i) {
      const double t = kStep * i, u = 1.0 / (1.0 + std::exp(-kPi * std::sinh(t)));
      nodes.points.push_back(u);
      nodes.weights.push_back(kStep * kPi * std::cosh(t) * u * (1.0 - u));
    }
    return nodes;
  }();
  return rule;
}

double RevaluedLaw::cdf(double x) const {
  const double gain = x / amount_;
  return returns_.cdf((valuation_.log ? std::log1p(gain) : gain) / valuation_.unit);
}

double RevaluedLaw::quantile(double p) const {
  return amount_ * valuation_.gain(valuation_.addend(returns_.quantile(p)));
}

double RevaluedLaw::tail_mean(double threshold) const {
  if (threshold <= -amount_) return threshold;
  const auto& [points, weights] = probability_rule();
  const double level = cdf(threshold);
  double total = 0.0;
  for (Index i = 0; i < length(points); ++i) total += weights[i] * quantile(level * points[i]);
  return std::max(total, -amount_);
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

const Vector& SampleLaw::values() {
  const auto is_missing = [](double x) { return std::isnan(x); };
  if (!std::exchange(all_known_, true)) {
    values_.erase(std::remove_if(values_.begin(), values_.end(), is_missing), values_.end());
  }
  return values_;
}

// A few evenly spaced values suggest a cut, and one pass gathers those under it. That pass is much
// quicker than a selection among all the values, because its branch is seldom taken.
Index SampleLaw::gather_lowest(Index wanted) {
  constexpr Index kProbes = 256;
  const Index count = length(values_);
  if (wanted > lowest_ && count >= 4 * kProbes && wanted <= count / 8) {
    std::array<double, kProbes> probes{};
    for (Index i = 0; i < kProbes; ++i) probes[i] = values_[i * (count / kProbes)];
    const Index rank = 2 * wanted * kProbes / count + 5;
    std::nth_element(probes.begin(), probes.begin() + rank, probes.end());
    const auto is_low = [cut = probes[rank]](double x) { return x < cut; };
    lowest_ = std::partition(values_.begin(), values_.end(), is_low) - values_.begin();
  }
  if (wanted > lowest_) lowest_ = 0;  // selecting among them all undoes the order
  return lowest_ > 0 ? lowest_ : count;
}

double SampleLaw::quantile(double p) {
  if (length(values()) < 2) return kMissing;
  const double position = p * static_cast<double>(length(values_) - 1);
  const Index below = std::min(static_cast<Index>(position), length(values_) - 2);
  const auto end = values_.begin() + gather_lowest(below + 2);
  std::nth_element(values_.begin(), values_.begin() + below, end);
  const double next = *std::min_element(values_.begin() + below + 1, end);
  return values_[below] + (position - static_cast<double>(below)) * (next - values_[below]);
}

double SampleLaw::tail_mean(double threshold) const {
  double total = 0.0, count = 0.0;
  for (const double value : values_) {
    if (value <= threshold) total += value, count += 1.0;
  }
  return total / count;
}

// The share of the draws under the true quantile has a binomial error, which the slope of the
// quantile function turns into returns.
double SampleLaw::quantile_error(double p) {
  const double error = std::sqrt(p * (1.0 - p) / static_cast<double>(length(values())));
  const double low = std::max(p - 2.0 * error, 0.0), high = std::min(p + 2.0 * error, 1.0);
  return std::isfinite(error) ? error * (quantile(high) - quantile(low)) / (high - low) : kMissing;
}

// That mean is the quantile plus the mean over all draws of min(x - quantile, 0) / p, and an error
// in the quantile has no first-order effect on it.
double SampleLaw::tail_mean_error(double p) {
  const double threshold = quantile(p);
  const auto count = static_cast<double>(length(values_));
  double total = 0.0, squares = 0.0;
  // The quantile lies among the lowest values, if it has gathered them.
  for (Index s = 0; s < (lowest_ > 0 ? lowest_ : length(values_)); ++s) {
    const double excess = std::min(values_[s] - threshold, 0.0);
    total += excess, squares += excess * excess;
  }
  return std::sqrt(squares - total * total / count) / (p * count);
}

// With theta the shape over the scale, the best shape is the mean of log(1 + theta excess). That
// leaves a search in theta alone: a grid, and then golden sections.
ParetoTailLaw::ParetoTailLaw(SampleLaw sample, double floor)
    : sample_(std::move(sample)), floor_(floor) {
  constexpr Index kFewest = 10;
  Vector excesses = sample_.values();
  const Index count = length(excesses) / 10;
  if (count < kFewest) return;
  std::nth_element(excesses.begin(), excesses.begin() + count, excesses.end());
  threshold_ = excesses[count];
  share_ = static_cast<double>(count) / static_cast<double>(length(excesses));
  excesses.resize(count);
  for (double& value : excesses) value = threshold_ - value;
  const double largest = *std::max_element(excesses.begin(), excesses.end());
  // A position x stands for theta = expm1(x) / largest, which covers every possible theta.
  const auto fit_at = [&](double x) {
    const double theta = std::expm1(std::abs(x) < 1e-8 ? 1e-8 : x) / largest;
    double total = 0.0;
    for (const double excess : excesses) total += std::log1p(theta * excess);
    shape_ = total / static_cast<double>(count), scale_ = shape_ / theta;
    return shape_ > -1.0 ? -std::log(scale_) - shape_ : -kInfinity;
  };
  double centre = 0.0, best = fit_at(centre);
  for (int x = -8; x <= 12; ++x) {
    const double value = fit_at(x);
    if (value > best) best = value, centre = x;
  }
  const double golden = 0.5 * (std::sqrt(5.0) - 1.0);
  // The best point so far lies between these ends, nearer to `near`.
  double near = centre - 1.0, far = centre + 1.0;
  centre = far + golden * (near - far), best = fit_at(centre);
  for (int round = 0; round < 34; ++round) {
    const double trial = near + golden * (far - near), value = fit_at(trial);
    if (value > best) {
      near = centre, centre = trial, best = value;
    } else {
      far = std::exchange(near, trial);
    }
  }
  // So near the top, rounding error decides the comparisons. The vertex of a parabola is steadier.
  constexpr double kStep = 1e-4;
  const double below = fit_at(centre - kStep), above = fit_at(centre + kStep);
  const double shift = 0.5 * kStep * (above - below) / (2.0 * best - above - below);
  fit_at(std::abs(shift) < kStep ? centre + shift : centre);
}

double ParetoTailLaw::cdf(double x) const {
  if (std::isnan(threshold_)) return kMissing;
  if (!(x < threshold_)) return sample_.cdf(x);
  return share_ * std::pow(std::max(1.0 + shape_ * (threshold_ - x) / scale_, 0.0), -1.0 / shape_);
}

double ParetoTailLaw::quantile(double p) {
  if (std::isnan(threshold_)) return kMissing;
  if (p >= share_) return std::max(sample_.quantile(p), threshold_);
  return std::max(threshold_ - scale_ * std::expm1(shape_ * std::log(share_ / p)) / shape_, floor_);
}

double ParetoTailLaw::tail_mean(double threshold) const {
  if (std::isnan(threshold)) return threshold;
  const double start = std::min(threshold, threshold_);
  const double excess =
      shape_ < 1.0 ? (scale_ + shape_ * (threshold_ - start)) / (1.0 - shape_) : kInfinity;
  if (threshold < threshold_) return std::max(start - excess, floor_);
  // The sample's mean, with that of its lowest tenth replaced.
  const double weight = share_ / std::max(sample_.cdf(threshold), share_);
  const double lowest = sample_.tail_mean(std::nextafter(threshold_, -kInfinity));
  return std::max(sample_.tail_mean(threshold) + weight * (start - excess - lowest), floor_);
}

}  // namespace dyncov
