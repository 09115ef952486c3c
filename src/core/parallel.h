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

// Runs a job whose parallel tasks each take about `work` arithmetic operations. If that is long,
// the job runs on a thread of its own while the host's thread watches for interrupts, and its tasks
// stop at their next `report_progress`.
void run_interruptibly(double work, const std::function<void()>& job);

// Lets the host show progress or interrupt.
void report_progress(Index done, Index total);

}  // namespace dyncov
