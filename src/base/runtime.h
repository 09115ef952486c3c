// What the host decides for the core: threads, the vector path, and how to report progress.
#pragma once

#include <functional>

#include "base/types.h"

namespace dyncov {

// The instructions that kernels run with. The portable path has 128-bit vectors on every processor.
// `kEightLanes` runs the AVX-512 path's code with narrower instructions, so that it can be tested
// on processors without them.
enum class VectorPath { kPortable, kAvx2, kAvx512, kEightLanes };

struct Runtime {
  int threads = 1;
  VectorPath path = VectorPath::kPortable;
  // Called now and then during long work, on the host's thread only. `total` is 0 when unknown.
  // It stops the work by throwing.
  std::function<void(Index done, Index total)> on_progress;
};

// Set by the host before it calls the core, and constant while the core runs.
inline Runtime runtime;

}  // namespace dyncov
