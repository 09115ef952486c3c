#include "base/convolution.h"

#include "base/lanes.h"

namespace dyncov {

void convolve(const double* x, const Vector& weights, Index step, Index count, double* out) {
  constexpr Index kSums = kConvolutionRun / kLanes;
  dispatch([&] {
    for (Index t = 0; t < count; t += kConvolutionRun) {
      Lanes sums[kSums];
      DYNCOV_UNROLL for (Index s = 0; s < kSums; ++s) sums[s] = load(out + t + s * kLanes);
      const double* from = x + t;
      for (const double weight : weights) {
        DYNCOV_UNROLL for (Index s = 0; s < kSums; ++s) {
          sums[s] = mul_add(broadcast(weight), load(from + s * kLanes), sums[s]);
        }
        from += step;
      }
      DYNCOV_UNROLL for (Index s = 0; s < kSums; ++s) store(out + t + s * kLanes, sums[s]);
    }
  });
}

}  // namespace dyncov
