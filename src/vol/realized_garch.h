// The log-linear realized GARCH of Hansen, Huang and Shek (2012), for a realized measure x:
//
//   log h[t] = omega + sum alpha[i] log x[t-i] + sum beta[j] log h[t-j]
//   log x[t] = xi + delta log h[t] + eta1 z[t] + eta2 (z[t]^2 - 1) + lambda u[t]
//
// where z is the return's innovation and u is standard normal.
#pragma once

#include <memory>
#include <string>

#include "base/types.h"
#include "estimate/likelihood.h"
#include "process/margin.h"

namespace dyncov {

// The parameters are mu if there is a mean, those above in their order, and then the law's.
struct RealizedGarchForm {
  bool has_mean = false;
  Index measure_lags = 1, variance_lags = 1;
  std::string law;
};

// The state is the lags of log x and then those of log h, the latest first.
std::unique_ptr<VarianceProcess> realized_garch_process(const RealizedGarchForm& form,
                                                        const Vector& parameters, Matrix measures,
                                                        const Vector& state);

// The joint likelihood of the returns and the logarithms of the measures, from the state `start`.
std::unique_ptr<Likelihood> realized_garch_likelihood(RealizedGarchForm form, Vector returns,
                                                      Vector measures, Vector start);

}  // namespace dyncov
