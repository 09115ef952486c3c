// A stream of random numbers that belongs to a task, not to a thread.
#pragma once

#include <cmath>
#include <cstdint>
#include <random>

#include "core/law.h"
#include "core/types.h"

namespace dyncov {

class Random {
 public:
  Random(std::uint32_t seed, Index stream)
      : engine_(static_cast<std::uint64_t>(seed) << 32U | static_cast<std::uint32_t>(stream)) {}

  // Strictly between 0 and 1.
  double uniform() { return (static_cast<double>(engine_() >> 12U) + 0.5) * 0x1p-52; }
  double normal() { return normal_(engine_); }
  double chi_squared(double nu) { return std::chi_squared_distribution<double>(nu)(engine_); }
  Index below(Index n) { return static_cast<Index>(uniform() * static_cast<double>(n)); }

  // Uncorrelated draws with unit variances.
  void innovations(const Law& law, Index count, double* out) {
    const double scale =
        law.is_normal() ? 1.0 : std::sqrt((law.nu() - 2.0) / chi_squared(law.nu()));
    for (Index i = 0; i < count; ++i) out[i] = scale * normal();
  }

 private:
  std::mt19937_64 engine_;
  std::normal_distribution<double> normal_;
};

}  // namespace dyncov
