// A vector autoregression, y[t] = c + A_1 y[t-1] + ... + A_p y[t-p] + e[t].
#pragma once

#include <memory>

#include "base/types.h"
#include "process/joint_mean.h"

namespace dyncov {

// `coefficients` has a column for each equation: its intercept, and then its slopes on every series
// at the first lag, at the second, and so on. The state is those lagged returns in the same order.
// A return that is missing counts as its series' `centre`.
std::unique_ptr<JointMean> var_mean(Matrix coefficients, Vector centre, Vector state);

}  // namespace dyncov
