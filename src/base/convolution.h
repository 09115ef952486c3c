// Weighted sums over a moving window.
#pragma once

#include "base/types.h"

namespace dyncov {

// `convolve` handles this many dates at a time, so its input and output need that much padding at
// their ends.
inline constexpr Index kConvolutionRun = 32;

// Adds to out[t], for t under `count`, the sum over j of weights[j] * x[t + step * j].
void convolve(const double* x, const Vector& weights, Index step, Index count, double* out);

}  // namespace dyncov
