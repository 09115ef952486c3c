// Weighted sums over a moving window.
#pragma once

#include "base/types.h"

namespace dyncov {

// `convolve` works in runs of this many dates, and so reads and writes up to that far past the end.
inline constexpr Index kConvolutionRun = 32;

// Adds to out[t], for t under `count`, the sum over j of weights[j] * x[t + step * j].
void convolve(const double* x, const Vector& weights, Index step, Index count, double* out);

}  // namespace dyncov
