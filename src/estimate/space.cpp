#include "estimate/space.h"

#include <algorithm>

namespace dyncov {
namespace {

// Moves the parameters that have room until constraint `row` holds with `margin` to spare.
// Returns whether it already held.
bool enforce(const Space& space, Index row, double margin, Vector& parameters) {
  double excess = -space.limits[row];
  double norm = 0.0;
  Vector normal(parameters.size(), 0.0);
  for (Index p = 0; p < length(parameters); ++p) {
    const double weight = space.constraints(row, p);
    excess += weight * parameters[p];
    if (parameters[p] != (weight > 0.0 ? space.lower[p] : space.upper[p])) normal[p] = weight;
    norm += normal[p] * normal[p];
  }
  if (excess <= 1e-9) return true;
  for (Index p = 0; p < length(parameters) && norm > 0.0; ++p) {
    parameters[p] -= (excess + margin) * normal[p] / norm;
  }
  return false;
}

}  // namespace

std::optional<Vector> move_inside(const Space& space, Vector parameters) {
  double margin = 1e-2;
  for (int round = 0; round < 100; ++round, margin *= 0.8) {
    for (Index p = 0; p < length(parameters); ++p) {
      parameters[p] = std::clamp(parameters[p], space.lower[p], space.upper[p]);
    }
    bool inside = true;
    for (Index row = 0; row < length(space.limits); ++row) {
      inside = enforce(space, row, margin, parameters) && inside;
    }
    if (inside) return parameters;
  }
  return std::nullopt;
}

}  // namespace dyncov
