// Functions that evaluate one covariance forecast. Assets whose variance is NaN are left out. The
// result is NaN if no asset remains, or if the remaining matrix is not positive definite.
#pragma once

#include "base/types.h"

namespace dyncov {

// log det H + trace(H^-1 S), over the assets that both the forecast H and the target S have.
double qlike(const Matrix& forecast, const Matrix& target);
// Returns the same loss with S = x x', where x is `residuals`.
double qlike(const Matrix& forecast, const double* residuals);

// The weights w of least variance with w' expected = 1. An asset that is left out gets NaN.
Vector min_variance(const Matrix& forecast, const Vector& expected);

}  // namespace dyncov
