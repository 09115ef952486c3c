// What the host decides for the core: threads, the vector path, and how to report progress.
#pragma once

#include <functional>

#include "base/types.h"

namespace dyncov {

struct Runtime {
  int threads = 1;
  bool avx2 = false;
  // Called now and then during long work, on the host's thread only. `total` is 0 when unknown.
  // It stops the work by throwing.
  std::function<void(Index done, Index total)> on_progress;
};

// Set by the host before it calls the core, and constant while the core runs.
inline Runtime runtime;

}  // namespace dyncov
