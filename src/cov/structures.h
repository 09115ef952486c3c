// Factor structures for a moving average of outer products (Sheppard, 2019).
#pragma once

#include "base/types.h"

namespace dyncov {

// The first principal components, plus the variances that they leave. With `standardise` they are
// the components of the correlation matrix.
Matrix principal_structure(const Matrix& average, Index components, bool standardise);

// The regression of every series on the `factors` among them, plus its residual variance.
Matrix factor_structure(const Matrix& average, const Indices& factors);

// One correlation for every pair. The moment estimator matches the variance of the equally weighted
// portfolio. Given the variances, the normal likelihood is highest at the mean correlation.
Matrix equicorrelation_structure(const Matrix& average, bool by_moments);

}  // namespace dyncov
