// Weighted sums of some columns of a matrix.
#pragma once

#include "base/types.h"

namespace dyncov {

// The first `rows` rows of a matrix whose columns are `stride` apart.
struct Columns {
  const double* values;
  Index rows, stride;
};

// Writes the sum over i of weights[i] times column which[i]. A row's sum has the same bits however
// many rows there are.
void combine(const Columns& columns, const Indices& which, const double* weights, double* out);

}  // namespace dyncov
