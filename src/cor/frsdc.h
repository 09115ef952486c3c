// Flexible regime-switching correlation (Bauwens and Otranto, 2018, equations 3.6 and 3.8). In the
// terms of regimes.h, with C the target, off the diagonal:
//
//   high:  B = C,  G = theta (1 - C)        low:  B = 0,  G = C
//
// and M[0] = C. The one-lambda form has no G in the high regime.
#pragma once

#include <memory>

#include "base/groups.h"
#include "base/types.h"
#include "cor/regimes.h"
#include "estimate/likelihood.h"

namespace dyncov {

// The parameters are p_hh, p_ll, phi_h (if any) and phi_l, of which the last two may be grouped.
struct FrsdcForm {
  bool two_lambda = true;
  double theta = 0.0;
  Matrix target;
  Groups groups;
};

Regimes frsdc_regimes(const FrsdcForm& form, const Vector& parameters);
std::unique_ptr<Likelihood> frsdc_likelihood(FrsdcForm form, const Matrix& residuals);

}  // namespace dyncov
