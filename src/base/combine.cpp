#include "base/combine.h"

#include "base/lanes.h"

namespace dyncov {

void combine(const Columns& columns, const Indices& which, const double* weights, double* out) {
  constexpr Index kSums = 8;
  dispatch([&] {
    const Index rows = columns.rows, stride = columns.stride, count = length(which);
    Index row = 0;
    for (; row + kSums * kLanes <= rows; row += kSums * kLanes) {
      Lanes sums[kSums];
      for (Index i = 0; i < count; ++i) {
        const double* const from = columns.values + which[i] * stride + row;
        DYNCOV_UNROLL for (Index s = 0; s < kSums; ++s) {
          sums[s] = mul_add(broadcast(weights[i]), load(from + s * kLanes), sums[s]);
        }
      }
      DYNCOV_UNROLL for (Index s = 0; s < kSums; ++s) store(out + row + s * kLanes, sums[s]);
    }
    for (; row < rows; ++row) {
      Lanes total;
      for (Index i = 0; i < count; ++i) {
        const double value = columns.values[which[i] * stride + row];
        total = mul_add(broadcast(weights[i]), broadcast(value), total);
      }
      out[row] = total.v[0];
    }
  });
}

}  // namespace dyncov
