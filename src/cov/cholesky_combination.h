// The combination of Johansson, Ogut, Pelger, Schmelzer and Boyd (2023).
//
// Each member's covariance has a triangular whitener P, with P' P its inverse. The combination's
// whitener is a weighted mean of those. At each date the weights maximise the normal likelihood of
// the last `window` dates, which is concave in them. Before there are any, they are equal.
#pragma once

#include <memory>
#include <vector>

#include "base/types.h"
#include "process/nested.h"
#include "process/process.h"

namespace dyncov {

struct CholeskyForm {
  Indices order;  // in which the series are whitened
  Index window = 0;
};

// The process's state joins the members' states, its own `history` of the window, and the coming
// date's weights. It takes no missing cells.
std::unique_ptr<Process> cholesky_combination(std::vector<Nested> members, CholeskyForm form,
                                              const Vector& history);

}  // namespace dyncov
