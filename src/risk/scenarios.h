// Equally likely outcomes for the assets, as a matrix with a row for each and a column for each
// asset. They hold what one unit of the asset gains, by the `Valuation` given.
#pragma once

#include <cstdint>
#include <vector>

#include "base/types.h"
#include "process/system.h"
#include "risk/holdings.h"
#include "risk/joint_law.h"

namespace dyncov {

// One for each past innovation of a system that resamples, for its coming date. An asset that the
// history does not cover gets NaN, and so does one that is missing on a date.
Matrix historical_scenarios(const System& system, const Valuation& valuation);

struct ScenarioPlan {
  Index paths;
  std::uint32_t seed;
  Indices steps;
  bool cumulative;  // whether each step covers the dates up to its own
  Valuation valuation;
  // Unless this is null, scenarios have a column for each of these in place of each asset.
  const std::vector<Holdings>* portfolios;
};

// A matrix for each of the plan's steps, from paths.
std::vector<Matrix> simulated_scenarios(const System& system, const ScenarioPlan& plan);

// Draws from the normal law with the first component's covariance. The plan's only step is zero.
Matrix normal_scenarios(const EllipticalReturns& returns, const ScenarioPlan& plan);

}  // namespace dyncov
