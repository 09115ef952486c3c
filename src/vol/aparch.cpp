// Asymmetric power ARCH (Ding, Granger and Engle, 1993). The scale is the volatility to the power
// delta, and
//
//   news_l(e) = alpha_l (|e| - gamma_l e)^delta
//
// The news' parameters are the alphas and then the gammas, and delta follows the betas. News before
// the sample has its sample mean, as in the benchmark of Laurent (2004).
#include <cmath>

#include "base/lanes_math.h"
#include "process/variance_equation.h"
#include "vol/power_forecast.h"

namespace dyncov {
namespace {

class Aparch : public VarianceEquation {
 public:
  explicit Aparch(const VarianceSetup& setup)
      : VarianceEquation(setup, 2 * setup.p),
        delta_parameter_(1 + 2 * setup.p + setup.q),
        delta_(setup.parameters.at(delta_parameter_)) {}

  double power() const override { return delta_; }
  Index power_parameter() const override { return delta_parameter_; }
  bool starts_from_sample_news() const override { return true; }
  bool is_valid() const override { return law().has_moment(delta_); }

  double news(Index lag, double residual, double /*s*/) const override {
    return alpha(lag) * std::pow(std::abs(residual) - gamma(lag) * residual, delta_);
  }

  News news(Index lag, const MarginPath& path) const override {
    const Vector& e = path.residuals;
    News out{e, e, {}, {{1 + lag, 0, e}, {gamma_parameter(lag), 0, e}, {delta_parameter_, 0, e}}};
    dispatch([&] {
      const double a = alpha(lag), g = gamma(lag), delta = delta_;
      const Lanes zero = broadcast(0.0), tiny = broadcast(1e-100);
      // A loss is multiplied by 1 + gamma and a gain by 1 - gamma. These are the derivatives of the
      // logarithms of those factors.
      const Lanes loss_slope = broadcast(1.0 / (1.0 + g)), gain_slope = broadcast(-1.0 / (1.0 - g));
      for (Index t = 0; t < length(e); t += kLanes) {
        const Lanes x = load(&e[t]), size = max(x, -x);
        const Lanes is_zero = if_less(size, tiny, broadcast(1.0), zero);
        const Lanes log_base = log((size - g * x) + is_zero);
        const Lanes raised =
            if_less(size, tiny, zero, if_known(log_base, exp(delta * log_base), log_base));
        const Lanes value = a * raised, by_log_base = delta * value;
        store(&out.values[t], value);
        store(&out.by_residual[t], by_log_base / (x + is_zero));
        store(&out.by_parameter[0].values[t], raised);
        store(&out.by_parameter[1].values[t],
              by_log_base * if_less(x, zero, loss_slope, gain_slope));
        store(&out.by_parameter[2].values[t], value * log_base);
      }
    });
    return out;
  }

  Differentiated news_weight(Index lag) const override {
    const PartialMoments moments = law().moments(delta_);
    Differentiated weight = zero();
    for (const double sign : {1.0, -1.0}) {
      const PartialMoment& side = sign > 0.0 ? moments.negative : moments.positive;
      const double base = 1.0 + sign * gamma(lag), raised = std::pow(base, delta_);
      const double factor = alpha(lag) * raised;
      weight.value += factor * side.value;
      weight.gradient[1 + lag] += raised * side.value;
      weight.gradient[gamma_parameter(lag)] += factor * side.value * sign * delta_ / base;
      weight.gradient[delta_parameter_] += factor * (side.value * std::log(base) + side.by_power);
      for (Index p = 0; p < law().parameter_count(); ++p) {
        weight.gradient[law_parameter(p)] += factor * side.by_parameter[p];
      }
    }
    return weight;
  }

  std::unique_ptr<VarianceForecast> forecast(const Vector& state) const override {
    return delta_ == 2.0 ? nullptr : power_forecast(*this, state);
  }

 private:
  Index gamma_parameter(Index lag) const { return 1 + news_lags() + lag; }
  double alpha(Index lag) const { return parameter(1 + lag); }
  double gamma(Index lag) const { return parameter(gamma_parameter(lag)); }

  Index delta_parameter_;
  double delta_;
};

const bool kRegistered = VarianceRegistry::add(
    "aparch",
    [](const VarianceSetup& setup) -> SharedVariance { return std::make_shared<Aparch>(setup); });

}  // namespace
}  // namespace dyncov
