#include "vol/novas_match.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/convolution.h"
#include "base/lanes.h"
#include "law/special.h"

namespace dyncov {
namespace {

struct Moments {
  explicit Moments(const Vector& x) {
    const auto n = static_cast<double>(x.size());
    const Index whole = length(x) - length(x) % kLanes;
    // These sum the first four powers. Raw moments are accurate enough, because W is bounded and
    // has a mean near zero.
    double sums[4] = {};
    dispatch([&] {
      Lanes first, second, third, fourth;
      for (Index t = 0; t < whole; t += kLanes) {
        const Lanes value = load(x.data() + t), square = value * value;
        first = first + value, second = second + square;
        third = mul_add(square, value, third), fourth = mul_add(square, square, fourth);
      }
      sums[0] = sum(first), sums[1] = sum(second), sums[2] = sum(third), sums[3] = sum(fourth);
    });
    for (Index t = whole; t < length(x); ++t) {
      double power = 1.0;
      for (double& total : sums) total += power *= x[t];
    }
    const double m = mean = sums[0] / n, m2 = sums[1] / n, m3 = sums[2] / n;
    const double variance = m2 - m * m;
    spread = std::sqrt(variance);
    skewness = (m3 - 3.0 * m * m2 + 2.0 * m * m * m) / (variance * spread);
    kurtosis = (sums[3] / n - 4.0 * m * m3 + 6.0 * m * m * m2 - 3.0 * m * m * m * m) /
               (variance * variance);
  }

  double mean, spread, skewness, kurtosis;
};

double moors(const Vector& sorted) {
  const auto octile = [&](double i) {
    const double position = i / 8.0 * static_cast<double>(sorted.size() - 1);
    const auto below = static_cast<Index>(position);
    return sorted[below] + (position - std::floor(position)) * (sorted[below + 1] - sorted[below]);
  };
  return (octile(7) - octile(5) + octile(3) - octile(1)) / (octile(6) - octile(2));
}

// Returns one minus the squared QQ correlation (equation 14), with the target's quantiles at (i -
// 1/2) / n.
double qq_distance(const Vector& sorted, bool uniform) {
  const Index n = length(sorted);
  double products = 0.0, squares = 0.0;
  for (Index i = 0; i < n / 2; ++i) {
    const double p = (static_cast<double>(i) + 0.5) / static_cast<double>(n);
    const double quantile = uniform ? p - 0.5 : normal_quantile(p);
    products += quantile * (sorted[i] - sorted[n - 1 - i]), squares += 2.0 * quantile * quantile;
  }
  const double spread = Moments(sorted).spread;
  return 1.0 - products * products / (squares * static_cast<double>(n) * spread * spread);
}

// Returns sqrt(n) times the Kolmogorov-Smirnov distance from the target law with the sample's own
// mean and variance.
double ks_distance(const Vector& sorted, bool uniform) {
  const Moments moments(sorted);
  const auto n = static_cast<double>(sorted.size());
  double largest = 0.0;
  for (Index i = 0; i < length(sorted); ++i) {
    const double z = (sorted[i] - moments.mean) / moments.spread;
    const double p = uniform ? std::clamp(0.5 + z / std::sqrt(12.0), 0.0, 1.0) : normal_cdf(z);
    largest = std::max(largest, std::abs(p * n - static_cast<double>(i) - 0.5) + 0.5);
  }
  return moments.spread > 0.0 ? largest / std::sqrt(n) : kMissing;
}

// Returns the objective's value for `w`, or NaN if it has fewer than 8 values. It may sort `w`.
double distance(Vector& w, NovasObjective objective, bool uniform, double kurtosis) {
  if (length(w) < 8) return kMissing;
  if (objective == NovasObjective::kKurtosis) return Moments(w).kurtosis - kurtosis;
  if (objective == NovasObjective::kJarqueBera) {
    const Moments moments(w);
    const double excess = moments.kurtosis - kurtosis;
    return static_cast<double>(w.size()) / 6.0 *
           (moments.skewness * moments.skewness + 0.25 * excess * excess);
  }
  std::sort(w.begin(), w.end());
  if (objective == NovasObjective::kMoors) return moors(w) - kurtosis;
  return objective == NovasObjective::kQq ? qq_distance(w, uniform) : ks_distance(w, uniform);
}

}  // namespace

NovasMatch::NovasMatch(const Vector& returns, NovasTarget target, NovasScheme scheme)
    : dates_(length(returns)), target_(std::move(target)), scheme_(scheme), returns_(returns) {
  returns_.resize(dates_ + kConvolutionRun, 0.0);
  g_ = losses_ = running_means_ = memory_ = Vector(returns_.size(), 0.0);
  for (Index t = 0; t < dates_; ++t) {
    g_[t] = target_.squared ? returns[t] * returns[t] : std::abs(returns[t]);
    losses_[t] = returns[t] < 0.0 ? g_[t] : 0.0;
    level_ += g_[t];
    running_means_[t + 1] = level_ / static_cast<double>(t + 1);
  }
  level_ = running_means_[dates_];
}

// Fills `memory_` with memory[t] of novas.h, for all dates from p on.
void NovasMatch::compute_memory(const NovasWeights& weights) {
  const Index p = length(weights.lags);
  for (Index t = p; t < length(memory_); ++t) memory_[t] = weights.alpha * running_means_[t];
  if (scheme_ != NovasScheme::kKernel) {
    convolve(&g_[p - 1], weights.lags, -1, dates_ - p, &memory_[p]);
    if (!weights.loss_lags.empty()) {
      convolve(&losses_[p - 1], weights.loss_lags, -1, dates_ - p, &memory_[p]);
    }
    return;
  }
  if (kernel_lags_ != p || kernel_bandwidth_ != weights.bandwidth) {
    kernel_lags_ = p, kernel_bandwidth_ = weights.bandwidth;
    const NovasWeights whole(
        scheme_, {kMissing, kMissing, 0.0, static_cast<double>(p), weights.bandwidth, 0.0});
    const std::unique_ptr<VarianceProcess> process =
        novas_process(whole, /*squared=*/false, 0.0, 1.0, {});
    kernel_means_.assign(dates_, 0.0);
    for (Index t = 0; t < dates_; process->observe(0, kMissing, g_[t++])) {
      kernel_means_[t] = std::sqrt(process->variance(0));
    }
  }
  for (Index t = p; t < dates_; ++t) {
    memory_[t] += (1.0 - weights.a0 - weights.alpha) * kernel_means_[t];
  }
}

void NovasMatch::transform(const NovasWeights& weights) {
  const Index p = length(weights.lags);
  compute_memory(weights);
  w_.resize(pad_to_lanes(dates_ - p));
  dispatch([&] {
    const Lanes zero = broadcast(0.0), fallback = broadcast((1.0 - weights.a0) * level_);
    const double *const memory = memory_.data(), *const g = g_.data(), *const x = returns_.data();
    const double a0 = weights.a0;
    const bool squared = target_.squared;
    double* const w = w_.data();
    for (Index t = p, end = dates_; t < end; t += kLanes) {
      const Lanes past = load(memory + t),
                  gamma = a0 * load(g + t) + if_less(zero, past, past, fallback);
      store(w + t - p, load(x + t) / (squared ? sqrt(gamma) : gamma));
    }
  });
  w_.resize(dates_ - p);
}

double NovasMatch::mismatch(const NovasCoefficients& coefficients) {
  transform(NovasWeights(scheme_, coefficients));
  double joint = 0.0;
  for (const double lambda : target_.joint_lambdas) {
    Vector sums(std::max<Index>(0, length(w_) - target_.joint_lag));
    for (Index t = 0; t < length(sums); ++t) sums[t] = w_[t + target_.joint_lag] + lambda * w_[t];
    // A sum of independent values keeps this share of their excess kurtosis.
    const double square = lambda * lambda,
                 share = (1.0 + square * square) / ((1.0 + square) * (1.0 + square));
    const bool moors = target_.objective == NovasObjective::kMoors;
    joint += std::abs(distance(sums, target_.objective, target_.uniform,
                               moors ? target_.kurtosis : 3.0 + share * (target_.kurtosis - 3.0)));
  }
  double value = distance(w_, target_.objective, target_.uniform, target_.kurtosis);
  if (!target_.is_signed()) {
    value = (std::abs(value) + joint) / static_cast<double>(1 + target_.joint_lambdas.size());
  }
  return std::isfinite(value) ? value : kInfinity;
}

double NovasMatch::qq_mismatch(const NovasCoefficients& coefficients) {
  transform(NovasWeights(scheme_, coefficients));
  return distance(w_, NovasObjective::kQq, target_.uniform, 0.0);
}

}  // namespace dyncov
