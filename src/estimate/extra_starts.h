// A fixed sequence of further starts for a wider search. Half lie anywhere in the ranges of the
// parameters, and the others a few or many standard errors from the best maximum so far. They do
// not depend on the data's units.
#pragma once

#include <optional>

#include "base/types.h"
#include "estimate/space.h"
#include "estimate/transform.h"

namespace dyncov {

// The start with this number, or nothing if it cannot be moved into the space. `transform` is
// centred near `maximum`.
std::optional<Vector> extra_start(const Space& space, const ParameterTransform& transform,
                                  const Vector& maximum, Index number);

}  // namespace dyncov
