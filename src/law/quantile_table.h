// Draws from any law by a table of its quantiles.
#pragma once

#include "base/bulk_random.h"
#include "base/curve_table.h"
#include "law/law.h"

namespace dyncov {

// It is as accurate as the `ScoreTable` that it is made from, and exact beyond that table's ends.
// It is made when it is first used. Copies share it, and any number of threads may use it.
class QuantileTable {
 public:
  explicit QuantileTable(SharedLaw law);

  double draw(Random& random) const { return quantiles_(random.uniform() - 0.5); }
  void draw(BulkRandom& random, Index count, double* out) const;

 private:
  bool normal_;
  CurveTable quantiles_;  // at a tail's probability, which is negated for the lower tail
};

}  // namespace dyncov
