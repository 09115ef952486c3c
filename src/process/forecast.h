// The means and covariances of returns several steps ahead.
#pragma once

#include <functional>

#include "base/types.h"
#include "process/system.h"

namespace dyncov {

struct MomentRequest {
  Indices assets;
  bool cumulative = false;  // whether a step stands for the sum of the returns up to it
  bool diagonal = false;    // whether only the variances are wanted
  // A single step's covariance is that of its own residuals. With this, it also has what earlier
  // residuals add through a mean with lags, as a sum's always does.
  bool with_earlier_shocks = false;
};

struct Moments {
  Vector means;
  Matrix covariance;  // or one column of variances
};

// Calls visit(i, moments) for each of `steps`, which count from zero and increase.
void forecast_moments(const System& system, const MomentRequest& request, const Indices& steps,
                      const std::function<void(Index, const Moments&)>& visit);

}  // namespace dyncov
