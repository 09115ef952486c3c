// The one parallel loop. Tasks must not call R, and must write only to their own outputs.
#pragma once

#include <functional>

#include "core/types.h"

namespace dyncov {

// The threads that a loop started here would get: one inside another loop.
Index available_threads();

// Runs task(0) to task(count - 1), lets the host interrupt between tasks, and rethrows the first
// exception. Give `counts_as_progress = false` for a loop that is one step of a longer job.
void parallel_for(Index count, const std::function<void(Index)>& task,
                  bool counts_as_progress = true);

// Lets the host show progress or interrupt. Does nothing off the host's thread.
void report_progress(Index done, Index total);

}  // namespace dyncov
