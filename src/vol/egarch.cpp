// Exponential GARCH (Nelson, 1991). The scale is the log of the variance and, with z the residual
// over its volatility,
//
//   news_l(z) = alpha_l z + gamma_l (|z| - E|z|)
//
// The news' parameters are the alphas and then the gammas.
#include <algorithm>
#include <cmath>

#include "base/lanes.h"
#include "process/variance_equation.h"

namespace dyncov {
namespace {

// A future log variance is its mean plus a term a z + g (|z| - E|z|) for each shock in between. The
// shocks are independent, so the mean of the exponential is a product of one factor for each.
class EgarchForecast : public VarianceForecast {
 public:
  // Where those factors are infinite, as under a t law, |z| counts as at most this.
  static constexpr double kLargestShock = 10.0;

  EgarchForecast(const VarianceEquation& equation, Vector alphas, Vector gammas, double mean_size)
      : equation_(equation),
        sign_effects_(std::move(alphas)),
        size_effects_(std::move(gammas)),
        mean_size_(mean_size),
        rule_(std::make_shared<const Quadrature>(shocks(equation.law()))) {}

  std::unique_ptr<VarianceForecast> clone() const override {
    return std::make_unique<EgarchForecast>(*this);
  }

  double skip(Index /*date*/) override {
    const double a = next_effect(sign_effects_), g = next_effect(size_effects_);
    if (std::abs(a) + std::abs(g) < 1e-9) return ratio_;
    double factor = 0.0;
    for (Index i = 0; i < length(rule_->points); ++i) {
      const double z = rule_->points[i];
      factor += rule_->weights[i] * std::exp(a * z + g * (std::abs(z) - mean_size_));
    }
    return ratio_ *= factor;
  }

 private:
  static Quadrature shocks(const Law& law) {
    Quadrature rule = law.quadrature(1.0 / 16.0);
    if (law.has_exponential_moments()) return rule;
    for (double& z : rule.points) z = std::clamp(z, -kLargestShock, kLargestShock);
    return rule;
  }

  // `effects` is the state of the recursion after one unit of news. This moves it on by one date.
  double next_effect(Vector& effects) const {
    const double now = effects[0];
    for (Index l = 0; l < length(effects); ++l) {
      effects[l] = equation_.beta(l) * now + (l + 1 < length(effects) ? effects[l + 1] : 0.0);
    }
    return now;
  }

  const VarianceEquation& equation_;
  Vector sign_effects_, size_effects_;
  double mean_size_;
  std::shared_ptr<const Quadrature> rule_;
  double ratio_ = 1.0;
};

class Egarch : public VarianceEquation {
 public:
  explicit Egarch(const VarianceSetup& setup) : VarianceEquation(setup, 2 * setup.p) {
    const auto [losses, gains] = law().moments(1.0);
    mean_size_ = losses;
    mean_size_.value += gains.value;
    for (Index p = 0; p < law().parameter_count(); ++p) {
      mean_size_.by_parameter[p] += gains.by_parameter[p];
    }
  }

  double power() const override { return 0.0; }
  bool news_uses_scale() const override { return true; }
  Differentiated news_weight(Index /*lag*/) const override { return zero(); }

  // An integrated equation has one root at one, which shrinking the betas moves outside.
  bool is_valid() const override {
    Vector betas;
    for (Index l = 0; l < lags(); ++l) betas.push_back(beta(l) * std::pow(1.0 - 1e-9, l + 1));
    return has_stable_roots(betas);
  }

  double news(Index lag, double residual, double s) const override {
    const double effect = alpha(lag) * residual + gamma(lag) * std::abs(residual);
    return effect * std::exp(-0.5 * s) - gamma(lag) * mean_size_.value;
  }

  News news(Index lag, const MarginPath& path) const override {
    const Vector& e = path.residuals;
    News out{{}, e, e, {{1 + lag, 0, e}, {1 + news_lags() + lag, 0, e}}};
    dispatch([&] {
      const double a = alpha(lag), g = gamma(lag);
      for (Index t = 0; t < length(e); t += kLanes) {
        const Lanes precision = 1.0 / sqrt(load(&path.variances[t])), z = precision * load(&e[t]);
        const Lanes slope = if_less(z, broadcast(0.0), broadcast(a - g), broadcast(a + g));
        store(&out.by_residual[t], slope * precision);
        store(&out.by_scale[t], -0.5 * (slope * z));
        store(&out.by_parameter[0].values[t], z);
        store(&out.by_parameter[1].values[t], max(z, -z) + -mean_size_.value);
      }
    });
    for (Index p = 0; p < law().parameter_count(); ++p) {
      const double slope = -gamma(lag) * mean_size_.by_parameter[p];
      out.by_parameter.push_back({law_parameter(p), 0, Vector(path.dates, slope)});
    }
    return out;
  }

  std::unique_ptr<VarianceForecast> forecast(const Vector& /*state*/) const override {
    Vector alphas(lags(), 0.0), gammas(lags(), 0.0);
    for (Index l = 0; l < news_lags(); ++l) alphas[l] = alpha(l), gammas[l] = gamma(l);
    return std::make_unique<EgarchForecast>(*this, alphas, gammas, mean_size_.value);
  }

 private:
  double alpha(Index lag) const { return parameter(1 + lag); }
  double gamma(Index lag) const { return parameter(1 + news_lags() + lag); }

  PartialMoment mean_size_;  // E|z|
};

const bool kRegistered = VarianceRegistry::add(
    "egarch",
    [](const VarianceSetup& setup) -> SharedVariance { return std::make_shared<Egarch>(setup); });

}  // namespace
}  // namespace dyncov
