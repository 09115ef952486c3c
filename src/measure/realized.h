// One day's realized covariance, from each asset's own ticks.
#pragma once

#include <vector>

#include "base/types.h"

namespace dyncov {

// A view of one asset's prices and their times, which are in seconds and in non-decreasing order.
// If several prices share a time, the last is used.
struct Ticks {
  const double* times = nullptr;
  const double* prices = nullptr;
  Index count = 0;

  // Returns the ticks whose times are at least `begin` and less than `end`.
  Ticks between(double begin, double end) const;
  bool has_return() const { return count > 1 && times[0] < times[count - 1]; }
  // Returns the log price of the last tick at or before `time`. A `time` before the first tick is
  // treated as the time of that tick.
  double level(double time) const;
};

struct Sampling {
  enum class Clock { kCalendar, kTicks, kRefresh };
  enum class Method { kPlain, kSubsampled, kKernel, kHayashiYoshida };

  Clock clock = Clock::kCalendar;
  Method method = Method::kPlain;
  double step = 1.0;     // in seconds, or in the clock's own ticks
  Index span = 1;        // steps in each overlapping return, if subsampled
  Index bandwidth = -1;  // of the kernel, in steps; negative to choose it
};

// Returns the time from the latest first trade to the earliest last trade of any asset, as a share
// of the time from the day's first trade to its last.
double overlap_share(const std::vector<Ticks>& assets);

// Every asset must have a return. The calendar's steps count from `midnight`.
Matrix realized_covariance(const std::vector<Ticks>& assets, double midnight,
                           const Sampling& sampling);

}  // namespace dyncov
