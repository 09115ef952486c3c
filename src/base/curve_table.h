// A quick stand-in for a costly function of one number, for simulation.
#pragma once

#include <functional>
#include <memory>

#include "base/types.h"

namespace dyncov {

// On each side of zero, every doubling of |x| + `offset` is cut into 32 cells, each with a cubic.
// A cubic is kept only if, at the middle of its cell, it is within 2e-8 (1 + |f|) of the function.
// In other cells, and outside the range, the function itself is called.
//
// The table is made when it is first used. Copies share it, and any number of threads may use it.
class CurveTable {
 public:
  struct Range {
    double offset;
    double nearest;  // the least |x| + offset, which is a power of two
    double low, high;
  };

  CurveTable(std::function<double(double)> function, const Range& range);

  double operator()(double x) const;
  // Overwrites each value with the function of it.
  void apply(Index count, double* values) const;

 private:
  class Cells;
  std::shared_ptr<Cells> cells_;
};

}  // namespace dyncov
