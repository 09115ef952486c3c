// One day's realized covariance, from each asset's own ticks.
#pragma once

#include <vector>

#include "base/types.h"

namespace dyncov {

// A view of prices whose times, in seconds, never fall. Of those that share a time, the last
// counts.
struct Ticks {
  const double* times = nullptr;
  const double* prices = nullptr;
  Index count = 0;

  // Those from `begin` up to, but without, `end`.
  Ticks between(double begin, double end) const;
  bool has_return() const { return count > 1 && times[0] < times[count - 1]; }
  // The log price of the last tick at or before `time`, or of the first tick before there is one.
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

// The share of the day between the last asset's first trade and the first asset's last.
double shared_part(const std::vector<Ticks>& assets);

// Every asset must have a return. The calendar's steps count from `midnight`.
Matrix realized_covariance(const std::vector<Ticks>& assets, double midnight,
                           const Sampling& sampling);

}  // namespace dyncov
