// A quicker likelihood for the commonest model of dcc.h: Engle's symmetric form, with a given
// target and the full likelihood, on complete data.
#pragma once

#include <memory>

#include "cor/dcc.h"

namespace dyncov {

// Returns null for any other model.
std::unique_ptr<Likelihood> fused_dcc_likelihood(const DccForm& form, const Matrix& residuals);

}  // namespace dyncov
