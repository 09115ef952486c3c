// The DCC recursion with coefficients that differ between pairs. Element by element,
//
//   Q[t+1] = K + A exp(F (R[t] - 1)) w w' + B Q[t],   Q[1] = C
//
// with R and w as in dcc.h. NLARC (Bauwens and Otranto, 2018, equations 3.1 to 3.4) has scalar A
// and B, and K = (1 - a - b) C. Grouped DCC has F = 0, and rank-one A, B and K / C.
#pragma once

#include <memory>

#include "base/groups.h"
#include "base/types.h"
#include "estimate/likelihood.h"
#include "process/process.h"

namespace dyncov {

// NLARC's parameters are a, b, phi_a and phi_c (if any), of which the last two may be grouped.
// Grouped DCC's are a and b, both grouped, and nu (if any).
struct FlexibleForm {
  bool nonlinear = false;
  bool exponential = false;  // whether C is exp(phi_c (target - 1)), and not the target itself
  bool corrected = true;
  bool student = false;
  bool composite = false;
  Matrix target;
  Groups groups;
};

std::unique_ptr<Likelihood> flexible_likelihood(FlexibleForm form, const Matrix& residuals);

// The process's state is the next date's Q, by columns. An empty `state` starts it at Q[1].
std::unique_ptr<Process> flexible_process(const FlexibleForm& form, const Vector& parameters,
                                          const Vector& state);

}  // namespace dyncov
