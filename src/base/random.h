// A stream of random numbers that belongs to a task, not to a thread.
#pragma once

#include <cmath>
#include <cstdint>
#include <random>
#include <utility>

#include "base/types.h"

namespace dyncov {

// SplitMix64 (Steele, Lea and Flood, 2014). The standard library's engines take longer to seed than
// a short task takes to run.
class Engine {
 public:
  using result_type = std::uint64_t;

  // The seed is hashed, so that neighbouring seeds start far apart in the generator's cycle.
  explicit Engine(std::uint64_t seed) : state_(seed) { state_ = (*this)(); }

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return ~result_type{0}; }
  result_type operator()() {
    result_type z = state_ += 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27U)) * 0x94d049bb133111eb;
    return z ^ (z >> 31U);
  }

 private:
  std::uint64_t state_;
};

class Random {
 public:
  Random(std::uint32_t seed, Index stream)
      : engine_(static_cast<std::uint64_t>(seed) << 32U | static_cast<std::uint32_t>(stream)) {}

  // Returns a uniform draw that is strictly between 0 and 1.
  double uniform() { return (static_cast<double>(engine_() >> 12U) + 0.5) * 0x1p-52; }
  double normal() { return normal_(engine_); }
  double chi_squared(double nu) { return std::chi_squared_distribution<double>(nu)(engine_); }
  // Returns a uniform integer from 0 to n - 1. n must be less than 2^31.
  Index below(Index n) {
    return static_cast<Index>((engine_() >> 31U) * static_cast<std::uint64_t>(n) >> 33U);
  }

  // Returns two uniform integers from 0 to n - 1, using one draw from the engine.
  std::pair<Index, Index> two_below(Index n) {
    const std::uint64_t bits = engine_();
    const auto count = static_cast<std::uint64_t>(n);
    return {(bits >> 32U) * count >> 32U, (bits & 0xffffffffU) * count >> 32U};
  }

 private:
  Engine engine_;
  std::normal_distribution<double> normal_;
};

}  // namespace dyncov
