// The likelihood of any model that emits one matrix for each date.
#pragma once

#include "base/bands.h"
#include "base/types.h"
#include "estimate/density.h"
#include "estimate/gaps.h"
#include "estimate/likelihood.h"

namespace dyncov {

// Describes a date's expected outer product, which is that of `values` plus `gap_covariance`.
// `values` ends in `kLanes` zeros. `gap_covariance` is the conditional covariance of the missing
// cells in band layout (see gaps.h), or null if none are missing.
struct Shock {
  const double* values;
  const double* gap_covariance;
};

// A state holds a date's matrix in column 0, in band layout, and its derivative in each parameter
// in the columns that follow. Those are left out when no derivatives are wanted.
//
// A parameter is "plain" if all assets share one value. It is "sided" if each asset has its own
// value, and element (i, j) depends only on the values of assets i and j. A sided parameter needs
// only two columns for its k values: the derivatives with respect to the value of asset i, and of
// asset j. These columns follow those of the plain parameters.
class Recursion {
 public:
  virtual ~Recursion() = default;
  virtual const Bands& bands() const = 0;
  virtual Matrix start() const = 0;
  virtual Index sided() const { return 0; }
  // Writes the next date's state to `to`, given this date's state and shock. `from` and `to` may be
  // the same matrix. `scratch` belongs to the calling thread and keeps its contents between calls.
  virtual void step(const Shock& shock, const Matrix& from, Matrix& to, Matrix& scratch) const = 0;
  // Advances a state without derivatives by one unobserved date, as in a forecast.
  virtual void skip(Matrix& state) const = 0;
  // Advances a state without derivatives over all rows of `residuals`, if the model has a quicker
  // way than calling `step` for each. Returns false, leaving the state unchanged, if it has none.
  virtual bool step_all(const Matrix& /*residuals*/, Matrix& /*state*/) const { return false; }
};

// Returns the log-likelihood under a Student t law with `nu` degrees of freedom, or a normal law if
// `nu` is infinite. The scores have a column for each plain parameter, then k for each sided one,
// then one for nu if it is finite. The result does not depend on the number of threads.
Evaluation evaluate_recursion(const Recursion& recursion, const Shocks& shocks, Scaling scaling,
                              double nu, Derivatives wanted);

}  // namespace dyncov
