// The mean of a future variance, for an equation whose scale s is another power of the volatility
// and whose news is s times a function of the innovation.
//
// That mean has no closed form, so the law of the state is carried forward as weighted points. Each
// step pairs every point with every node of a quadrature rule, sorts the results into narrow bins
// of s, and keeps two points for each bin, with its mean and its variance of s.
#pragma once

#include <memory>

#include "base/types.h"
#include "process/variance_equation.h"

namespace dyncov {

std::unique_ptr<VarianceForecast> power_forecast(const VarianceEquation& equation,
                                                 const Vector& state);

}  // namespace dyncov
