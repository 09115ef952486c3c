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
};

struct Moments {
  Vector means;
  Matrix covariance;  // or one column of variances
};

// Calls visit(i, moments) for each of `steps`, which count from zero and increase.
void forecast_moments(const System& system, const MomentRequest& request, const Indices& steps,
                      const std::function<void(Index, const Moments&)>& visit);

}  // namespace dyncov
