// Scoring and Newton steps under linear constraints, for a likelihood that has cheap second
// derivatives. They bring a start to a maximum in far fewer evaluations than a quasi-Newton search
// needs. That search then judges the result, and finishes whatever they leave.
#pragma once

#include <vector>

#include "base/types.h"
#include "estimate/likelihood.h"
#include "estimate/space.h"

namespace dyncov {

// Minus the Hessian (observed), or its expectation under the model.
enum class Information { kExpected, kObserved };

struct Expansion {
  double value = -kInfinity;  // stays so where the parameters are infeasible
  Vector gradient;
  Matrix information;
};

class TwiceDifferentiable : public Likelihood {
 public:
  virtual Expansion expand(const Vector& parameters, Information kind) const = 0;
};

struct NewtonResult {
  Vector parameters;
  // Stays so if the start is infeasible, or leads to a maximum that was found before.
  double value = -kInfinity;
  bool converged = false;
  Index steps = 0;
};

// Follows one start after another, and remembers the maxima that they reach.
class NewtonSearch {
 public:
  NewtonSearch(const TwiceDifferentiable& likelihood, const Space& space);

  // `start` must lie in the space.
  NewtonResult run(const Vector& start, Index most_steps);

 private:
  // A point holds the free parameters, or their reciprocals where the space says so. The expansion
  // is in those coordinates.
  struct Visit : Expansion {
    Vector point;
  };

  Vector parameters(const Vector& point) const;
  Visit visit(const Vector& point, Information kind) const;
  Vector rooms(const Vector& point) const;
  Vector direction(const Visit& here, Information kind, const Matrix& expected) const;
  bool is_known(const Vector& point, double value) const;

  const TwiceDifferentiable& likelihood_;
  const Space& space_;
  Indices free_;
  std::vector<Vector> normals_;  // of the bounds and constraints: normal * point <= limit
  Vector limits_;
  Vector ranges_;
  std::vector<Visit> maxima_;
};

}  // namespace dyncov
