#include "estimate/margin_slopes.h"

#include <algorithm>
#include <utility>

#include "base/lanes.h"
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
      start_mean_(start_mean),
      variance_(variance),
      mean_count_(mean_count),
      dates_(length(variance.log_by_scale)) {}

// Takes derivatives in each date's residual, with later ones held, to those in the mean's
// parameters.
void MarginSlopes::add_through_mean(const MeanSlopes& mean, Vector adjoints,
                                    double* gradient) const {
  const Index lags = length(mean.feedback);
  adjoints.resize(dates_ + lags, 0.0);
  dispatch([&] {
    const double nearest = lags > 0 ? mean.feedback[0] : 0.0;
    double next = 0.0;
    for (Index t = dates_ - 1; t >= 0 && lags > 0; --t) {
      double own = adjoints[t];
      for (Index j = 1; j < lags; ++j) own += mean.feedback[j] * adjoints[t + 1 + j];
      next = adjoints[t] = own + nearest * next;
    }
  });
  add_direct(mean.direct, adjoints, dates_, gradient);
}

void MarginSlopes::add_gradient(const DensitySlopes& density, Vector& gradient) const {
  const Index size = dates_ + longest_lag(mean_, variance_);
  Adjoints in{density.by_residual, density.by_log_variance, Vector(size, 0.0)};
  in.residual.resize(dates_);
  in.residual.resize(size, 0.0);
  const bool together = !mean_.variance_weights.empty();
  together ? sweep_together(in) : sweep_variance(in);
  add_direct(variance_.direct, in.scale, dates_, gradient.data() + mean_count_);
  add_direct(variance_.log_direct, in.log_variance, dates_, gradient.data() + mean_count_);
  if (mean_count_ == 0) return;
  if (together) {
    add_direct(mean_.direct, in.residual, dates_, gradient.data());
    in.residual.assign(size, 0.0);
  }
  for (Index i = 0; i < length(variance_.start_by_residual); ++i) {
    add_multiple(in.scale[i], variance_.start_by_residual[i], in.residual);
  }
  add_through_mean(start_mean_, std::move(in.residual), gradient.data());
}

// Where the mean does not use the variance, the variance's recursion can be swept on its own. The
// residuals' derivatives then still leave out the mean's own lags.
void MarginSlopes::sweep_variance(Adjoints& in) const {
  const Index lags = length(variance_.by_scale), whole = dates_ - dates_ % kLanes;
  dispatch([&] {
    const double *const nearest = variance_.by_scale[0].data(), *const in_log =
                                                                    in.log_variance.data();
    const double* const log_by_scale = variance_.log_by_scale.data();
    double* const in_scale = in.scale.data();
    double next = 0.0;
    for (Index t = dates_ - 1; t >= 0; --t) {
      double own = log_by_scale[t] * in_log[t];
      for (Index l = 1; l < lags; ++l) own += variance_.by_scale[l][t] * in_scale[t + 1 + l];
      next = in_scale[t] = own + nearest[t] * next;
    }
    for (Index l = 0; l < lags && mean_count_ > 0; ++l) {
      const double *const slopes = variance_.by_residual[l].data(), *const later = in_scale + 1 + l;
      double* const out = in.residual.data();
      for (Index t = 0; t < whole; t += kLanes) {
        store(out + t, mul_add(load(slopes + t), load(later + t), load(out + t)));
      }
      for (Index t = whole; t < dates_; ++t) out[t] += slopes[t] * later[t];
    }
  });
}

void MarginSlopes::sweep_together(Adjoints& in) const {
  for (Index t = dates_ - 1; t >= 0; --t) {
    double later = 0.0;
    for (Index l = length(variance_.by_scale) - 1; l >= 0; --l) {
      in.residual[t] += variance_.by_residual[l][t] * in.scale[t + 1 + l];
      later += variance_.by_scale[l][t] * in.scale[t + 1 + l];
    }
    for (Index j = 0; j < length(mean_.feedback); ++j) {
      in.residual[t] += mean_.feedback[j] * in.residual[t + 1 + j];
    }
    for (Index i = 0; i < length(mean_.variance_weights); ++i) {
      in.log_variance[t] +=
          mean_.variance_weights[i] * mean_.by_log_variance[t] * in.residual[t + i];
    }
    in.scale[t] = variance_.log_by_scale[t] * in.log_variance[t] + later;
  }
}

void MarginSlopes::add_scores(const DensitySlopes& density, Matrix& scores) const {
  const Index lags = length(variance_.by_scale);
  // The derivative of each first date's s (a column) in the mean's parameters.
  Matrix start(mean_count_, length(variance_.start_by_residual));
  for (Index i = 0; i < start.cols() && mean_count_ > 0; ++i) {
    add_through_mean(start_mean_, variance_.start_by_residual[i], start.col(i));
  }
  for (Index p = 0; p < scores.cols(); ++p) {
    // The derivatives of e, s and log h in this parameter start as its direct effects.
    Vector residual = direct_path(mean_.direct, p, dates_);
    Vector scale = direct_path(variance_.direct, p - mean_count_, dates_);
    Vector log_variance = direct_path(variance_.log_direct, p - mean_count_, dates_);
    for (Index i = 0; p < mean_count_ && i < std::min(start.cols(), dates_); ++i) {
      scale[i] += start(p, i);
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
