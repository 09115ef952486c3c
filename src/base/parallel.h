// The parallel loop that the whole core uses. Tasks must not call R, and must write only to their
// own outputs.
#pragma once

#include <functional>

#include "base/types.h"

namespace dyncov {

// Returns the number of threads available to a loop started here, which is 1 inside a worker.
Index available_threads();

// Runs task(0) to task(count - 1), lets the host interrupt between tasks, and rethrows the first
// exception. Give `counts_as_progress = false` for a loop that is one step of a longer job.
void parallel_for(Index count, const std::function<void(Index)>& task,
                  bool counts_as_progress = true);

// Works like `parallel_for`, for tasks that each take about `work` arithmetic operations. A small
// job runs on the calling thread. If the tasks are long, the loop runs on a background thread while
// the host's thread checks for interrupts, and tasks stop at their next `report_progress`.
void parallel_for_sized(Index count, double work, const std::function<void(Index)>& task,
                        bool counts_as_progress = true);

// Lets the host show progress or interrupt.
void report_progress(Index done, Index total);

}  // namespace dyncov
