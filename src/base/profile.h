// The facts about each column that the input checks need.
#pragma once

#include "base/types.h"

namespace dyncov {

// Missing and infinite values are counted and otherwise left out.
struct ColumnProfile {
  Index missing = 0;
  Index infinite = 0;
  Index zeros = 0;
  Index longest_zero_run = 0;
  double minimum = kInfinity;
  double maximum = -kInfinity;
  double mean = 0.0;
  double variance = 0.0;
  double autocorrelation = 0.0;  // at lag one
};

ColumnProfile profile_column(const double* values, Index count);

}  // namespace dyncov
