// Return paths from a system.
#pragma once

#include <cstdint>
#include <functional>

#include "base/types.h"
#include "process/system.h"

namespace dyncov {

struct Simulation {
  Index horizon = 0;
  Index paths = 0;
  std::uint32_t seed = 0;
};

// Takes one step of `count` paths, numbered from `first`, which are the first rows of `returns`.
using Recorder = std::function<void(Index first, Index count, Index step, const Matrix& returns)>;

// Records every step of every path. Each task calls its own copy of `record`, with all the steps of
// some paths in order, and then those of others. The draws do not depend on the number of threads.
//
// Paths are drawn in blocks (see blocks.h), unless they are few or the dependence model has no way
// to do so. Then each path moves its own copy of the system.
void simulate(const System& system, const Simulation& simulation, const Recorder& record);

}  // namespace dyncov
