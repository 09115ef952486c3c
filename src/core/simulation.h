// Return paths from margins joined by a dependence model.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "core/process.h"
#include "core/types.h"

namespace dyncov {

struct Simulation {
  Vector means;
  std::vector<const Process*> margins;
  // Supplies the joint law. Without it, each margin draws from its own, independently.
  const Process* dependence = nullptr;
  Index horizon = 0;
  Index paths = 0;
  std::uint32_t seed = 0;
};

// Calls record(path, step, returns) for every step of every path, in order within a path, from
// several threads. The draws do not depend on the number of threads.
void simulate(const Simulation& simulation,
              const std::function<void(Index, Index, const Vector&)>& record);

}  // namespace dyncov
