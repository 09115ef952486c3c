// Random numbers for whole arrays at once. Like `Random`, a stream belongs to a task.
#pragma once

#include <array>
#include <cstdint>

#include "base/random.h"
#include "base/types.h"

namespace dyncov {

// Every count must be a multiple of `kRun`.
class BulkRandom {
 public:
  static constexpr Index kRun = 8;
  static constexpr Index whole_runs(Index count) { return (count + kRun - 1) / kRun * kRun; }

  BulkRandom(std::uint32_t seed, Index stream);

  // Uniform on the open interval from -`limit` to `limit`, and never zero.
  void symmetric_uniforms(double limit, Index count, double* out);
  // Uniform on the open interval from 0 to 1.
  void uniforms(Index count, double* out);
  void normals(Index count, double* out);
  // Gamma draws with a unit scale. The shape must be at least one.
  void gammas(double shape, Index count, double* out);

  // An independent stream, for draws that are made one by one.
  Random& single() { return single_; }

 private:
  template <class Use>
  void generate(Index count, const Use& use);

  std::array<std::uint64_t, 16> state_{};  // of four generators side by side
  Random single_;
};

}  // namespace dyncov
