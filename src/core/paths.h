// Running a process over dates. `residuals` has one row a date, from the process's coming date on.
#pragma once

#include <functional>

#include "core/process.h"
#include "core/types.h"

namespace dyncov {

// Calls visit(t) with the process standing before each of the first `dates` dates, and leaves it
// after the last. Dates beyond the residuals are skipped, which gives forecasts.
void walk(Process& process, const Matrix& residuals, Index dates,
          const std::function<void(Index)>& visit);

// One row a date and one column an asset.
Matrix volatility_path(Process& process, const Matrix& residuals, Index dates);

// Writes the matrices of `assets` at the dates `at`, which increase, one after another to `out`.
// They are multiplied by `scale` (one row for each of `at`, one column for each of `assets`) on
// both sides, or rescaled to correlations if `scale` is empty.
void matrix_path(Process& process, const Matrix& residuals, const Indices& at,
                 const Indices& assets, const Matrix& scale, double* out);

// Each residual divided by its volatility, times the symmetric inverse root of the correlations.
Matrix whiten(Process& process, const Matrix& residuals);

}  // namespace dyncov
