// The likelihood of any model that emits one matrix for each date.
#pragma once

#include "core/bands.h"
#include "core/density.h"
#include "core/law.h"
#include "core/likelihood.h"
#include "core/types.h"

namespace dyncov {

// A state holds a date's matrix in column 0, in band layout, and its derivative in each parameter
// in the columns that follow. Those are left out when no derivatives are wanted.
class Recursion {
 public:
  virtual ~Recursion() = default;
  virtual const Bands& bands() const = 0;
  virtual Matrix start() const = 0;
  // Moves the state past one date. `residual` ends in `kLanes` zeros; `from` may be `to`;
  // `scratch` belongs to the calling thread and keeps its contents between calls.
  virtual void step(const double* residual, const Matrix& from, Matrix& to,
                    Matrix& scratch) const = 0;
};

// `residuals` come from `by_date(data, kLanes)`. The scores' columns are the recursion's
// parameters, then nu for a t law. The result does not depend on the number of threads.
Evaluation evaluate_recursion(const Recursion& recursion, const Matrix& residuals, Scaling scaling,
                              const Law& law);

}  // namespace dyncov
