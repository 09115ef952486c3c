#include "base/curve_table.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <mutex>
#include <utility>
#include <vector>

#include "base/lanes.h"

namespace dyncov {
namespace {

// A positive number's cell is given by its exponent and the first five bits of its fraction.
constexpr unsigned kCellShift = 52 - 5;
constexpr double kTolerance = 2e-8;

DYNCOV_INLINE std::uint64_t bits_of(double x) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &x, sizeof x);
  return bits;
}

double cell_start(std::uint64_t cell) {
  const std::uint64_t bits = cell << kCellShift;
  double x = 0.0;
  std::memcpy(&x, &bits, sizeof x);
  return x;
}

// The coefficients start with the constant.
using Cubic = std::array<double, 4>;

DYNCOV_INLINE double value_of(const Cubic& c, double x) {
  return c[0] + x * (c[1] + x * (c[2] + x * c[3]));
}

// Returns the cubic that meets the function at both ends and two points between, or NaNs if it is
// too far from it. Those points make the error largest in the middle.
template <class Function>
Cubic interpolate(const Function& function, double start, double end) {
  const double inset = (1.0 - std::sqrt(0.5)) * (end - start);
  const Cubic nodes{start, start + inset, end - inset, end};
  Cubic c{};
  std::transform(nodes.begin(), nodes.end(), c.begin(), function);
  for (Index order = 1; order < 4; ++order) {
    for (Index i = 3; i >= order; --i) c[i] = (c[i] - c[i - 1]) / (nodes[i] - nodes[i - order]);
  }
  for (Index node = 2; node >= 0; --node) {
    for (Index i = node; i < 3; ++i) c[i] -= nodes[node] * c[i + 1];
  }
  const double middle = 0.5 * (start + end), wanted = function(middle);
  const double error = std::abs(value_of(c, middle) - wanted) / (1.0 + std::abs(wanted));
  if (!(error <= kTolerance)) c.fill(kMissing);
  return c;
}

}  // namespace

class CurveTable::Cells {
 public:
  Cells(std::function<double(double)> function, const Range& range)
      : function_(std::move(function)),
        range_(range),
        first_(bits_of(range.nearest) >> kCellShift) {}

  double at(double x) { return lookup()(x); }

  void apply(Index count, double* values) {
    dispatch([table = lookup(), count, values] {
      const Lookup own = table;  // stores cannot alias a local copy
      for (double *x = values, *const end = values + count; x < end; ++x) *x = own(*x);
    });
  }

 private:
  struct Lookup {
    const Cubic* cubics;
    std::uint64_t first, cells;
    double offset;
    const std::function<double(double)>* function;

    DYNCOV_INLINE double operator()(double x) const {
      const double size = std::abs(x) + offset;
      const std::uint64_t cell = (bits_of(size) >> kCellShift) - first;
      if (__builtin_expect(cell < cells, 1)) {
        const double y = value_of(cubics[2 * cell + (bits_of(x) >> 63U)], size);
        if (__builtin_expect(!std::isnan(y), 1)) return y;
      }
      return (*function)(x);
    }
  };

  DYNCOV_INLINE Lookup lookup() {
    if (!ready_.load(std::memory_order_acquire)) tabulate();
    return {cubics_.data(), first_, cubics_.size() / 2, range_.offset, &function_};
  }

  __attribute__((noinline)) void tabulate() {
    const std::lock_guard<std::mutex> lock(mutex_);
    if (ready_) return;
    const double offset = range_.offset, farthest = std::max(range_.high, -range_.low) + offset;
    cubics_.clear();
    for (std::uint64_t cell = first_; cell_start(cell + 1) <= std::min(farthest, 1e9); ++cell) {
      const double start = cell_start(cell), end = cell_start(cell + 1);
      for (const double sign : {1.0, -1.0}) {
        const auto side = [&](double size) { return function_(sign * (size - offset)); };
        const bool inside = end - offset <= (sign > 0.0 ? range_.high : -range_.low);
        cubics_.push_back(inside ? interpolate(side, start, end) : Cubic{kMissing});
      }
    }
    ready_.store(true, std::memory_order_release);
  }

  std::function<double(double)> function_;
  Range range_;
  std::uint64_t first_;
  std::vector<Cubic> cubics_;  // for each cell, the positive side and then the negative
  std::atomic<bool> ready_{false};
  std::mutex mutex_;
};

CurveTable::CurveTable(std::function<double(double)> function, const Range& range)
    : cells_(std::make_shared<Cells>(std::move(function), range)) {}

double CurveTable::operator()(double x) const { return cells_->at(x); }

void CurveTable::apply(Index count, double* values) const { cells_->apply(count, values); }

}  // namespace dyncov
