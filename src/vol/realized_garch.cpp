#include "vol/realized_garch.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "base/lanes.h"
#include "base/linalg.h"
#include "law/law.h"
#include "vol/measured.h"

namespace dyncov {
namespace {

struct Parameters {
  Parameters(const RealizedGarchForm& form, const Vector& values) {
    if (length(values) < (form.has_mean ? 7 : 6) + form.measure_lags + form.variance_lags) {
      throw std::invalid_argument("wrong parameter count");
    }
    auto next = values.begin();
    if (form.has_mean) mu = *next++;
    omega = *next++;
    alpha.assign(next, next + form.measure_lags), next += form.measure_lags;
    beta.assign(next, next + form.variance_lags), next += form.variance_lags;
    xi = next[0], delta = next[1], eta1 = next[2], eta2 = next[3], lambda = next[4];
    law.assign(next + 5, values.end());
  }

  double leverage(double z) const { return eta1 * z + eta2 * (z * z - 1.0); }

  double mu = 0.0, omega, xi, delta, eta1, eta2, lambda;
  Vector alpha, beta, law;
};

// The logarithms before some date.
struct Lags {
  Lags(const Parameters& parameters, const Vector& state) {
    if (state.size() != parameters.alpha.size() + parameters.beta.size()) {
      throw std::invalid_argument("wrong size of state");
    }
    measures.assign(state.begin(), state.begin() + length(parameters.alpha));
    variances.assign(state.begin() + length(parameters.alpha), state.end());
  }

  // The date's log variance, less omega.
  double next(const Parameters& parameters) const {
    return dot(parameters.alpha.data(), measures.data(), length(measures)) +
           dot(parameters.beta.data(), variances.data(), length(variances));
  }
  void push(double measure, double variance) {
    push_lag(measures, measure);
    push_lag(variances, variance);
  }

  Vector measures, variances;
};

class RealizedGarchProcess : public MeasuredVariance {
 public:
  RealizedGarchProcess(const Parameters& parameters, Matrix measures, const Vector& state)
      : MeasuredVariance(std::move(measures)),
        parameters_(std::make_shared<const Parameters>(parameters)),
        lags_(parameters, state),
        effects_(parameters, Vector(state.size(), 0.0)) {
    effects_.measures[0] = 1.0;
  }

  std::unique_ptr<VarianceProcess> clone() const override {
    return std::make_unique<RealizedGarchProcess>(*this);
  }
  Vector state() const override {
    Vector all = lags_.measures;
    all.insert(all.end(), lags_.variances.begin(), lags_.variances.end());
    return all;
  }
  double variance(Index /*date*/) const override { return std::exp(log_variance() + correction_); }

  // The lags take their expectations. Each date skipped adds the log of E exp(c w), where w is its
  // error in log x, c is the effect of that on log h, and z is taken to be normal.
  void skip(Index /*date*/) override {
    const Parameters& p = *parameters_;
    const double own = log_variance(), effect = effects_.next(p);
    lags_.push(p.xi + p.delta * own, own);
    effects_.push(p.delta * effect, effect);
    const double rest = 1.0 - 2.0 * effect * p.eta2;
    const double variance = effect * effect * (p.lambda * p.lambda + p.eta1 * p.eta1 / rest);
    correction_ += rest > 0.0 ? 0.5 * (variance - std::log(rest)) - effect * p.eta2 : kInfinity;
  }

 private:
  double log_variance() const { return parameters_->omega + lags_.next(*parameters_); }

  void take_measure(const Matrix& measures, Index date) override {
    lags_.push(std::log(measures(date, 0)), log_variance());
  }
  void take_draw(double innovation, double noise) override {
    const Parameters& p = *parameters_;
    const double own = log_variance();
    lags_.push(p.xi + p.delta * own + p.leverage(innovation) + p.lambda * noise, own);
  }

  std::shared_ptr<const Parameters> parameters_;
  Lags lags_;
  Lags effects_;  // of a unit error in the first log x that was skipped
  double correction_ = 0.0;
};

class RealizedGarchLikelihood : public Likelihood {
 public:
  RealizedGarchLikelihood(RealizedGarchForm form, Vector returns, Vector measures, Vector start)
      : form_(std::move(form)),
        returns_(std::move(returns)),
        log_measures_(std::move(measures)),
        start_(std::move(start)) {
    if (log_measures_.size() != returns_.size()) throw std::invalid_argument("wrong row count");
    for (double& measure : log_measures_) measure = std::log(measure);
  }

  Evaluation evaluate(const Vector& values, Derivatives wanted) const override {
    const Parameters p(form_, values);
    const Matrix path = log_variances(p);
    const Index dates = path.rows(), slopes = path.cols() - 1;
    Vector z(pad_to_lanes(dates), 0.0), inverse_scales(dates);
    for (Index t = 0; t < dates; ++t) {
      inverse_scales[t] = std::exp(-0.5 * path(t, 0));
      z[t] = (returns_[t] - p.mu) * inverse_scales[t];
      if (!std::isfinite(z[t])) return {};
    }
    const Matrix law = make_law(form_.law, p.law)->log_densities(z);
    const double constant = -0.5 * std::log(2.0 * kPi) - std::log(p.lambda);
    Matrix terms(dates, 1 + length(values));
    for (Index t = 0; t < dates; ++t) {
      const double log_h = path(t, 0);
      const double u = (log_measures_[t] - p.xi - p.delta * log_h - p.leverage(z[t])) / p.lambda;
      const double in_xi = u / p.lambda;
      const double in_z = law(t, Law::kSlope) + in_xi * (p.eta1 + 2.0 * p.eta2 * z[t]);
      const double in_log_h = p.delta * in_xi - 0.5 * (1.0 + z[t] * in_z);
      Index column = 0;
      const auto write = [&](double value) { terms(t, column++) = value; };
      write(law(t, Law::kValue) - 0.5 * (log_h + u * u) + constant);
      if (form_.has_mean) write(-in_z * inverse_scales[t]);
      for (Index i = 1; i <= slopes; ++i) write(in_log_h * path(t, i));
      for (const double term : {1.0, log_h, z[t], z[t] * z[t] - 1.0}) write(in_xi * term);
      write((u * u - 1.0) / p.lambda);
      for (Index i = 0; i < length(p.law); ++i) write(law(t, Law::kFirstParameter + i));
    }
    return add_up(terms, dates, wanted);
  }

 private:
  // A row for each date, with log h and its derivatives in omega, the alphas and the betas.
  Matrix log_variances(const Parameters& p) const {
    const Index count = length(p.alpha), memory = length(p.beta);
    Matrix path(length(returns_), 2 + count + memory);
    Lags lags(p, start_);
    for (Index t = 0; t < path.rows(); ++t) {
      path(t, 0) = p.omega + lags.next(p);
      path(t, 1) = 1.0;
      for (Index i = 0; i < count; ++i) path(t, 2 + i) = lags.measures[i];
      for (Index j = 0; j < memory; ++j) path(t, 2 + count + j) = lags.variances[j];
      for (Index j = 0; j < std::min(memory, t); ++j) {
        for (Index i = 1; i < path.cols(); ++i) path(t, i) += p.beta[j] * path(t - 1 - j, i);
      }
      lags.push(log_measures_[t], path(t, 0));
    }
    return path;
  }

  RealizedGarchForm form_;
  Vector returns_;
  Vector log_measures_;
  Vector start_;
};

}  // namespace

std::unique_ptr<VarianceProcess> realized_garch_process(const RealizedGarchForm& form,
                                                        const Vector& parameters, Matrix measures,
                                                        const Vector& state) {
  return std::make_unique<RealizedGarchProcess>(Parameters(form, parameters), std::move(measures),
                                                state);
}

std::unique_ptr<Likelihood> realized_garch_likelihood(RealizedGarchForm form, Vector returns,
                                                      Vector measures, Vector start) {
  return std::make_unique<RealizedGarchLikelihood>(std::move(form), std::move(returns),
                                                   std::move(measures), std::move(start));
}

}  // namespace dyncov
