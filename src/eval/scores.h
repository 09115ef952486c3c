// What one covariance forecast is worth. Assets whose variance is NaN are left out, and the result
// is NaN if none remains or the rest are not positive definite.
#pragma once

#include "base/types.h"

namespace dyncov {

// log det H + trace(H^-1 S), over the assets that both the forecast H and the target S have.
double qlike(const Matrix& forecast, const Matrix& target);
// The same with S = x x'.
double qlike(const Matrix& forecast, const double* residuals);

// The weights w of least variance with w' expected = 1. An asset that is left out gets NaN.
Vector min_variance(const Matrix& forecast, const Vector& expected);

}  // namespace dyncov
