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

  double uniform() { return std::uniform_real_distribution<double>()(engine_); }
  double normal() { return normal_(engine_); }
  Index below(Index n) { return std::uniform_int_distribution<Index>(0, n - 1)(engine_); }

  // Uncorrelated draws with unit variances.
  void innovations(const Law& law, Index count, double* out) {
    double scale = 1.0;
    if (!law.is_normal()) {
      scale =
          std::sqrt((law.nu() - 2.0) / std::chi_squared_distribution<double>(law.nu())(engine_));
    }
    for (Index i = 0; i < count; ++i) out[i] = scale * normal();
  }

 private:
  std::mt19937_64 engine_;
  std::normal_distribution<double> normal_;
};

}  // namespace dyncov
