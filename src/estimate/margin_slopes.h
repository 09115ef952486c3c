// The chain rule through a margin's two recursions. The mean and the variance equation each give
// their partial derivatives along the sample, and neither needs to know the other.
//
// With e the residual, h its variance and s the scale in which the variance equation is written:
//
//   de[t] = direct + sum_j feedback[j] de[t-1-j]
//                  + sum_i variance_weights[i] by_log_variance[t-i] dlog h[t-i]
//   ds[t] = direct + sum_l (by_residual[l][t-1-l] de[t-1-l] + by_scale[l][t-1-l] ds[t-1-l])
//   dlog h[t] = log_direct + log_by_scale[t] ds[t]
#pragma once

#include <vector>

#include "base/types.h"

namespace dyncov {

// values[t] is the derivative in one parameter on the date t + lag, with earlier dates held.
struct DirectEffect {
  Index parameter;
  Index lag;
  Vector values;
};

struct MeanSlopes {
  std::vector<DirectEffect> direct;
  Vector feedback;
  Vector variance_weights;  // empty unless the mean uses the variance
  Vector by_log_variance;
};

// Parameters are counted from the variance equation's first, and go on through the law's.
struct VarianceSlopes {
  std::vector<DirectEffect> direct;
  std::vector<DirectEffect> log_direct;
  std::vector<Vector> by_residual;  // one for each lag
  std::vector<Vector> by_scale;
  Vector log_by_scale;
  // The start is made of sample means. For each of the first dates, this is the derivative of its s
  // in each of the residuals behind those means.
  std::vector<Vector> start_by_residual;
};

// The derivatives of each date's log density in its own e and log h.
struct DensitySlopes {
  Vector by_residual;
  Vector by_log_variance;
};

class MarginSlopes {
 public:
  // The mean has the first `mean_count` of the parameters. `start_mean` is for the residuals behind
  // the start, which leave out any term in the variance.
  MarginSlopes(const MeanSlopes& mean, const MeanSlopes& start_mean, const VarianceSlopes& variance,
               Index mean_count);

  // Adds the log-likelihood's derivatives through e and h, by one backward sweep.
  void add_gradient(const DensitySlopes& density, Vector& gradient) const;
  // The same for each date, by a forward sweep for each parameter. `scores` has a row a date.
  void add_scores(const DensitySlopes& density, Matrix& scores) const;

 private:
  // The log-likelihood's derivatives in each date's e, log h and s, with zeros past the last date.
  struct Adjoints {
    Vector residual, log_variance, scale;
  };

  void sweep_variance(Adjoints& in) const;
  void sweep_together(Adjoints& in) const;
  void add_through_mean(const MeanSlopes& mean, Vector adjoints, double* gradient) const;

  const MeanSlopes& mean_;
  const MeanSlopes& start_mean_;
  const VarianceSlopes& variance_;
  Index mean_count_;
  Index dates_;
};

}  // namespace dyncov
