// What a model gives the optimiser and the standard errors.
#pragma once

#include "core/types.h"

namespace dyncov {

enum class Derivatives { kNone, kGradient, kScores };

struct Evaluation {
  double value = -kInfinity;  // stays so where the parameters are infeasible
  Vector gradient;
  Matrix scores;  // each date's share of the gradient, one row a date
};

// The log-likelihood of one sample, constants included. Safe to call from any thread.
class Likelihood {
 public:
  virtual ~Likelihood() = default;
  // Gives at least the derivatives that are asked for.
  virtual Evaluation evaluate(const Vector& parameters, Derivatives wanted) const = 0;
};

}  // namespace dyncov
