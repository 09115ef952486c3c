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

// Each regime in turn has its correlations below the diagonal, by columns.
Regimes free_regimes(Index dimension, Index regimes, const Vector& parameters);
std::unique_ptr<Likelihood> free_regimes_likelihood(Index regimes, const Matrix& residuals);

// Runs the EM algorithm from these parameters until a step gains under `tolerance`.
Vector free_regimes_em(Index regimes, const Matrix& residuals, Vector parameters, double tolerance);

}  // namespace dyncov
