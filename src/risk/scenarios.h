// Equally likely outcomes for the assets, as a matrix with a row for each and a column for each
// asset. They hold what one unit of the asset gains, by the `Valuation` given.
#pragma once

#include <vector>

#include "base/types.h"
#include "process/simulation.h"
#include "process/system.h"
#include "risk/holdings.h"
#include "risk/joint_law.h"

namespace dyncov {

// One for each past innovation of a system that resamples, for its coming date. An asset that the
// history does not cover gets NaN, and so does one that is missing on a date.
Matrix historical_scenarios(const System& system, const Valuation& valuation);

// A matrix for each of `steps`, from paths. With `cumulative`, each covers the dates up to its own.
std::vector<Matrix> simulated_scenarios(const System& system, const Simulation& simulation,
                                        const Indices& steps, bool cumulative,
                                        const Valuation& valuation);

// Draws from the normal law with the first component's covariance.
Matrix normal_scenarios(const EllipticalReturns& returns, const Simulation& simulation,
                        const Valuation& valuation);

}  // namespace dyncov
