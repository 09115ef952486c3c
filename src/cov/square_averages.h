// Variances from moving averages of each series' squared residuals, in units of its own level:
//
//   h[t] = (1 - f - n - s + f F[t] + n N[t] + s S[t]) (1 + c M[t])
//
// F and S are a fast and a slow exponential average of the squares, and N is the fast one of twice
// the squares of negative residuals. M is a short average, over all the series, of how far their
// squares exceeded a reference variance. That is a fixed blend of F and S, and a square counts for
// at most `kLargestSquare` times it. So no average depends on the weights f, n, s and c.
#pragma once

#include <memory>
#include <vector>

#include "base/types.h"
#include "estimate/likelihood.h"
#include "process/process.h"

namespace dyncov {

inline constexpr double kLargestSquare = 16.0;

// The mean square of each column, with any value beyond ten times its root counted as ten times.
// A column without spread gets one.
Vector robust_levels(const Matrix& residuals);

// `weights` has a column of f, n, s and c for each series. The covariances are diagonal, and a
// series stands still over its missing cells. An empty `state` starts each series at its level.
std::unique_ptr<Process> square_averages_process(Vector levels, Matrix weights,
                                                 const Vector& state);

// For each series, the normal quasi-likelihood of its limited squares in f, n, s and c.
std::vector<std::unique_ptr<Likelihood>> square_averages_likelihoods(const Vector& levels,
                                                                     const Matrix& residuals);

}  // namespace dyncov
