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

// It is never under `likelihood` where the rules hold, and it must not outlive that. Its scores end
// in a row for each rule, which gives the optimiser's transform the penalty's curvature.
std::unique_ptr<Likelihood> penalised_likelihood(const Likelihood& likelihood, Penalty penalty);

}  // namespace dyncov
