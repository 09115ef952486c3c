// The augmented Lagrangian (Hestenes, 1969; Powell, 1969), for limits that are not linear.
#pragma once

#include <memory>
#include <vector>

#include "base/types.h"
#include "estimate/likelihood.h"

namespace dyncov {

// Each rule is a symmetric matrix Q, and asks for z' Q z <= 0, where z is 1 and then the
// parameters.
struct Penalty {
  std::vector<Matrix> rules;
  Vector multipliers;
  double stiffness = 0.0;
};

// Returns `likelihood` minus the penalty, which is at least `likelihood` wherever the rules hold.
// The result refers to `likelihood` and must not outlive it. Its scores have an extra row for each
// rule, so that their cross-product includes the penalty's curvature when the optimiser uses it to
// scale the parameters.
std::unique_ptr<Likelihood> penalised_likelihood(const Likelihood& likelihood, Penalty penalty);

}  // namespace dyncov
