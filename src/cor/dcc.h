// Dynamic conditional correlation (Engle, 2002). R[t] is Q[t] rescaled to a unit diagonal, and
//
//   Q[t+1] = C + a (w w' - C) + b (Q[t] - C) + g (n n' - N),   Q[1] = C
//
// where w is date t's devolatilised residual, multiplied by sqrt(diag Q[t]) in the corrected form
// (Aielli, 2013), and n = min(w, 0) (Cappiello, Engle and Sheppard, 2006). Without the rescaling it
// is the targeted scalar BEKK model.
#pragma once

#include <memory>

#include "base/types.h"
#include "estimate/density.h"
#include "estimate/likelihood.h"
#include "process/process.h"

namespace dyncov {

// Parameters come in the order a, b, g (if any), nu (if any).
struct DccForm {
  bool corrected = false;
  bool student = false;
  bool composite = false;
  Scaling scaling = Scaling::kCorrelation;
  // The target C. Leave it empty for Aielli's target, which depends on the parameters.
  Matrix target;
  // The matrix N, which is empty for the symmetric model.
  Matrix negative_target;
  // The covariance used to fill missing cells (see gaps.h). If it is empty, the target is used.
  Matrix reference;
};

std::unique_ptr<Likelihood> dcc_likelihood(DccForm form, const Matrix& residuals);

// The mean of w w' under the corrected recursion, rescaled to a unit diagonal.
Matrix aielli_target(const DccForm& form, const Vector& parameters, const Matrix& residuals);

// The derivatives of the log-likelihood with respect to the residuals (dates by assets) and to the
// target's elements below the diagonal. They are available only for Engle's symmetric form on
// complete data.
struct DccSensitivity {
  Matrix residuals;
  Matrix target;
};
DccSensitivity dcc_sensitivity(const DccForm& form, const Vector& parameters,
                               const Matrix& residuals);

// Its state is the coming date's Q, by columns.
std::unique_ptr<Process> dcc_process(const DccForm& form, const Vector& parameters,
                                     const Matrix& state);

}  // namespace dyncov
