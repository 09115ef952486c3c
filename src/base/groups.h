// Parameters that take a value for each group of assets.
#pragma once

#include "base/types.h"

namespace dyncov {

struct Groups {
  bool is_scalar() const { return count == 0; }
  // The parameters that one symbol stands for.
  Index width() const { return is_scalar() ? 1 : count; }

  // Element (i, j) of the matrix that such parameters make: the scalar, or a rank-one product.
  double element(const double* values, Index i, Index j) const {
    return is_scalar() ? values[0] : values[of[i]] * values[of[j]];
  }

  Indices of;       // each asset's group
  Index count = 0;  // zero for a scalar
};

}  // namespace dyncov
