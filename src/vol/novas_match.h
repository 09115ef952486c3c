// Measures how far the distribution of the NoVaS series W is from its target law.
#pragma once

#include "base/types.h"
#include "vol/novas.h"

namespace dyncov {

enum class NovasObjective { kKurtosis, kMoors, kJarqueBera, kQq, kKs };

struct NovasTarget {
  bool squared = true;
  bool uniform = false;
  NovasObjective objective = NovasObjective::kKurtosis;
  double kurtosis = 3.0;  // or Moors's measure, for that objective
  // The mismatch is averaged over W and each W[t] + lambda W[t - lag].
  Vector joint_lambdas;
  Index joint_lag = 1;

  // Returns whether the mismatch is a signed difference, so that a root finder can set it to zero.
  bool is_signed() const {
    return joint_lambdas.empty() &&
           (objective == NovasObjective::kKurtosis || objective == NovasObjective::kMoors);
  }
};

class NovasMatch {
 public:
  NovasMatch(const Vector& returns, NovasTarget target, NovasScheme scheme);

  Index dates() const { return dates_; }
  const NovasTarget& target() const { return target_; }

  // Returns the objective's value for W, leaving out the first p dates. It is infinite if W does
  // not vary over the other dates.
  double mismatch(const NovasCoefficients& coefficients);
  // One less the squared QQ correlation, whatever the objective.
  double qq_mismatch(const NovasCoefficients& coefficients);

 private:
  void compute_memory(const NovasWeights& weights);
  void transform(const NovasWeights& weights);

  Index dates_;
  NovasTarget target_;
  NovasScheme scheme_;
  double level_ = 0.0;
  // These are padded after the last date, for `convolve` and the vector loads.
  Vector returns_, g_, losses_, running_means_, memory_;
  Vector w_;  // from date p
  // The kernel-weighted means of the lags, cached for `kernel_lags_` and `kernel_bandwidth_`.
  Vector kernel_means_;
  Index kernel_lags_ = 0;
  double kernel_bandwidth_ = 0.0;
};

}  // namespace dyncov
