// Regime-switching dynamic correlation (Pelletier, 2006): a constant matrix in each regime. The
// chain's parameters come first.
#pragma once

#include <memory>

#include "base/types.h"
#include "cor/regimes.h"
#include "estimate/likelihood.h"

namespace dyncov {

// Two regimes with the matrices lambda C + (1 - lambda) I. The parameters end in lambda_h, which is
// one if it is left out, and lambda_l.
Regimes scaled_regimes(const Matrix& target, const Vector& parameters);
std::unique_ptr<Likelihood> scaled_regimes_likelihood(const Matrix& target,
                                                      const Matrix& residuals);

// Every correlation is a parameter. After the chain's parameters come each regime's correlations
// below the diagonal, by columns.
Regimes free_regimes(Index dimension, Index regimes, const Vector& parameters);
std::unique_ptr<Likelihood> free_regimes_likelihood(Index regimes, const Matrix& residuals);

// Runs the EM algorithm from `parameters`, and returns the estimates once a step raises the
// log-likelihood by no more than `tolerance`, or after 1000 steps.
Vector free_regimes_em(Index regimes, const Matrix& residuals, Vector parameters, double tolerance);

}  // namespace dyncov
