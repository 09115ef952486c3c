#include "estimate/margin_slopes.h"

#include <algorithm>

#include "base/linalg.h"

namespace dyncov {
namespace {

// `adjoints` holds the derivative of some total in a recursion's value on each of `dates`.
void add_direct(const std::vector<DirectEffect>& effects, const Vector& adjoints, Index dates,
                double* gradient) {
  for (const DirectEffect& effect : effects) {
    const Index count = std::min(length(effect.values), dates - effect.lag);
    if (count <= 0) continue;
    gradient[effect.parameter] += dot(effect.values.data(), &adjoints[effect.lag], count);
  }
}

// One parameter's direct effect on each date.
Vector direct_path(const std::vector<DirectEffect>& effects, Index parameter, Index dates) {
  Vector path(dates, 0.0);
  for (const DirectEffect& effect : effects) {
    if (effect.parameter != parameter) continue;
    const Index count = std::min(length(effect.values), dates - effect.lag);
    for (Index t = 0; t < count; ++t) path[t + effect.lag] += effect.values[t];
  }
  return path;
}

Index longest_lag(const MeanSlopes& mean, const VarianceSlopes& variance) {
  return std::max(
      {length(mean.feedback), length(mean.variance_weights), length(variance.by_scale)});
}

}  // namespace

MarginSlopes::MarginSlopes(const MeanSlopes& mean, const MeanSlopes& start_mean,
                           const VarianceSlopes& variance, Index mean_count)
    : mean_(mean),
      variance_(variance),
      mean_count_(mean_count),
      dates_(length(variance.log_by_scale)),
      start_(mean_count, length(variance.start_by_residual)) {
  const Index lags = length(start_mean.feedback);
  for (Index i = 0; i < start_.cols() && mean_count > 0; ++i) {
    Vector adjoints = variance.start_by_residual[i];
    adjoints.resize(dates_ + lags, 0.0);
    for (Index t = dates_ - 1; t >= 0 && lags > 0; --t) {
      for (Index j = 0; j < lags; ++j) adjoints[t] += start_mean.feedback[j] * adjoints[t + 1 + j];
    }
    add_direct(start_mean.direct, adjoints, dates_, start_.col(i));
  }
}

void MarginSlopes::add_gradient(const DensitySlopes& density, Vector& gradient) const {
  // The log-likelihood's derivatives in each date's e, log h and s, with zeros past the last date.
  const Index size = dates_ + longest_lag(mean_, variance_), lags = length(variance_.by_scale);
  Vector in_residual(size, 0.0), in_log(size, 0.0), in_scale(size, 0.0);
  for (Index t = dates_ - 1; t >= 0; --t) {
    double residual = density.by_residual[t], later = 0.0, through_mean = 0.0;
    for (Index l = lags - 1; l >= 0; --l) {
      residual += variance_.by_residual[l][t] * in_scale[t + 1 + l];
      later += variance_.by_scale[l][t] * in_scale[t + 1 + l];
    }
    for (Index j = 0; j < length(mean_.feedback); ++j) {
      residual += mean_.feedback[j] * in_residual[t + 1 + j];
    }
    in_residual[t] = residual;
    for (Index i = 0; i < length(mean_.variance_weights); ++i) {
      through_mean += mean_.variance_weights[i] * mean_.by_log_variance[t] * in_residual[t + i];
    }
    in_log[t] = density.by_log_variance[t] + through_mean;
    in_scale[t] = variance_.log_by_scale[t] * in_log[t] + later;
  }
  add_direct(mean_.direct, in_residual, dates_, gradient.data());
  add_direct(variance_.direct, in_scale, dates_, gradient.data() + mean_count_);
  add_direct(variance_.log_direct, in_log, dates_, gradient.data() + mean_count_);
  for (Index i = 0; i < start_.cols(); ++i) {
    for (Index p = 0; p < mean_count_; ++p) gradient[p] += start_(p, i) * in_scale[i];
  }
}

void MarginSlopes::add_scores(const DensitySlopes& density, Matrix& scores) const {
  const Index lags = length(variance_.by_scale);
  for (Index p = 0; p < scores.cols(); ++p) {
    // The derivatives of e, s and log h in this parameter start as its direct effects.
    Vector residual = direct_path(mean_.direct, p, dates_);
    Vector scale = direct_path(variance_.direct, p - mean_count_, dates_);
    Vector log_variance = direct_path(variance_.log_direct, p - mean_count_, dates_);
    for (Index i = 0; p < mean_count_ && i < std::min(start_.cols(), dates_); ++i) {
      scale[i] += start_(p, i);
    }
    for (Index t = 0; t < dates_; ++t) {
      double s = scale[t], e = residual[t];
      for (Index l = std::min(lags, t) - 1, from = t - 1 - l; l >= 0; --l, ++from) {
        s += variance_.by_residual[l][from] * residual[from];
        s += variance_.by_scale[l][from] * scale[from];
      }
      scale[t] = s;
      log_variance[t] += variance_.log_by_scale[t] * s;
      for (Index j = 0; j < std::min(length(mean_.feedback), t); ++j) {
        e += mean_.feedback[j] * residual[t - 1 - j];
      }
      for (Index i = 0; i < std::min(length(mean_.variance_weights), t + 1); ++i) {
        e += mean_.variance_weights[i] * mean_.by_log_variance[t - i] * log_variance[t - i];
      }
      residual[t] = e;
      scores(t, p) += density.by_residual[t] * e + density.by_log_variance[t] * log_variance[t];
    }
  }
}

}  // namespace dyncov
