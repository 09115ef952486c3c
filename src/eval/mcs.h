// The model confidence set (Hansen, Lunde and Nason, 2011), and the bootstrap under it.
#pragma once

#include <cstdint>

#include "base/types.h"

namespace dyncov {

enum class McsStatistic { kRange, kMax, kSemiQuadratic };

struct Bootstrap {
  Index draws = 0;
  Index block = 1;          // dates in a block, which wraps round the sample's end
  bool stationary = false;  // whether block lengths are geometric, with that mean
  std::uint32_t seed = 0;
  // The draws' t-ratios are multiplied by each of these in turn, to allow for error in the
  // variances.
  Vector inflation{1.0};
};

// The models in the order of their elimination, with the statistic and p-value of the test at each
// step. The last model has a NaN statistic and a p-value of one.
struct Elimination {
  Indices models;
  Vector statistics;
  Vector p_values;  // of that test alone
};

// `losses` has one row a date and one column a model.
Elimination eliminate(const Matrix& losses, McsStatistic statistic, const Bootstrap& bootstrap);

}  // namespace dyncov
