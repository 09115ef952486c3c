// The likelihood of any model that emits one matrix for each date.
#pragma once

#include "base/bands.h"
#include "base/types.h"
#include "estimate/density.h"
#include "estimate/gaps.h"
#include "estimate/likelihood.h"

namespace dyncov {

// A date's outer product: that of `values`, which end in `kLanes` zeros, plus `rest` in band layout
// if cells were missing (see gaps.h).
struct Shock {
  const double* values;
  const double* rest;
};

// A state holds a date's matrix in column 0, in band layout, and its derivative in each parameter
// in the columns that follow. Those are left out when no derivatives are wanted.
//
// A parameter may be "sided": each asset has a value of its own, and element (i, j) depends only on
// those of i and j. Two columns then serve all k values: the derivative in the row's value, and in
// the column's. They come last.
class Recursion {
 public:
  virtual ~Recursion() = default;
  virtual const Bands& bands() const = 0;
  virtual Matrix start() const = 0;
  virtual Index sided() const { return 0; }
  // Moves the state past one date. `from` may be `to`; `scratch` belongs to the calling thread and
  // keeps its contents between calls.
  virtual void step(const Shock& shock, const Matrix& from, Matrix& to, Matrix& scratch) const = 0;
  // Moves a state without derivatives past a date that is not seen.
  virtual void skip(Matrix& state) const = 0;
  // Moves such a state past every row of `residuals` at once, if there is a quicker way than a step
  // for each. Returns whether it did.
  virtual bool step_all(const Matrix& /*residuals*/, Matrix& /*state*/) const { return false; }
};

// The scores' columns are the recursion's plain parameters, then k for each sided one, then nu if
// it is finite. The result does not depend on the number of threads.
Evaluation evaluate_recursion(const Recursion& recursion, const Shocks& shocks, Scaling scaling,
                              double nu, Derivatives wanted);

}  // namespace dyncov
