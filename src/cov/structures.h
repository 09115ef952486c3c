// Factor structures for a moving average of outer products (Sheppard, 2019).
#pragma once

#include "base/types.h"

namespace dyncov {

// Returns the covariance of the first `components` principal components, with the diagonal of
// `average` restored. With `standardise`, the components are those of the correlation matrix.
Matrix principal_structure(const Matrix& average, Index components, bool standardise);

// Returns the covariance implied by regressing every series on the series listed in `factors`, with
// uncorrelated residuals.
Matrix factor_structure(const Matrix& average, const Indices& factors);

// Returns a covariance with the variances of `average` and one correlation for every pair. With
// `by_moments`, that correlation matches the variance of the equally weighted portfolio. Otherwise
// it is the mean correlation.
Matrix equicorrelation_structure(const Matrix& average, bool by_moments);

}  // namespace dyncov
