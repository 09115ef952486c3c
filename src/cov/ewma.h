// A weighted sum of exponentially weighted moving averages, each
//
//   H[t+1] = lambda H[t] + (1 - lambda) e[t] e[t]'
//
// One is RiskMetrics 1994, and several are RiskMetrics 2006.
#pragma once

#include <memory>

#include "base/types.h"
#include "process/process.h"

namespace dyncov {

struct EwmaForm {
  Vector lambdas;
  Vector weights;  // sum to one
  Matrix start;    // H[1] of every average, and the reference that fills gaps
};

// The process's state is each average's matrix in turn, by columns. An empty `state` starts every
// average at `form.start`.
std::unique_ptr<Process> ewma_process(const EwmaForm& form, const Vector& state);

}  // namespace dyncov
