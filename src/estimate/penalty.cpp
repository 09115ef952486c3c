#include "estimate/penalty.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/linalg.h"

namespace dyncov {
namespace {

class PenalisedLikelihood : public Likelihood {
 public:
  PenalisedLikelihood(const Likelihood& likelihood, Penalty penalty)
      : likelihood_(likelihood), penalty_(std::move(penalty)) {}

  Evaluation evaluate(const Vector& parameters, Derivatives wanted) const override {
    Evaluation result = likelihood_.evaluate(parameters, wanted);
    if (!std::isfinite(result.value)) return result;
    const Index dates = result.scores.rows(), count = length(penalty_.rules);
    Matrix scores(dates + count, result.scores.cols());
    for (Index p = 0; p < scores.cols(); ++p) {
      std::copy_n(result.scores.col(p), dates, scores.col(p));
    }
    Vector z{1.0};
    z.insert(z.end(), parameters.begin(), parameters.end());
    Vector half_slopes(z.size());
    const double stiffness = penalty_.stiffness;
    for (Index r = 0; r < count; ++r) {
      multiply(penalty_.rules[r], z.data(), half_slopes.data());
      const double excess = dot(z.data(), half_slopes.data(), length(z));
      const double multiplier = penalty_.multipliers[r];
      const double next_multiplier = std::max(0.0, multiplier + stiffness * excess);
      result.value -=
          (next_multiplier * next_multiplier - multiplier * multiplier) / (2.0 * stiffness);
      for (Index p = 0; next_multiplier > 0.0 && p < length(result.gradient); ++p) {
        const double slope = 2.0 * half_slopes[1 + p];
        result.gradient[p] -= next_multiplier * slope;
        if (p < scores.cols()) scores(dates + r, p) = std::sqrt(stiffness) * slope;
      }
    }
    result.scores = std::move(scores);
    return result;
  }

 private:
  const Likelihood& likelihood_;
  Penalty penalty_;
};

}  // namespace

std::unique_ptr<Likelihood> penalised_likelihood(const Likelihood& likelihood, Penalty penalty) {
  return std::make_unique<PenalisedLikelihood>(likelihood, std::move(penalty));
}

}  // namespace dyncov
