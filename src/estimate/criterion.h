// Computes the log densities that a likelihood sums, for four dates at once.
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
  // not positive definite. If `slopes` is not null, each date's column of it receives the
  // derivatives of the log density with respect to the matrix, in band layout.
  virtual bool evaluate(const LanePointers& matrices, const LanePointers& residuals, Terms& terms,
                        Matrix* slopes) = 0;
};

// Returns the joint log density if `bands` holds the whole matrix. If it holds only the first two
// bands, returns the composite likelihood of Pakel, Shephard, Sheppard and Engle (2021), which sums
// the log densities of neighbouring pairs and applies to correlation models only.
std::unique_ptr<Criterion> make_criterion(const Bands& bands, const Criterion::Form& form);

}  // namespace dyncov
