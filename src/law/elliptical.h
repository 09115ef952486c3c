// The law of k innovations with unit variances: normal, or Student's t with nu degrees of freedom.
// Both see a residual x only through log det M and the distance x' M^-1 x, for a covariance M.
#pragma once

#include <cmath>

#include "base/lanes.h"
#include "base/random.h"
#include "base/types.h"
#include "law/law.h"
#include "law/special.h"

namespace dyncov {

class EllipticalLaw {
 public:
  // An infinite nu gives the normal.
  EllipticalLaw(double nu, Index dimension)
      : normal_(std::isinf(nu)),
        nu_(nu),
        k_(static_cast<double>(dimension)),
        inverse_scale_(1.0 / (nu - 2.0)) {
    if (is_normal()) {
      constant_ = -0.5 * k_ * std::log(2.0 * kPi);
      return;
    }
    constant_ =
        log_gamma(0.5 * (nu + k_)) - log_gamma(0.5 * nu) - 0.5 * k_ * std::log(kPi * (nu - 2.0));
    constant_slope_ = 0.5 * (digamma(0.5 * (nu + k_)) - digamma(0.5 * nu) - k_ / (nu - 2.0));
  }

  bool is_normal() const { return normal_; }
  double nu() const { return nu_; }

  // The law of any one coordinate, and of any combination of them that has a unit variance.
  SharedLaw marginal() const { return is_normal() ? make_law("normal", {}) : make_law("t", {nu_}); }

  // Writes k uncorrelated draws with unit variances.
  void draw(Random& random, double* out) const {
    const double scale = is_normal() ? 1.0 : std::sqrt((nu_ - 2.0) / random.chi_squared(nu_));
    for (Index i = 0; i < static_cast<Index>(k_); ++i) out[i] = scale * random.normal();
  }

  // The t's tail term is the logarithm of this; a sum over dates needs only their product.
  template <class Number>
  DYNCOV_INLINE Number tail_factor(const Number& distance) const {
    return inverse_scale_ * distance + 1.0;
  }
  double tail(double distance) const {
    return is_normal() ? distance : std::log(tail_factor(distance));
  }

  // Minus twice the log density's derivative in the distance.
  template <class Number>
  DYNCOV_INLINE Number weight(const Number& distance) const {
    return is_normal() ? Number{} + 1.0 : (nu_ + k_) / (distance + (nu_ - 2.0));
  }

  // The next two are linear, so they also take sums over a number of dates.
  double log_density(double log_det, double tail, double dates = 1.0) const {
    return dates * constant_ - 0.5 * (log_det + (is_normal() ? tail : (nu_ + k_) * tail));
  }
  template <class Number>
  DYNCOV_INLINE Number nu_score(const Number& tail, const Number& weighted_distance,
                                double dates = 1.0) const {
    return 0.5 * (inverse_scale_ * weighted_distance - tail) + dates * constant_slope_;
  }

 private:
  bool normal_;
  double nu_;
  double k_;
  double inverse_scale_;
  double constant_ = 0.0;
  double constant_slope_ = 0.0;
};

}  // namespace dyncov
