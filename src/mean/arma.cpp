// An ARMA mean around a level, which may depend on regressors x and on the variance h:
//
//   m[t] = mu + x[t]'b + in_mean g(h[t])
//   y[t] - m[t] = sum_i ar_i (y[t-i] - m[t-i]) + sum_j ma_j e[t-j] + e[t]
//
// The options are p, q, and the power of the volatility that g is: 0 for no such term, 1 or 2. The
// parameters are mu, the ar, the ma, in_mean if there is one, and b. The state is the last p
// deviations y - m and then the last q residuals, latest first.
#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "base/lanes.h"
#include "base/linalg.h"
#include "process/mean_equation.h"

namespace dyncov {
namespace {

// Applies 1 - c[0] L - c[1] L^2 - ... to a series that is zero before its first date.
Vector difference(const Vector& x, const Vector& c) {
  Vector out = x;
  dispatch([&] {
    for (Index i = 0; i < length(c); ++i) {
      const double weight = c[i];
      Index t = i + 1;
      for (; t + kLanes <= length(x); t += kLanes) {
        store(&out[t], load(&out[t]) - weight * load(&x[t - 1 - i]));
      }
      for (; t < length(x); ++t) out[t] -= weight * x[t - 1 - i];
    }
  });
  return out;
}

Vector negated(const Vector& x) {
  Vector out(x.size(), 0.0);
  add_multiple(-1.0, x, out);
  return out;
}

class Arma : public MeanEquation {
 public:
  explicit Arma(const MeanSetup& setup)
      : setup_(setup),
        p_(setup.options.at(0)),
        q_(setup.options.at(1)),
        power_(setup.options.at(2)),
        first_slope_(1 + p_ + q_ + (power_ > 0 ? 1 : 0)) {
    if (length(setup.parameters) != first_slope_ + setup.regressors.count()) {
      throw std::invalid_argument("wrong parameter count");
    }
    const auto first = setup.parameters.begin() + 1;
    ar_.assign(first, first + p_);
    ma_.assign(first + p_, first + p_ + q_);
    in_mean_ = power_ > 0 ? first[p_ + q_] : 0.0;
  }

  bool is_constant() const override { return false; }
  bool uses_variance() const override { return power_ > 0; }
  bool is_stable() const override {
    return has_stable_roots(ar_) && has_stable_roots(negated(ma_));
  }
  Index state_size() const override { return p_ + q_; }

  double value(const Vector& state, Index date, double variance) const override {
    return level(date) + (power_ > 0 ? in_mean_ * risk(variance) : 0.0) + from_past(state);
  }

  void update(Vector& state, Index /*date*/, double /*variance*/, double residual) const override {
    if (state.empty()) return;
    const double deviation = from_past(state) + residual;
    for (Index i = p_ + q_ - 1; i > 0; --i) state[i] = state[i - 1];
    if (p_ > 0) state[0] = deviation;
    if (q_ > 0) state[p_] = residual;
  }

  Vector shock_weights(Index count) const override {
    Vector state(state_size(), 0.0), weights{1.0};
    update(state, 0, 0.0, 1.0);
    const auto matters = [](double x) { return std::abs(x) > 1e-17; };
    while (length(weights) < count && std::any_of(state.begin(), state.end(), matters)) {
      weights.push_back(from_past(state));
      update(state, 0, 0.0, 0.0);
    }
    return weights;
  }

  Vector residuals(const Vector& returns) const override {
    Vector e = difference(deviations(returns, {}), ar_);
    if (q_ == 0) return e;
    const double nearest = ma_[0];
    double last = 0.0;
    for (Index t = 0; t < length(e); ++t) {
      double value = e[t];
      for (Index j = 1; j < std::min(q_, t); ++j) value -= ma_[j] * e[t - 1 - j];
      last = e[t] = value - nearest * last;
    }
    return e;
  }

  MeanSlopes slopes(const Vector& returns, const Vector& residuals,
                    const Vector& variances) const override {
    const Index dates = length(returns);
    MeanSlopes out{{}, negated(ma_), {}, {}};
    const auto add_level_term = [&](Index parameter, Vector term, bool weighted) {
      for (Index t = 0; weighted && t < setup_.row_weights.dates(); ++t) term[t] *= row_weight(t);
      out.direct.push_back({parameter, 0, negated(difference(term, ar_))});
    };
    add_level_term(0, Vector(dates, 1.0), true);
    for (Index j = 0; j < setup_.regressors.count(); ++j) {
      add_level_term(first_slope_ + j, setup_.regressors.column(j), true);
    }
    if (p_ > 0) {
      const Vector past = negated(deviations(returns, variances));
      for (Index i = 0; i < p_; ++i) out.direct.push_back({1 + i, 1 + i, past});
    }
    for (Index j = 0; j < q_; ++j) out.direct.push_back({1 + p_ + j, 1 + j, negated(residuals)});
    if (variances.empty()) return out;

    Vector risks(dates);
    for (Index t = 0; t < dates; ++t) risks[t] = risk(variances[t]);
    add_level_term(first_slope_ - 1, risks, false);
    for (double& value : risks) value *= 0.5 * static_cast<double>(power_) * in_mean_;
    out.by_log_variance = std::move(risks);
    out.variance_weights = ar_;
    out.variance_weights.insert(out.variance_weights.begin(), -1.0);
    return out;
  }

 private:
  double risk(double variance) const { return power_ == 1 ? std::sqrt(variance) : variance; }
  double row_weight(Index date) const {
    const double one = 1.0;
    return setup_.row_weights.count() == 0 ? one : setup_.row_weights.effect(&one, date);
  }
  // Without the term in the variance.
  double level(Index date) const {
    const double* const all = setup_.parameters.data();
    return (all[0] + setup_.regressors.effect(all + first_slope_, date)) * row_weight(date);
  }

  double from_past(const Vector& state) const {
    double total = 0.0;
    for (Index i = 0; i < p_ + q_; ++i) total += setup_.parameters[1 + i] * state[i];
    return total;
  }

  // The term in the variance is left out if `variances` is empty.
  Vector deviations(const Vector& returns, const Vector& variances) const {
    Vector out = returns;
    if (setup_.regressors.count() + setup_.row_weights.count() == 0) {
      const double mu = setup_.parameters[0];
      for (double& value : out) value -= mu;
    } else {
      for (Index t = 0; t < length(out); ++t) out[t] -= level(t);
    }
    for (Index t = 0; !variances.empty() && t < length(out); ++t) {
      out[t] -= in_mean_ * risk(variances[t]);
    }
    return out;
  }

  MeanSetup setup_;
  Index p_, q_, power_;
  Index first_slope_;  // the position of the first regressor's coefficient
  Vector ar_, ma_;
  double in_mean_ = 0.0;
};

const bool kRegistered = MeanRegistry::add(
    "arma", [](const MeanSetup& setup) -> SharedMean { return std::make_shared<Arma>(setup); });

}  // namespace
}  // namespace dyncov
