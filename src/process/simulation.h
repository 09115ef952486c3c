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

// Calls record(path, step, returns) for every step of every path, in order within a path, from
// several threads. The draws do not depend on the number of threads.
void simulate(const System& system, const Simulation& simulation,
              const std::function<void(Index, Index, const Vector&)>& record);

}  // namespace dyncov
