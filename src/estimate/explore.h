// A quick look for other maxima of a likelihood that has no limits but fixed parameters. Every
// search uses the coordinates of one known maximum, so none needs scores, and each stops as soon as
// it is clear where it leads.
#pragma once

#include <vector>

#include "base/types.h"
#include "estimate/optimiser.h"

namespace dyncov {

// Where each of the problem's starts leads, roughly. A search that returns to `maximum` has that
// for its result, and one from an infeasible start has none. The searches run in parallel.
std::vector<Estimate> explore(const Problem& problem, const Vector& maximum);

}  // namespace dyncov
