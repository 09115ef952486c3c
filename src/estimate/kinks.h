// The last steps of a search whose likelihood has kinks, as one with |residual| in it does. Its
// maximum may lie on a kink, where no gradient vanishes.
//
// This is the method of Goldstein (1977). It gathers gradients from just around a point, and steps
// along the shortest vector in their convex hull. At a maximum that vector is zero.
#pragma once

#include "base/types.h"
#include "estimate/optimiser.h"
#include "estimate/transform.h"

namespace dyncov {

// Moves `estimate` uphill from the centre of `transform`, where the gradient in its coordinates is
// `gradient`. Returns whether it has reached a maximum, to within about 0.005 standard errors.
bool search_among_kinks(const Problem& problem, const ParameterTransform& transform,
                        const Vector& gradient, Estimate& estimate);

}  // namespace dyncov
