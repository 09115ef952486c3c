#include "estimate/criterion.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "base/lanes_math.h"
#include "law/elliptical.h"

namespace dyncov {
namespace {

class JointCriterion : public Criterion {
 public:
  JointCriterion(const Bands& bands, const Form& form) : kernel_(bands, form.scaling, form.ragged) {
    const Index k = bands.dimension();
    for (Index missing = 0; missing <= (form.ragged ? k : 0); ++missing) {
      laws_.emplace_back(form.nu, k - missing);
    }
  }

  bool evaluate(const LanePointers& matrices, const LanePointers& residuals, Terms& terms,
                Matrix* slopes) override {
    if (!kernel_.factor(matrices, residuals)) return false;
    PerLane weights{};
    for (Index lane = 0; lane < kLanes; ++lane) {
      const EllipticalLaw& law = laws_[kernel_.missing(lane)];
      const double distance = kernel_.distance(lane), tail = law.tail(distance);
      weights[lane] = law.weight(distance);
      terms.values[lane] = law.log_density(kernel_.log_det(lane), tail);
      if (!law.is_normal()) terms.nu_scores[lane] = law.nu_score(tail, weights[lane] * distance);
    }
    if (slopes != nullptr) kernel_.slopes(weights, *slopes);
    return true;
  }

 private:
  DensityKernel kernel_;
  // Element m is the law for a date with m missing residuals.
  std::vector<EllipticalLaw> laws_;
};

// Sums the bivariate log densities of the pairs (j, j + 1). It takes one date at a time, and each
// lane holds one pair.
class CompositeCriterion : public Criterion {
 public:
  CompositeCriterion(const Bands& bands, const Form& form)
      : k_(bands.dimension()),
        second_band_(bands.position(1, 0)),
        law_(form.nu, 2),
        paired_(pad_to_lanes(k_ - 1), 0.0),
        inverse_roots_(pad_to_lanes(k_) + kLanes, 1.0),
        diagonal_slopes_(pad_to_lanes(k_) + kLanes, 0.0) {
    std::fill_n(paired_.begin(), k_ - 1, 1.0);
  }

  bool evaluate(const LanePointers& matrices, const LanePointers& residuals, Terms& terms,
                Matrix* slopes) override {
    dispatch([&] {
      for (Index date = 0; date < kLanes; ++date) {
        double* const out = slopes != nullptr ? slopes->col(date) : nullptr;
        add_pairs(matrices[date], residuals[date], terms.values[date], terms.nu_scores[date], out);
      }
    });
    return std::isfinite(sum(load(terms.values.data())));
  }

 private:
  DYNCOV_INLINE void add_pairs(const double* q, const double* residual, double& value,
                               double& nu_score, double* slopes) {
    const Lanes zero = broadcast(0.0), one = broadcast(1.0);
    for (Index i = 0; i < k_; i += kLanes) store(&inverse_roots_[i], one / sqrt(load(q + i)));
    Lanes pairs, weighted_distances;
    LogSum log_dets, tails;
    for (Index j = 0; j < k_ - 1; j += kLanes) {
      const Lanes first = load(residual + j), second = load(residual + j + 1);
      const Lanes used = if_known(first + second, load(&paired_[j]), zero);
      const Lanes x = if_less(zero, used, first, zero), y = if_less(zero, used, second, zero);
      const Lanes scale = used * load(&inverse_roots_[j]) * load(&inverse_roots_[j + 1]);
      const Lanes rho = scale * load(q + second_band_ + j), det = mul_sub(rho, rho, one);
      const Lanes precision = one / det;
      const Lanes distance = (x * x + y * y - 2.0 * rho * x * y) * precision;
      const Lanes weight = law_.weight(distance);
      pairs = pairs + used;
      // The floor at zero stops two negative determinants from giving a positive product.
      log_dets.add(max(det, zero));
      if (!law_.is_normal()) tails.add(law_.tail_factor(distance));
      if (j % (kLanes * LogSum::kFactorsPerCheck) == 0) log_dets.check_range(), tails.check_range();
      weighted_distances = mul_add(weight, distance, weighted_distances);
      if (slopes == nullptr) continue;
      const Lanes in_rho = precision * mul_add(weight, mul_sub(rho, distance, x * y), rho);
      store(slopes + second_band_ + j, in_rho * scale);
      store(&diagonal_slopes_[j + 1], -0.5 * in_rho * rho);
    }
    const double tail = law_.is_normal() ? sum(weighted_distances) : tails.total();
    value = law_.log_density(log_dets.total(), tail, sum(pairs));
    nu_score = law_.nu_score(tail, sum(weighted_distances), sum(pairs));
    for (Index i = 0; slopes != nullptr && i < k_; i += kLanes) {
      const Lanes root = load(&inverse_roots_[i]);
      store(slopes + i,
            (load(&diagonal_slopes_[i]) + load(&diagonal_slopes_[i + 1])) * root * root);
    }
  }

  Index k_;
  Index second_band_;
  EllipticalLaw law_;
  Vector paired_;  // 1 for a pair, and 0 for the padding
  // The reciprocal square roots of the matrix's diagonal.
  Vector inverse_roots_;
  // Element j + 1 is the derivative of pair j's log density with respect to the log of either of
  // its diagonal elements.
  Vector diagonal_slopes_;
};

}  // namespace

std::unique_ptr<Criterion> make_criterion(const Bands& bands, const Criterion::Form& form) {
  if (bands.is_whole()) return std::make_unique<JointCriterion>(bands, form);
  return std::make_unique<CompositeCriterion>(bands, form);
}

}  // namespace dyncov
