// Measures of dependence that use only ranks.
#pragma once

#include "base/types.h"

namespace dyncov {

// Each column's ranks from one, with ties sharing their mean rank.
Matrix ranks(const Matrix& x);

// Kendall's tau-b between the columns, by Knight's (1966) sorting method: O(n log n) a pair.
Matrix kendall(const Matrix& x);

}  // namespace dyncov
