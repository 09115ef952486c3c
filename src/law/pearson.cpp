// The asymmetric Pearson type VII law (Herzel, Starica and Tutuncu, 2004, equations 4.14 and 4.15).
// Half its mass lies on each side of zero, with a density proportional to (1 + (x / c)^2)^-m. Its
// parameters are m and c on the left, and then on the right. It is not standardised.
#include <cmath>

#include "law/law.h"
#include "law/special.h"

namespace dyncov {
namespace {

// One side is half of Student's t with 2m - 1 degrees of freedom, rescaled.
struct Side {
  Side(double m, double width) : nu(2.0 * m - 1.0), c(width), scale(width / std::sqrt(nu)) {}

  // E[X 1(X <= x)] under the whole of that t.
  double partial_mean(double x) const {
    const double t = x / scale;
    return nu > 1.0 ? -scale * std::exp(student_log_density(t, nu)) * (nu + t * t) / (nu - 1.0)
                    : -kInfinity;
  }

  double nu, c, scale;
};

class Pearson : public Law {
 public:
  explicit Pearson(const Vector& p) : left_(p.at(0), p.at(1)), right_(p.at(2), p.at(3)) {}

  // The kernel model estimates each side on its own, in cov/pearson.cpp, so none is exposed here.
  Index parameter_count() const override { return 0; }

  double log_density(double z) const override {
    const Side& own = side(z < 0.0);
    return student_log_density(z / own.scale, own.nu) - std::log(own.scale);
  }
  Matrix log_densities(const Vector& z) const override {
    Matrix terms(length(z), kFirstParameter);
    for (Index t = 0; t < length(z); ++t) {
      const Side& own = side(z[t] < 0.0);
      terms(t, kValue) = log_density(z[t]);
      terms(t, kSlope) = -(own.nu + 1.0) * z[t] / (own.c * own.c + z[t] * z[t]);
    }
    return terms;
  }

  double probability(double z, Tail tail) const override {
    const Side& own = side(z < 0.0);
    return student_cdf((tail == Tail::kLower ? z : -z) / own.scale, own.nu);
  }
  double quantile(double p, Tail tail) const override {
    const Side& own = side((p < 0.5) == (tail == Tail::kLower));
    return (tail == Tail::kLower ? own.scale : -own.scale) * student_quantile(p, own.nu);
  }
  double partial_mean(double z) const override {
    if (z < 0.0) return left_.partial_mean(z);
    return left_.partial_mean(0.0) + right_.partial_mean(z) - right_.partial_mean(0.0);
  }

 private:
  const Side& side(bool left) const { return left ? left_ : right_; }

  Side left_, right_;
};

const bool kRegistered = LawRegistry::add("pearson7", [](const Vector& parameters) -> SharedLaw {
  return std::make_shared<Pearson>(parameters);
});

}  // namespace
}  // namespace dyncov
