// A covariance in two steps, D (R + ridge I) D. One process gives the volatilities D. Another sees
// the residuals divided by those, limited to plus or minus `limit`, and gives the correlations R.
#pragma once

#include <memory>

#include "base/types.h"
#include "process/process.h"

namespace dyncov {

struct IteratedForm {
  double limit = kInfinity;
  double ridge = 0.0;
  bool rescales = false;  // whether the second process's matrices lack a unit diagonal
};

// The state joins those of the two processes.
std::unique_ptr<Process> iterated_process(const Process& volatilities, const Process& correlations,
                                          const IteratedForm& form);

// What the second process sees of each row of `residuals`, from the first one's coming date on. It
// moves the first process over them.
Matrix limited_residuals(Process& volatilities, const Matrix& residuals, double limit);

}  // namespace dyncov
