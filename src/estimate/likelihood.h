// What a model gives the optimiser and the standard errors.
#pragma once

#include <cmath>
#include <functional>
#include <memory>

#include "base/types.h"

namespace dyncov {

enum class Derivatives { kNone, kGradient, kScores };

struct Evaluation {
  double value = -kInfinity;  // stays so where the parameters are infeasible
  Vector gradient;
  Matrix scores;  // each date's share of the gradient, one row a date
  Vector terms;   // each date's share of the value, where a likelihood has them at hand
};

// Log-likelihoods that differ by less than this cannot be told apart.
inline double rounding_error(double value) { return 1e-13 * (1e3 + std::abs(value)); }

// The log-likelihood of one sample, constants included. Safe to call from any thread.
class Likelihood {
 public:
  virtual ~Likelihood() = default;
  // Gives at least the derivatives that are asked for.
  virtual Evaluation evaluate(const Vector& parameters, Derivatives wanted) const = 0;
};

// From the first `dates` rows of a matrix with the log densities in column 0 and the scores after.
Evaluation add_up(const Matrix& terms, Index dates, Derivatives wanted);

// Each date's log density at some parameters, or nothing where they are infeasible.
using LogDensities = std::function<Vector(const Vector& parameters)>;

// Each date's score in parameter p, by differences around a point whose densities are `here`.
Vector difference_scores(const LogDensities& densities, Vector parameters, Index p,
                         const Vector& here);

// For a model with so few parameters that differences cost no more than analytic scores would.
std::unique_ptr<Likelihood> differenced_likelihood(LogDensities densities);

}  // namespace dyncov
