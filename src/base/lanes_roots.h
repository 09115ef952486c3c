// The reciprocal of a square root, without the divider, which is the slowest unit in a simulation.
#pragma once

#include <cstdint>
#include <cstring>

#include "base/lanes.h"

namespace dyncov {

// For a positive, normal x, to within two units in the last place. Halving the exponent's bits
// gives a y within 4%, and each round multiplies it by four terms of the series for (x y^2)^(-1/2).
DYNCOV_INLINE Lanes inverse_sqrt(const Lanes& x) {
  using Words = std::uint64_t __attribute__((vector_size(sizeof(Lanes))));
  double values[kLanes];
  Words words;
  store(values, x);
  std::memcpy(&words, values, sizeof words);
  words = 0x5fe6eb50c7b537a9U - (words >> 1U);
  std::memcpy(values, &words, sizeof words);
  Lanes y = load(values);
  DYNCOV_UNROLL for (int round = 0; round < 2; ++round) {
    const Lanes error = mul_sub(x * y, y, broadcast(1.0));
    const Lanes series = mul_add(0.3125 * error + 0.375, error, broadcast(0.5));
    y = mul_add(y * error, series, y);
  }
  return y;
}

}  // namespace dyncov
