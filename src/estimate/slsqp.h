// NLopt's SLSQP: a quasi-Newton minimiser under linear constraints.
#pragma once

#include <functional>

#include "base/types.h"

namespace dyncov {

// Takes a point, writes the value and the gradient, and returns false to stop the search. An
// infinite value makes the search step back.
using Objective = std::function<bool(const Vector& point, double& value, Vector& gradient)>;

// Searches from the origin, subject to constraints * point <= limits, until the objective stops it
// or no step helps. The first step takes the Hessian to be the identity. Rethrows what the
// objective throws. NLopt's entry points come from the host.
void minimise_slsqp(const Objective& objective, const Matrix& constraints, const Vector& limits);

}  // namespace dyncov
