#include "process/variance_equation.h"

#include <algorithm>
#include <cmath>
#include <numeric>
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

double sample_mean(const Vector& values, const MarginPath& sample) {
  return std::reduce(values.begin(), values.begin() + sample.dates) /
         static_cast<double>(sample.dates);
}

}  // namespace

VarianceEquation::VarianceEquation(VarianceSetup setup, Index news_count)
    : setup_(std::move(setup)),
      first_beta_(1 + news_count),
      first_slope_(length(setup_.parameters) - setup_.regressors.count()) {
  if (first_slope_ < first_beta_ + setup_.q) {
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
  for (Index l = 0; l < setup_.q; ++l) {
    total.value += beta(l);
    total.gradient[first_beta_ + l] += 1.0;
  }
  return total;
}

std::vector<News> VarianceEquation::sample_news(const MarginPath& sample) const {
  std::vector<News> all;
  for (Index l = 0; l < setup_.p && !news_uses_scale(); ++l) all.push_back(news(l, sample));
  return all;
}

// The state after many dates that each had this scale and this news at each lag.
Vector VarianceEquation::state_after(double s, const Vector& news) const {
  Vector state(lags(), 0.0);
  double total = 0.0;
  for (Index l = lags() - 1; l >= 0; --l) state[l] = total += news[l] + beta(l) * s;
  state[0] += parameter(0);
  return state;
}

Vector VarianceEquation::start(const MarginPath& sample, const std::vector<News>& news) const {
  const double s = scale_of(mean_square(sample));
  Vector means(lags(), 0.0);
  for (Index l = 0; l < setup_.p; ++l) {
    means[l] =
        starts_from_sample_news() ? sample_mean(news[l].values, sample) : news_weight(l).value * s;
  }
  return state_after(s, means);
}

Vector VarianceEquation::long_run_state() const {
  const Index dates = setup_.regressors.dates();
  double constant = parameter(0), memory = persistence().value;
  for (Index t = 0; t < dates; ++t) constant += regressor_effect(t) / static_cast<double>(dates);
  Vector means = news_weights();
  const auto is_integrated = [&] { return memory > 1.0 - 1e-12; };
  if (is_integrated()) memory -= std::reduce(means.begin(), means.end());
  const double s = is_integrated() ? 0.0 : constant / (1.0 - memory);
  for (double& mean : means) mean *= s;
  return state_after(s, means);
}

template <class NewsOf>
void VarianceEquation::shift(Vector& state, double s, const NewsOf& news_of) const {
  const Index last = lags() - 1;
  for (Index l = 0; l <= last; ++l) {
    const double known = (l == 0 ? setup_.parameters[0] : 0.0) + (l < last ? state[l + 1] : 0.0);
    state[l] = (known + beta(l) * s) + (l < setup_.p ? news_of(l) : 0.0);
  }
}

void VarianceEquation::update(Vector& state, double s, double residual) const {
  if (lags() == 1) {
    state[0] = next_scale(s, residual);
    return;
  }
  shift(state, s, [&](Index l) { return news(l, residual, s); });
}

void VarianceEquation::expect(Vector& state, double s, const Vector& news_weights) const {
  shift(state, s, [&](Index l) { return news_weights[l] * s; });
}

// news_of(lag, date, s) gives the news.
template <class NewsOf>
void VarianceEquation::run(Vector state, MarginPath& path, const NewsOf& news_of) const {
  path.scales.assign(path.residuals.size(), 1.0);
  if (has_one_term()) {
    const double omega = parameter(0), memory = beta(0);
    double s = state[0];
    for (Index t = 0; t < path.dates; ++t) {
      path.scales[t] = s;
      s = (omega + memory * s) + news_of(0, t, s);
    }
    return;
  }
  for (Index t = 0; t < path.dates; ++t) {
    const double s = path.scales[t] = scale(state, t);
    shift(state, s, [&](Index l) { return news_of(l, t, s); });
  }
}

void VarianceEquation::filter(Vector state, const std::vector<News>& known,
                              MarginPath& path) const {
  if (known.empty()) {
    run(std::move(state), path,
        [&](Index l, Index t, double s) { return news(l, path.residuals[t], s); });
  } else {
    run(std::move(state), path, [&](Index l, Index t, double /*s*/) { return known[l].values[t]; });
  }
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

void VarianceEquation::add_slopes(const MarginPath& path, std::vector<News> known,
                                  VarianceSlopes& out) const {
  const Index dates = path.dates;
  out.direct.push_back({0, 0, Vector(dates, 1.0)});
  for (Index j = 0; j < setup_.regressors.count(); ++j) {
    out.direct.push_back({first_slope_ + j, 0, setup_.regressors.column(j)});
  }
  for (Index l = 0; l < lags(); ++l) {
    News own;
    if (l < setup_.p) own = known.empty() ? news(l, path) : std::move(known[l]);
    for (DirectEffect& effect : own.by_parameter) {
      out.direct.push_back({effect.parameter, l + 1, std::move(effect.values)});
    }
    if (l < setup_.q) out.direct.push_back({first_beta_ + l, l + 1, path.scales});
    own.by_residual.resize(dates, 0.0);
    const double memory = beta(l);
    for (double& slope : own.by_scale) slope += memory;
    own.by_scale.resize(dates, memory);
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
    out.log_direct.push_back({power_parameter(), 0, Vector(path.log_variances.size(), 0.0)});
    add_multiple(-1.0 / delta, path.log_variances, out.log_direct[0].values);
  }
}

// Each lag adds to the start of the dates up to it.
void VarianceEquation::add_start_slopes(const MarginPath& sample, const std::vector<News>& news,
                                        VarianceSlopes& slopes) const {
  const double level = mean_square(sample), s = scale_of(level);
  const double share = 1.0 / static_cast<double>(sample.dates);
  const double by_square = share * (power() == 0.0 ? 2.0 : power() * s) / level;
  Vector gradient = zero().gradient, by_residual(sample.residuals.size(), 0.0);
  slopes.start_by_residual.resize(lags());
  for (Index l = lags() - 1; l >= 0; --l) {
    const bool from_sample = l < setup_.p && starts_from_sample_news();
    if (from_sample) {
      for (const DirectEffect& effect : news[l].by_parameter) {
        gradient[effect.parameter] += sample_mean(effect.values, sample);
      }
      add_multiple(share, news[l].by_residual, by_residual);
    }
    // The rest is this weight times s.
    Differentiated weight = l < setup_.p && !from_sample ? news_weight(l) : zero();
    if (l < setup_.q) weight.value += beta(l), weight.gradient[first_beta_ + l] += 1.0;
    for (Index i = 0; i < length(gradient); ++i) gradient[i] += weight.gradient[i] * s;
    if (power_parameter() >= 0) {
      gradient[power_parameter()] += weight.value * 0.5 * std::log(level) * s;
    }
    add_multiple(weight.value * by_square, sample.residuals, by_residual);
    for (Index i = 0; i < length(gradient); ++i) slopes.direct.push_back({i, l, {gradient[i]}});
    slopes.start_by_residual[l].assign(by_residual.begin(), by_residual.begin() + sample.dates);
  }
}

}  // namespace dyncov
