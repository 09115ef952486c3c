// The standard normal law.
#include <cmath>

#include "law/law.h"
#include "law/special.h"

namespace dyncov {
namespace {

class Normal : public Law {
 public:
  Index parameter_count() const override { return 0; }
  bool is_symmetric() const override { return true; }
  bool is_normal() const override { return true; }
  bool has_exponential_moments() const override { return true; }

  double log_density(double z) const override { return -0.5 * (std::log(2.0 * kPi) + z * z); }
  Matrix log_densities(const Vector& z) const override {
    Matrix terms = Matrix::unset(length(z), kFirstParameter);
    for (Index t = 0; t < length(z); ++t) {
      terms(t, kValue) = Normal::log_density(z[t]);
      terms(t, kSlope) = -z[t];
    }
    return terms;
  }

  double probability(double z, Tail tail) const override {
    return normal_cdf(tail == Tail::kLower ? z : -z);
  }
  double quantile(double p, Tail tail) const override {
    return tail == Tail::kLower ? normal_quantile(p) : -normal_quantile(p);
  }
  double partial_mean(double z) const override { return -std::exp(log_density(z)); }
  double draw(Random& random) const override { return random.normal(); }

  // E |z|^p = 2^(p/2) Gamma((p + 1) / 2) / sqrt(pi).
  PartialMoments moments(double power) const override {
    const double half = 0.5 * (power + 1.0), log_two = std::log(2.0);
    return symmetric_moments({0.5 * (power * log_two - std::log(kPi)) + log_gamma(half),
                              0.5 * (log_two + digamma(half)),
                              {}});
  }
};

const bool kRegistered = LawRegistry::add(
    "normal", [](const Vector& /*parameters*/) -> SharedLaw { return std::make_shared<Normal>(); });

}  // namespace
}  // namespace dyncov
