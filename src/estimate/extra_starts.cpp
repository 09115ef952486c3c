#include "estimate/extra_starts.h"

#include <algorithm>
#include <cmath>

#include "base/random.h"

namespace dyncov {
namespace {

// Ranges that are wider than this are those of shapes and degrees of freedom, whose likely values
// lie near the lower end.
constexpr double kWidestRange = 30.0;

Vector across_ranges(const Space& space, Vector parameters, Random& random) {
  for (Index p = 0; p < length(parameters); ++p) {
    const double lower = space.lower[p], range = space.upper[p] - lower, share = random.uniform();
    if (std::isfinite(range)) {
      const Index way = random.below(3);
      if (lower < 0.0 && space.upper[p] > 0.0) {
        // A coefficient that may take either sign is more often near zero than far from it.
        const double size = std::pow(std::abs(2.0 * share - 1.0), 1 + 2 * way);
        parameters[p] = size * (share < 0.5 ? lower : space.upper[p]);
      } else {
        // The powers crowd towards the ends, where the coefficients of news and memory lie.
        const double shares[] = {share, std::pow(share, 3.0), 1.0 - std::pow(share, 8.0)};
        parameters[p] = lower + std::min(range, kWidestRange) * shares[way];
      }
    } else if (std::isfinite(lower)) {
      parameters[p] = lower + (parameters[p] - lower) * std::exp(8.0 * share - 4.0);
    }
  }
  return parameters;
}

}  // namespace

std::optional<Vector> extra_start(const Space& space, const ParameterTransform& transform,
                                  const Vector& maximum, Index number) {
  Random random(0, number);
  if (number % 2 == 0) return move_inside(space, across_ranges(space, maximum, random));
  const double radius = number % 4 == 1 ? 5.0 : 20.0;
  Vector point(transform.constraints().cols());
  for (double& coordinate : point) coordinate = radius * (2.0 * random.uniform() - 1.0);
  return move_inside(space, transform.parameters(point));
}

}  // namespace dyncov
