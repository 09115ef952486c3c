// The skewed form of a symmetric law (Fernandez and Steel, 1998), moved to a mean of zero and
// scaled to a unit variance. Before that, a value u is the symmetric law's times xi on the right
// and over xi on the left, and so z = (u - shift) / spread. The parameters are the symmetric law's
// and then xi.
#include <cmath>
#include <utility>

#include "base/lanes.h"
#include "law/law.h"

namespace dyncov {
namespace {

class Skewed : public Law {
 public:
  Skewed(SharedLaw base, double xi) : base_(std::move(base)), xi_(xi) {
    const PartialMoment half = base_->moments(1.0).positive;
    const double size = 2.0 * half.value, gap = xi - 1.0 / xi, gap_slope = 1.0 + 1.0 / (xi * xi);
    shift_ = size * gap;
    spread_ = std::sqrt(1.0 + (1.0 - size * size) * gap * gap);
    for (const double slope : half.by_parameter) {
      shift_slopes_.push_back(2.0 * slope * gap);
      spread_slopes_.push_back(-2.0 * slope * size * gap * gap / spread_);
    }
    shift_slopes_.push_back(size * gap_slope);
    spread_slopes_.push_back((1.0 - size * size) * gap * gap_slope / spread_);
  }

  Index parameter_count() const override { return base_->parameter_count() + 1; }
  bool has_exponential_moments() const override { return base_->has_exponential_moments(); }
  bool has_moment(double power) const override { return base_->has_moment(power); }
  double mode() const override { return -shift_ / spread_; }

  double log_density(double z) const override {
    const double u = spread_ * z + shift_;
    return log_constant() + base_->log_density(u / stretch(u < 0.0));
  }
  Matrix log_densities(const Vector& z) const override {
    Vector x = z;
    dispatch([&] {
      for (Index t = 0; t < length(z); t += kLanes) {
        const Lanes u = spread_ * load(&z[t]) + shift_;
        store(&x[t], u * inverse_stretch(u));
      }
    });
    const Matrix inner = base_->log_densities(x);
    const Index last = base_->parameter_count();
    Matrix terms = Matrix::unset(length(z), kFirstParameter + last + 1);
    dispatch([&] {
      const double constant = log_constant(), inverse = 1.0 / xi_, precision = 1.0 / spread_;
      const double constant_slope = -(1.0 - inverse * inverse) / (xi_ + inverse);
      for (Index t = 0; t < length(z); t += kLanes) {
        const Lanes own = load(&x[t]), inner_slope = load(inner.col(kSlope) + t);
        const Lanes by_u = inner_slope * inverse_stretch(own);
        store(&terms(t, kValue), load(inner.col(kValue) + t) + constant);
        store(&terms(t, kSlope), spread_ * by_u);
        for (Index p = 0; p <= last; ++p) {
          const Lanes direct = p < last
                                   ? load(inner.col(kFirstParameter + p) + t)
                                   : -inverse * (inner_slope * max(own, -own)) + constant_slope;
          const Lanes moved = spread_slopes_[p] * load(&z[t]) + shift_slopes_[p];
          store(&terms(t, kFirstParameter + p),
                mul_add(by_u, moved, direct) + spread_slopes_[p] * precision);
        }
      }
    });
    return terms;
  }

  double probability(double z, Tail tail) const override {
    const double u = spread_ * z + shift_;
    const bool left = u < 0.0;
    const double beyond =
        2.0 * mass(left) * base_->probability(std::abs(u) / stretch(left), Tail::kUpper);
    return left == (tail == Tail::kLower) ? beyond : 1.0 - beyond;
  }
  double quantile(double p, Tail tail) const override {
    const bool lower = tail == Tail::kLower, near = p < mass(lower), left = near == lower;
    const double size = base_->quantile(0.5 * (near ? p : 1.0 - p) / mass(left), Tail::kUpper);
    return standardise(size, left);
  }
  double partial_mean(double z) const override {
    const double u = spread_ * z + shift_;
    const bool left = u < 0.0;
    // The mean of u beyond this point is minus `outer` on the right, and `outer` on the left.
    const double outer = 2.0 * mass(left) * stretch(left) * base_->partial_mean(u / stretch(left));
    const double beyond = probability(z, left ? Tail::kLower : Tail::kUpper);
    return (outer + (left ? -shift_ : shift_) * beyond) / spread_;
  }
  double draw(Random& random) const override {
    const double size = std::abs(base_->draw(random));
    return standardise(size, random.uniform() < mass(/*left=*/true));
  }

  PartialMoments moments(double power) const override {
    if (has_moment(power)) return Law::moments(power);
    return symmetric_moments({kInfinity, 0.0, Vector(parameter_count(), 0.0)});
  }

 private:
  double stretch(bool left) const { return left ? 1.0 / xi_ : xi_; }
  DYNCOV_INLINE Lanes inverse_stretch(const Lanes& u) const {
    return if_less(u, broadcast(0.0), broadcast(xi_), broadcast(1.0 / xi_));
  }
  // The probability of one side of the mode.
  double mass(bool left) const { return (left ? 1.0 : xi_ * xi_) / (1.0 + xi_ * xi_); }
  double log_constant() const { return std::log(2.0 * spread_ / (xi_ + 1.0 / xi_)); }
  double standardise(double size, bool left) const {
    return ((left ? -size : size) * stretch(left) - shift_) / spread_;
  }

  SharedLaw base_;
  double xi_;
  double shift_ = 0.0, spread_ = 1.0;
  Vector shift_slopes_, spread_slopes_;  // in each parameter
};

SharedLaw make_skewed(const char* base, const Vector& parameters) {
  return std::make_shared<Skewed>(make_law(base, {parameters.at(0)}), parameters.at(1));
}

const bool kRegistered =
    LawRegistry::add("skew_t", [](const Vector& p) { return make_skewed("t", p); }) &&
    LawRegistry::add("skew_ged", [](const Vector& p) { return make_skewed("ged", p); });

}  // namespace
}  // namespace dyncov
