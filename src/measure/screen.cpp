#include "measure/screen.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>

namespace dyncov {
namespace {

constexpr Index kStaleRun = 20;
// The typical size of returns is the geometric mean of their absolute values, over up to `kBefore`
// returns before a date or `kAfter` from it on. A break needs at least `kFewestBefore` and
// `kFewestAfter` of them.
constexpr Index kBefore = 50, kFewestBefore = 10, kAfter = 20, kFewestAfter = 5;
// These thresholds are base-two logarithms of ratios of sizes. The worst crises on record raised
// the size about tenfold, and a mix-up of percent and decimals changes it a hundredfold.
constexpr double kBreak = 4.5, kJump = 3.3;
// A return whose log2 size is this far below the mean of the earlier ones is taken to be rounding
// error.
constexpr double kNegligible = 25.0;
// A jump must exceed this decimal return. It is the effect of the smallest stock split, three for
// two, less an allowance for the day's own move.
constexpr double kSmallestSplit = 0.3;

// A split gives a return of at most 10 in decimals, which only a series whose mean absolute return
// is under 0.1 can be in, or a return of over 30 in percent.
bool is_split_size(double size, const double* values, Index count) {
  if (size >= 10.0 || size <= kSmallestSplit) return size > 100.0 * kSmallestSplit;
  double excess = 0.0;
  for (Index t = 0; t < count && excess < 0.1 * static_cast<double>(count); ++t) {
    if (!std::isnan(values[t])) excess += std::abs(values[t]) - 0.1;
  }
  return excess < 0.0;
}

// The base-two logarithm to within 0.09, from the number's bits.
double rough_log2(double x) {
  std::int64_t bits = 0;
  std::memcpy(&bits, &x, sizeof bits);
  return static_cast<double>(bits) * 0x1p-52 - 1023.0;
}

void find_stale_runs(const double* values, Index count, Screening& found) {
  for (Index t = 0; t < count; ++t) {
    if (values[t] != 0.0) continue;
    const Index first = t;
    Index last = t, zeros = 0;
    for (; t < count && (values[t] == 0.0 || std::isnan(values[t])); ++t) {
      if (values[t] == 0.0) ++zeros, last = t;
    }
    if (zeros < kStaleRun) continue;
    found.stale_from.push_back(first);
    found.stale_to.push_back(last);
  }
}

// Holds the base-two logarithms of the absolute returns, leaving out missing values, zeros, and
// values that differ from zero only by rounding error.
class LogSizes {
 public:
  LogSizes(const double* values, Index count) : positions_(count), sums_(count + 1, 0.0) {
    for (Index t = 0; t < count; ++t) {
      const double size = std::abs(values[t]);
      if (!(size > 0.0)) continue;
      const double level = rough_log2(size);
      const auto seen = static_cast<double>(count_);
      if ((level + kNegligible) * seen < sums_[count_]) continue;
      positions_[count_] = t;
      sums_[count_ + 1] = sums_[count_] + level;
      ++count_;
    }
  }

  Index count() const { return count_; }
  Index position(Index i) const { return positions_[i]; }
  double mean(Index begin, Index end) const {
    return total(begin, end) / static_cast<double>(end - begin);
  }
  double total(Index begin, Index end) const { return sums_[end] - sums_[begin]; }

 private:
  Indices positions_;
  Vector sums_;
  Index count_ = 0;
};

// Returns the least-squares estimate of the index in [begin, end) at which the mean log size moves
// from `old` to `old + change`.
Index change_point(const LogSizes& sizes, Index begin, Index end, double old, double change) {
  Index best = begin;
  double total = 0.0, least = 0.0;
  for (Index i = begin; i + 1 < end; ++i) {
    total += (sizes.mean(i, i + 1) - old) / change - 0.5;
    if (total < least) least = total, best = i + 1;
  }
  return best;
}

}  // namespace

Screening screen_column(const double* values, Index count) {
  Screening found;
  find_stale_runs(values, count, found);
  const LogSizes sizes(values, count);
  const Index n = sizes.count();
  for (Index i = 0, first = 0; i < n; ++i) {  // `first` is the last break
    if (i - first >= kBefore && i + kAfter <= n) {
      // Nearly every value passes this quicker form of the two tests below.
      const double usual = sizes.total(i - kBefore, i) * (1.0 / kBefore);
      const double next = sizes.total(i, i + kAfter) * (1.0 / kAfter);
      if (sizes.total(i, i + 1) - usual < kJump - 0.01 && std::abs(next - usual) < kBreak - 0.01)
        continue;
    }
    // The first few values are compared with those that follow them.
    const double old = i - first < kFewestBefore ? sizes.mean(first, std::min(n, first + kBefore))
                                                 : sizes.mean(std::max(first, i - kBefore), i);
    if (sizes.mean(i, i + 1) - old > kJump &&
        is_split_size(std::abs(values[sizes.position(i)]), values, count)) {
      found.jumps.push_back(sizes.position(i));
    }
    if (i - first < kFewestBefore || n - i < kFewestAfter) continue;
    const double change = sizes.mean(i, std::min(n, i + kAfter)) - old;
    if (std::abs(change) < kBreak) continue;
    i = first = change_point(sizes, i, std::min(n, i + kAfter), old, change);
    found.breaks.push_back(sizes.position(i));
    found.ratios.push_back(std::exp2(sizes.mean(i, std::min(n, i + kBefore)) - old));
  }
  return found;
}

}  // namespace dyncov
