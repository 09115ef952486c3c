// Combinations of several processes' forecasts, which all see the same residuals.
#pragma once

#include <memory>
#include <vector>

#include "base/types.h"
#include "estimate/likelihood.h"
#include "process/nested.h"
#include "process/process.h"

namespace dyncov {

// A weighted sum of their covariances, under the t law with `nu` degrees of freedom, or the normal
// if that is infinite. The state joins theirs.
std::unique_ptr<Process> sum_process(std::vector<Nested> members, Vector weights, double nu);

// The likelihood of that sum on `residuals`, which start at the members' coming date. Its
// parameters are the weights of all the members but the last, which has the rest of one, and then
// nu if `student`. Dates on which some member has no forecast add nothing.
std::unique_ptr<Likelihood> sum_likelihood(std::vector<Nested> members, bool student,
                                           const Matrix& residuals);

}  // namespace dyncov
