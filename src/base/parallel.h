// The one parallel loop. Tasks must not call R, and must write only to their own outputs.
#pragma once

#include <functional>

#include "base/types.h"

namespace dyncov {

// The threads that a loop started here would get: one inside another loop.
Index available_threads();

// Runs task(0) to task(count - 1), lets the host interrupt between tasks, and rethrows the first
// exception. Give `counts_as_progress = false` for a loop that is one step of a longer job.
void parallel_for(Index count, const std::function<void(Index)>& task,
                  bool counts_as_progress = true);

// The same for tasks that each take about `work` arithmetic operations. If all that is too little
// to repay waking a thread, it runs here. If one task is long, the loop runs on a thread of its own
// while the host's thread watches for interrupts, and tasks stop at their next `report_progress`.
void parallel_for_sized(Index count, double work, const std::function<void(Index)>& task,
                        bool counts_as_progress = true);

// Lets the host show progress or interrupt.
void report_progress(Index done, Index total);

}  // namespace dyncov
