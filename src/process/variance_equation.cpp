#include "process/variance_equation.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "base/lanes_math.h"
#include "base/linalg.h"

namespace dyncov {
namespace {

double mean_square(const MarginPath& sample) {
  const double* const e = sample.residuals.data();
  return dot(e, e, sample.dates) / static_cast<double>(sample.dates);
}

}  // namespace

VarianceEquation::VarianceEquation(VarianceSetup setup, Index news_count)
    : setup_(std::move(setup)), first_beta_(1 + news_count) {
  if (length(setup_.parameters) < first_beta_ + setup_.q) {
    throw std::invalid_argument("wrong parameter count");
  }
}

double VarianceEquation::variance_of(double s) const {
  const double delta = power();
  if (delta == 0.0) return std::exp(s);
  return delta == 2.0 ? s : std::pow(s, 2.0 / delta);
}

double VarianceEquation::scale_of(double variance) const {
  return power() == 0.0 ? std::log(variance) : std::pow(variance, 0.5 * power());
}

Vector VarianceEquation::news_weights() const {
  Vector weights(lags(), 0.0);
  for (Index l = 0; l < setup_.p; ++l) weights[l] = news_weight(l).value;
  return weights;
}

Differentiated VarianceEquation::persistence() const {
  Differentiated total = zero();
  for (Index l = 0; l < setup_.p; ++l) {
    const Differentiated weight = news_weight(l);
    total.value += weight.value;
    for (Index i = 0; i < length(total.gradient); ++i) total.gradient[i] += weight.gradient[i];
  }
  for (Index l = 0; l < setup_.q; ++l)
    total.value += beta(l), total.gradient[first_beta_ + l] += 1.0;
  return total;
}

Vector VarianceEquation::start(const MarginPath& sample) const {
  const double omega = parameter(0);
  const double s =
      sample.dates > 0 ? scale_of(mean_square(sample)) : omega / (1.0 - persistence().value);
  const Vector weights = news_weights();
  Vector state(lags(), 0.0);
  double total = 0.0;
  for (Index l = lags() - 1; l >= 0; --l) state[l] = total += (weights[l] + beta(l)) * s;
  state[0] += omega;
  return state;
}

template <class NewsOf>
void VarianceEquation::shift(Vector& state, double s, const NewsOf& news_of) const {
  const Index last = lags() - 1;
  for (Index l = 0; l <= last; ++l) {
    const double known = (l == 0 ? setup_.parameters[0] : 0.0) + (l < last ? state[l + 1] : 0.0);
    state[l] = (known + beta(l) * s) + (l < setup_.p ? news_of(l) : 0.0);
  }
}

void VarianceEquation::update(Vector& state, double s, double variance, double residual) const {
  shift(state, s, [&](Index l) { return news(l, residual, variance); });
}

void VarianceEquation::expect(Vector& state, double s, const Vector& news_weights) const {
  shift(state, s, [&](Index l) { return news_weights[l] * s; });
}

std::vector<News> VarianceEquation::filter(Vector state, MarginPath& path) const {
  std::vector<News> all;
  if (news_uses_variance()) {
    path.scales.assign(path.residuals.size(), 1.0);
    path.variances.assign(path.residuals.size(), 1.0);
    for (Index t = 0; t < path.dates; ++t) {
      const double s = path.scales[t] = scale(state, t);
      update(state, s, path.variances[t] = variance_of(s), path.residuals[t]);
    }
    return all;
  }
  for (Index l = 0; l < setup_.p; ++l) all.push_back(news(l, path));
  path.scales.assign(path.residuals.size(), 1.0);
  for (Index t = 0; t < path.dates; ++t) {
    shift(state, path.scales[t] = scale(state, t), [&](Index l) { return all[l].values[t]; });
  }
  return all;
}

void VarianceEquation::convert_scales(MarginPath& path) const {
  const double delta = power();
  const bool has_variances = !path.variances.empty() || delta == 2.0;
  if (path.variances.empty()) path.variances = path.scales;
  path.log_variances = path.scales;
  dispatch([&] {
    for (Index t = 0; t < length(path.scales); t += kLanes) {
      const Lanes s = load(&path.scales[t]), level = delta == 0.0 ? s : (2.0 / delta) * log(s);
      store(&path.log_variances[t], level);
      if (!has_variances) store(&path.variances[t], exp(level));
    }
  });
}

VarianceSlopes VarianceEquation::slopes(const MarginPath& path, const MarginPath& sample,
                                        std::vector<News> known) const {
  const Index dates = path.dates;
  VarianceSlopes out;
  out.direct.push_back({0, 0, Vector(dates, 1.0)});
  for (Index l = 0; l < lags(); ++l) {
    News own;
    if (l < setup_.p) own = known.empty() ? news(l, path) : std::move(known[l]);
    for (DirectEffect& effect : own.by_parameter) {
      out.direct.push_back({effect.parameter, l + 1, std::move(effect.values)});
    }
    if (l < setup_.q) out.direct.push_back({first_beta_ + l, l + 1, path.scales});
    own.by_residual.resize(dates, 0.0);
    own.by_scale.resize(dates, 0.0);
    const double memory = beta(l);
    for (double& slope : own.by_scale) slope += memory;
    out.by_residual.push_back(std::move(own.by_residual));
    out.by_scale.push_back(std::move(own.by_scale));
  }
  const double delta = power();
  out.log_by_scale.assign(path.scales.size(), 1.0);
  dispatch([&] {
    for (Index t = 0; delta != 0.0 && t < dates; t += kLanes) {
      store(&out.log_by_scale[t], (2.0 / delta) / load(&path.scales[t]));
    }
  });
  out.log_by_scale.resize(dates);
  if (power_parameter() >= 0) {
    out.log_direct.push_back({power_parameter(), 0, path.log_variances});
    for (double& slope : out.log_direct[0].values) slope *= -1.0 / delta;
  }
  add_start_slopes(sample, out);
  return out;
}

// Each lag adds to the start of the dates up to it.
void VarianceEquation::add_start_slopes(const MarginPath& sample, VarianceSlopes& slopes) const {
  const double level = mean_square(sample), s = scale_of(level);
  const double by_level = power() == 0.0 ? 1.0 / level : 0.5 * power() * s / level;
  const double by_square = 2.0 * by_level / static_cast<double>(sample.dates);
  Differentiated total = zero();
  Vector by_residual(sample.dates, 0.0);
  slopes.start_by_residual.resize(lags());
  for (Index l = lags() - 1; l >= 0; --l) {
    Differentiated weight = l < setup_.p ? news_weight(l) : zero();
    if (l < setup_.q) weight.value += beta(l), weight.gradient[first_beta_ + l] += 1.0;
    for (Index i = 0; i < length(total.gradient); ++i) total.gradient[i] += weight.gradient[i] * s;
    if (power_parameter() >= 0) {
      total.gradient[power_parameter()] += weight.value * 0.5 * std::log(level) * s;
    }
    for (Index t = 0; t < sample.dates; ++t) {
      by_residual[t] += weight.value * by_square * sample.residuals[t];
    }
    for (Index i = 0; i < length(total.gradient); ++i) {
      slopes.direct.push_back({i, l, {total.gradient[i]}});
    }
    slopes.start_by_residual[l] = by_residual;
  }
}

}  // namespace dyncov
