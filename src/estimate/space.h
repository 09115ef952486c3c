// Where a model's parameters may lie.
#pragma once

#include <optional>
#include <vector>

#include "base/types.h"

namespace dyncov {

struct Space {
  Vector lower;  // a parameter whose bounds are equal is fixed
  Vector upper;
  // Searched for as 1 / value, as suits degrees of freedom. No constraint may involve these.
  std::vector<bool> reciprocal;
  Matrix constraints;  // constraints * parameters <= limits
  Vector limits;
  // Empty, or for each parameter the largest standard error that the search should assume. It is
  // for those that enter through their squares, whose scores vanish while the curvature does not.
  Vector widths;
};

// A point of the space near the one given, or nothing if none is found.
std::optional<Vector> move_inside(const Space& space, Vector parameters);

}  // namespace dyncov
