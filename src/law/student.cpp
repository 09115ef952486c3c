// Student's t with nu degrees of freedom, scaled to a unit variance.
#include <cmath>

#include "base/lanes_math.h"
#include "law/elliptical.h"
#include "law/law.h"
#include "law/special.h"

namespace dyncov {
namespace {

class Student : public Law {
 public:
  explicit Student(double nu) : nu_(nu), scale_(std::sqrt(1.0 - 2.0 / nu)), density_(nu, 1) {}

  Index parameter_count() const override { return 1; }
  bool is_symmetric() const override { return true; }
  bool has_moment(double power) const override { return power < nu_; }

  double log_density(double z) const override {
    return density_.log_density(0.0, density_.tail(z * z));
  }
  Matrix log_densities(const Vector& z) const override {
    Matrix terms = Matrix::unset(length(z), kFirstParameter + 1);
    dispatch([&] {
      const EllipticalLaw law = density_;
      const double peak = law.log_density(0.0, 0.0), exponent = -0.5 * (nu_ + 1.0);
      for (Index t = 0; t < length(z); t += kLanes) {
        const Lanes x = load(&z[t]), square = x * x;
        const Lanes tail = log(law.tail_factor(square)), weight = law.weight(square);
        store(&terms(t, kValue), exponent * tail + peak);
        store(&terms(t, kSlope), -(weight * x));
        store(&terms(t, kFirstParameter), law.nu_score(tail, weight * square));
      }
    });
    return terms;
  }

  double probability(double z, Tail tail) const override {
    return student_cdf((tail == Tail::kLower ? z : -z) / scale_, nu_);
  }
  double quantile(double p, Tail tail) const override {
    return (tail == Tail::kLower ? scale_ : -scale_) * student_quantile(p, nu_);
  }
  double partial_mean(double z) const override {
    const double t = z / scale_;
    return -scale_ * std::exp(student_log_density(t, nu_)) * (nu_ + t * t) / (nu_ - 1.0);
  }
  double draw(Random& random) const override {
    double z = 0.0;
    density_.draw(random, &z);
    return z;
  }

  // E |z|^p = (nu - 2)^(p/2) Gamma((p + 1) / 2) Gamma((nu - p) / 2) / (sqrt(pi) Gamma(nu / 2)).
  PartialMoments moments(double power) const override {
    if (!has_moment(power)) return symmetric_moments({kInfinity, 0.0, {0.0}});
    const double first = 0.5 * (power + 1.0), second = 0.5 * (nu_ - power);
    const double log_base = std::log(nu_ - 2.0);
    return symmetric_moments(
        {0.5 * (power * log_base - std::log(kPi)) + log_gamma(first) + log_gamma(second) -
             log_gamma(0.5 * nu_),
         0.5 * (log_base + digamma(first) - digamma(second)),
         {0.5 * (power / (nu_ - 2.0) + digamma(second) - digamma(0.5 * nu_))}});
  }

 private:
  double nu_;
  double scale_;
  EllipticalLaw density_;
};

const bool kRegistered = LawRegistry::add("t", [](const Vector& parameters) -> SharedLaw {
  return std::make_shared<Student>(parameters.at(0));
});

}  // namespace
}  // namespace dyncov
