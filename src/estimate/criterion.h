// What a likelihood adds up: each date's log density, for four dates at once.
#pragma once

#include <memory>

#include "base/bands.h"
#include "base/types.h"
#include "estimate/density.h"

namespace dyncov {

class Criterion {
 public:
  struct Form {
    Scaling scaling = Scaling::kCorrelation;
    double nu = kInfinity;
    bool ragged = false;  // whether residuals may be NaN, which leaves those assets out that date
  };

  struct Terms {
    PerLane values{};
    PerLane nu_scores{};
  };

  virtual ~Criterion() = default;

  // Takes matrices and residuals as `DensityKernel::factor` does, and returns false if a matrix is
  // not positive definite. `slopes`, if given, takes what `DensityKernel::slopes` writes.
  virtual bool evaluate(const LanePointers& matrices, const LanePointers& residuals, Terms& terms,
                        Matrix* slopes) = 0;
};

// The joint density if the bands hold the whole matrix. If they are the first two of a larger one,
// the composite likelihood of Pakel, Shephard, Sheppard and Engle (2021): the sum of the densities
// of neighbouring pairs, for correlations only.
std::unique_ptr<Criterion> make_criterion(const Bands& bands, const Criterion::Form& form);

}  // namespace dyncov
