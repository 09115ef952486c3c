// The forecast distribution of portfolio returns: quantiles, tail means and probabilities.
#pragma once

#include <cstdint>

#include "base/types.h"
#include "process/system.h"

namespace dyncov {

struct RiskRequest {
  Matrix weights;  // one column a portfolio
  Vector levels;
  Indices steps;  // ahead, from zero and increasing
  bool cumulative = true;
  bool normal = false;  // a normal law with the forecast covariance, in place of the system's
  Index paths = 0;
  std::uint32_t seed = 0;
};

// Writes, for each step and within it each portfolio: the quantile at each level, the tail mean at
// each level, and the probability of a return under its outcome. `outcomes` has one for each
// portfolio, or is null. A portfolio that holds an asset with no forecast gets NaN.
//
// The first step is exact where its law is a mixture of normal or t laws, or is resampled. The rest
// are simulated, from paths that all the portfolios share.
void measure_risk(const System& system, const RiskRequest& request, const double* outcomes,
                  double* out);

}  // namespace dyncov
