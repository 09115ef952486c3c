// The generalised error distribution (Nelson, 1991), with the shape nu and a unit variance. Its
// density is proportional to exp(-|z / scale|^nu), so |z / scale|^nu has a gamma law.
#include <cmath>

#include "base/lanes_math.h"
#include "law/law.h"
#include "law/special.h"

namespace dyncov {
namespace {

class Ged : public Law {
 public:
  explicit Ged(double nu)
      : nu_(nu),
        log_scale_(0.5 * (log_gamma(1.0 / nu) - log_gamma(3.0 / nu))),
        log_scale_slope_((1.5 * digamma(3.0 / nu) - 0.5 * digamma(1.0 / nu)) / (nu * nu)),
        scale_(std::exp(log_scale_)),
        peak_(std::log(0.5 * nu) - log_scale_ - log_gamma(1.0 / nu)) {}

  Index parameter_count() const override { return 1; }
  bool is_symmetric() const override { return true; }
  bool has_exponential_moments() const override { return nu_ > 1.0; }

  double log_density(double z) const override { return peak_ - gamma_value(z); }
  Matrix log_densities(const Vector& z) const override {
    Matrix terms = Matrix::unset(length(z), kFirstParameter + 1);
    const double peak_slope = 1.0 / nu_ - log_scale_slope_ + digamma(1.0 / nu_) / (nu_ * nu_);
    dispatch([&] {
      const Lanes tiny = broadcast(1e-100), zero = broadcast(0.0);
      for (Index t = 0; t < length(z); t += kLanes) {
        const Lanes x = load(&z[t]), size = max(x, -x);
        const Lanes log_ratio = log(max(tiny, size)) + -log_scale_;
        const Lanes power = if_less(size, tiny, zero, exp(nu_ * log_ratio));
        store(&terms(t, kValue), if_known(log_ratio, -power + peak_, log_ratio));
        store(&terms(t, kSlope), if_less(size, tiny, zero, (-nu_ * power) / x));
        store(&terms(t, kFirstParameter),
              -(power * (log_ratio + -nu_ * log_scale_slope_)) + peak_slope);
      }
    });
    return terms;
  }

  double probability(double z, Tail tail) const override {
    const double beyond = 0.5 * upper_gamma(1.0 / nu_, gamma_value(z));
    return (z < 0.0) == (tail == Tail::kLower) ? beyond : 1.0 - beyond;
  }
  double quantile(double p, Tail tail) const override {
    const double beyond = p < 0.5 ? p : 1.0 - p;
    const double size = scale_ * std::pow(upper_gamma_inverse(1.0 / nu_, 2.0 * beyond), 1.0 / nu_);
    return (p < 0.5) == (tail == Tail::kLower) ? -size : size;
  }
  double partial_mean(double z) const override {
    if (std::isnan(z)) return z;
    return -moments(1.0).negative.value * upper_gamma(2.0 / nu_, gamma_value(z));
  }
  double draw(Random& random) const override {
    const double size = scale_ * std::pow(0.5 * random.chi_squared(2.0 / nu_), 1.0 / nu_);
    return random.uniform() < 0.5 ? -size : size;
  }

  // E |z|^p = scale^p Gamma((p + 1) / nu) / Gamma(1 / nu).
  PartialMoments moments(double power) const override {
    const double shape = (power + 1.0) / nu_;
    return symmetric_moments(
        {power * log_scale_ + log_gamma(shape) - log_gamma(1.0 / nu_),
         log_scale_ + digamma(shape) / nu_,
         {power * log_scale_slope_ + (digamma(1.0 / nu_) / nu_ - shape * digamma(shape)) / nu_}});
  }

 private:
  double gamma_value(double z) const { return std::pow(std::abs(z) / scale_, nu_); }

  double nu_;
  double log_scale_, log_scale_slope_;
  double scale_;
  double peak_;  // the log density at zero
};

const bool kRegistered = LawRegistry::add("ged", [](const Vector& parameters) -> SharedLaw {
  return std::make_shared<Ged>(parameters.at(0));
});

}  // namespace
}  // namespace dyncov
