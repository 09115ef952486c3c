// Sample moments of data with one row a date.
#pragma once

#include "base/types.h"

namespace dyncov {

// x' y divided by the number of rows.
Matrix mean_crossproduct(const Matrix& x, const Matrix& y);
Matrix mean_crossproduct(const Matrix& x);

// Pearson's correlations of the columns.
Matrix correlation(Matrix x);

}  // namespace dyncov
