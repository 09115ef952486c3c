// The asymmetric Pearson type VII law (Herzel, Starica and Tutuncu, 2004, equations 4.14 and 4.15):
// half its mass on each side of zero, each with a density proportional to (1 + (x / c)^2)^-m.
#pragma once

#include <cmath>
#include <memory>

#include "core/likelihood.h"
#include "core/random.h"
#include "core/special.h"
#include "core/types.h"

namespace dyncov {

struct Pearson {
  struct Side {
    double m, c;
  };

  // A side is Student's t with 2m - 1 degrees of freedom, rescaled.
  double log_density(double x) const {
    const Side& side = x < 0.0 ? left : right;
    const double nu = 2.0 * side.m - 1.0, scale = side.c / std::sqrt(nu);
    return student_log_density(x / scale, nu) - std::log(scale);
  }

  double draw(Random& random) const {
    const double normal = random.normal();
    const Side& side = normal < 0.0 ? left : right;
    return side.c * normal / std::sqrt(random.chi_squared(2.0 * side.m - 1.0));
  }

  Side left, right;
};

// Of one side's sizes, in m and c. With `rescaled` the second parameter is c / sqrt(2m - 1), which
// stays finite as the tail becomes normal.
std::unique_ptr<Likelihood> pearson_likelihood(Vector sizes, bool rescaled);

}  // namespace dyncov
