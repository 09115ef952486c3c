// The BFGS method for a search without constraints (Nocedal and Wright, 2006, chapter 6). It does
// what SLSQP does there, but a step costs the square of the number of parameters and not the cube.
#pragma once

#include "base/types.h"
#include "estimate/slsqp.h"

namespace dyncov {

// Searches from `point` until the objective stops it or no step helps. The coordinates should make
// the Hessian about the identity.
void minimise_bfgs(const Objective& objective, Vector point);

}  // namespace dyncov
