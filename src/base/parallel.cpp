#include "base/parallel.h"

#include <RcppParallel.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>
#include <future>
#include <mutex>

#include "base/runtime.h"

namespace dyncov {
namespace {

using Clock = std::chrono::steady_clock;

thread_local bool in_worker = false;

// The state shared between a job that runs on a background thread and the host's thread, which
// reports the job's progress and may cancel it.
struct Watch {
  std::atomic<bool> active{false};
  std::atomic<bool> cancelled{false};
  std::atomic<Index> done{0};
  std::atomic<Index> total{0};
} watch;

struct Cancelled : std::exception {};

void run_watched(const std::function<void()>& job) {
  watch.cancelled = false, watch.done = 0, watch.total = 0;
  std::future<void> result;
  try {
    watch.active = true;
    result = std::async(std::launch::async, job);
    while (result.wait_for(std::chrono::milliseconds(50)) != std::future_status::ready) {
      if (runtime.on_progress) runtime.on_progress(watch.done, watch.total);
    }
  } catch (...) {
    watch.cancelled = true;
    if (result.valid()) result.wait();
    watch.active = false;
    throw;
  }
  watch.active = false;
  result.get();
}

// Each thread takes tasks from a shared counter until a deadline. Starting one such job for each
// thread holds every RcppParallel back end to the thread count, and the deadline hands control
// back to the host, which workers may not call.
class TaskQueue : public RcppParallel::Worker {
 public:
  TaskQueue(Index count, const std::function<void(Index)>& task) : count_(count), task_(task) {}

  Index started() const { return std::min(next_.load(), count_); }

  void run_slice(Index threads) {
    deadline_ = Clock::now() + std::chrono::milliseconds(250);
    RcppParallel::parallelFor(0, threads, *this, 1, static_cast<int>(threads));
    if (failure_) std::rethrow_exception(failure_);
  }

  void operator()(std::size_t /*begin*/, std::size_t /*end*/) override {
    in_worker = true;
    try {
      for (Index i = next_++; i < count_; i = next_++) {
        task_(i);
        if (Clock::now() > deadline_) break;
      }
    } catch (...) {
      const std::lock_guard<std::mutex> lock(mutex_);
      if (!failure_) failure_ = std::current_exception();
      next_ = count_;
    }
    in_worker = false;
  }

 private:
  Index count_;
  const std::function<void(Index)>& task_;
  std::atomic<Index> next_{0};
  Clock::time_point deadline_;
  std::mutex mutex_;
  std::exception_ptr failure_;
};

void run_tasks(Index count, Index threads, const std::function<void(Index)>& task,
               bool counts_as_progress) {
  const Index total = counts_as_progress && count > 1 ? count : 0;
  if (threads <= 1) {
    for (Index i = 0; i < count; ++i) {
      task(i);
      report_progress(i + 1, total);
    }
    return;
  }
  TaskQueue queue(count, task);
  while (queue.started() < count) {
    queue.run_slice(threads);
    report_progress(queue.started(), total);
  }
}

}  // namespace

Index available_threads() { return in_worker ? 1 : runtime.threads; }

void report_progress(Index done, Index total) {
  if (watch.active) {
    if (watch.cancelled) throw Cancelled();
    if (!in_worker && total > 0) watch.done = done, watch.total = total;
  } else if (!in_worker && runtime.on_progress) {
    runtime.on_progress(done, total);
  }
}

void parallel_for(Index count, const std::function<void(Index)>& task, bool counts_as_progress) {
  run_tasks(count, std::min(available_threads(), count), task, counts_as_progress);
}

void parallel_for_sized(Index count, double work, const std::function<void(Index)>& task,
                        bool counts_as_progress) {
  constexpr double kSmallestJob = 1e6, kLongTask = 1e8;
  const bool small = work * static_cast<double>(count) < kSmallestJob;
  const Index threads = small ? 1 : std::min(available_threads(), count);
  const auto job = [&] { run_tasks(count, threads, task, counts_as_progress); };
  threads > 1 && work > kLongTask && !watch.active ? run_watched(job) : job();
}

}  // namespace dyncov
