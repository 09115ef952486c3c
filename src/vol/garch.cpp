// GARCH (Bollerslev, 1986) and its GJR form (Glosten, Jagannathan and Runkle, 1993). The scale is
// the variance, and
//
//   news_l(e) = (alpha_l + gamma_l 1{e < 0}) e^2
//
// The news' parameters are the alphas and then, for GJR, the gammas.
#include <cmath>

#include "base/lanes.h"
#include "process/variance_equation.h"

namespace dyncov {
namespace {

class Garch : public VarianceEquation {
 public:
  Garch(const VarianceSetup& setup, bool asymmetric)
      : VarianceEquation(setup, asymmetric ? 2 * setup.p : setup.p), asymmetric_(asymmetric) {
    // The share of the variance that comes from losses, E[z^2 1{z < 0}].
    loss_share_ = {0.5, 0.0, Vector(law().parameter_count(), 0.0)};
    if (!asymmetric || law().is_symmetric()) return;
    // Dividing by the total, which is one, cancels most of the error of a quadrature.
    const auto [losses, gains] = law().moments(2.0);
    const double total = losses.value + gains.value;
    loss_share_.value = losses.value / total;
    for (Index p = 0; p < law().parameter_count(); ++p) {
      loss_share_.by_parameter[p] =
          (losses.by_parameter[p] * gains.value - losses.value * gains.by_parameter[p]) /
          (total * total);
    }
  }

  double power() const override { return 2.0; }

  double news(Index lag, double residual, double /*s*/) const override {
    const double loss = 0.5 * (residual - std::abs(residual));  // no branch to mispredict
    return alpha(lag) * residual * residual + gamma(lag) * loss * loss;
  }

  News news(Index lag, const MarginPath& path) const override {
    const Vector& e = path.residuals;
    News out{e, e, {}, {{1 + lag, 0, e}}};
    if (asymmetric_) out.by_parameter.push_back({gamma_parameter(lag), 0, e});
    dispatch([&] {
      const double a = alpha(lag), g = gamma(lag);
      for (Index t = 0; t < length(e); t += kLanes) {
        const Lanes x = load(&e[t]), loss = min(x, broadcast(0.0)), half_slope = a * x + g * loss;
        store(&out.values[t], half_slope * x);
        store(&out.by_residual[t], 2.0 * half_slope);
        store(&out.by_parameter[0].values[t], x * x);
        if (asymmetric_) store(&out.by_parameter[1].values[t], loss * loss);
      }
    });
    return out;
  }

  Differentiated news_weight(Index lag) const override {
    Differentiated weight = zero();
    weight.value = alpha(lag) + gamma(lag) * loss_share_.value;
    weight.gradient[1 + lag] = 1.0;
    if (asymmetric_) weight.gradient[gamma_parameter(lag)] = loss_share_.value;
    for (Index p = 0; p < law().parameter_count(); ++p) {
      weight.gradient[law_parameter(p)] = gamma(lag) * loss_share_.by_parameter[p];
    }
    return weight;
  }

 private:
  Index gamma_parameter(Index lag) const { return 1 + news_lags() + lag; }
  double alpha(Index lag) const { return parameter(1 + lag); }
  double gamma(Index lag) const { return asymmetric_ ? parameter(gamma_parameter(lag)) : 0.0; }

  bool asymmetric_;
  PartialMoment loss_share_;
};

template <bool Asymmetric>
SharedVariance make_garch(const VarianceSetup& setup) {
  return std::make_shared<Garch>(setup, Asymmetric);
}

const bool kRegistered = VarianceRegistry::add("garch", make_garch<false>) &&
                         VarianceRegistry::add("gjr", make_garch<true>);

}  // namespace
}  // namespace dyncov
