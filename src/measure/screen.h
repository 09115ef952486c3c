// Looking through one series of returns for signs of bad prices.
#pragma once

#include "base/types.h"

namespace dyncov {

// Missing values are skipped. Positions start at zero and refer to the whole series, including its
// missing values.
struct Screening {
  // Returns that are far larger than those before them, and large enough to be a stock split.
  Indices jumps;
  // The first return after each lasting change in their size, and the new size over the old.
  Indices breaks;
  Vector ratios;
  // The first and the last position of each long run of zeros.
  Indices stale_from;
  Indices stale_to;
};

Screening screen_column(const double* values, Index count);

}  // namespace dyncov
