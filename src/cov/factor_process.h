// A factor covariance, B F B' + E. A `FactorFilter` gives the exposures B, and two processes give
// the covariances F of the factors and E of the residuals.
#pragma once

#include <memory>

#include "cov/factor_filter.h"
#include "process/process.h"

namespace dyncov {

// The state joins those of the filter, the factors and the residuals. The law is t with `nu`
// degrees of freedom, or normal if that is infinite.
std::unique_ptr<Process> factor_process(const FactorFilter& filter, const Process& factors,
                                        const Process& residuals, double nu);

}  // namespace dyncov
