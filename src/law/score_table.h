// The map between a law's values and the normal values that have the same probability. Quantiles of
// most laws are slow, so it interpolates a table, to about eight digits where the density is
// smooth.
#pragma once

#include <array>

#include "base/types.h"
#include "law/law.h"

namespace dyncov {

class ScoreTable {
 public:
  explicit ScoreTable(SharedLaw law);

  double from_normal(double z) const;
  double to_normal(double x) const;

 private:
  // One side of the median. At evenly spaced normal values, it holds asinh of the distance from the
  // median in units of `unit_`, and the slope of that.
  struct Half {
    Vector levels, slopes;
  };

  Half tabulate(Tail tail) const;
  const Half& half(Tail tail) const { return halves_[tail == Tail::kLower ? 0 : 1]; }

  SharedLaw law_;
  double median_;
  double unit_;  // the scale of a normal law with the same density at the median
  std::array<Half, 2> halves_;
};

}  // namespace dyncov
