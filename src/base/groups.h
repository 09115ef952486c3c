// Parameters that take a value for each group of assets.
#pragma once

#include "base/types.h"

namespace dyncov {

struct Groups {
  bool is_scalar() const { return count == 0; }
  // Returns the number of parameters that one coefficient, such as a or phi, expands to.
  Index width() const { return is_scalar() ? 1 : count; }

  // Returns element (i, j) of the coefficient matrix: the scalar itself, or the product of the
  // values for the groups of assets i and j.
  double element(const double* values, Index i, Index j) const {
    return is_scalar() ? values[0] : values[of[i]] * values[of[j]];
  }

  Indices of;       // each asset's group
  Index count = 0;  // zero for a scalar
};

}  // namespace dyncov
