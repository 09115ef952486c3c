// Running a process over dates. `residuals` has one row a date, from the process's coming date on.
#pragma once

#include <functional>

#include "base/types.h"
#include "process/calendar.h"
#include "process/process.h"

namespace dyncov {

// Calls visit(t) with the process standing before each of the first `dates` dates, and leaves it
// after the last. Dates beyond the residuals are skipped, which gives forecasts. A single series
// stands still over its missing dates, and so runs on its own history.
void for_each_date(Process& process, const Matrix& residuals, Index dates,
                   const std::function<void(Index)>& visit);

// One row a date and one column an asset.
Matrix volatility_path(Process& process, const Matrix& residuals, Index dates);

// Writes the matrices of `assets` at the dates `at`, which increase, one after another to `out`.
// They allow for the calendar's spans, and are multiplied on both sides by `scale` (one row for
// each of `at`, one column for each of `assets`). Correlations take only its NaNs.
void matrix_path(Process& process, const Matrix& residuals, const Calendar& calendar,
                 const Indices& at, const Indices& assets, const Matrix& scale, bool correlation,
                 double* out);

// Overwrites a date's residuals with the innovations behind them. Missing cells are left out.
void whiten(const Process& process, double* residuals);
// The same for each row of `values`, as the process moves over `residuals`.
Matrix whiten(Process& process, const Matrix& residuals, const Matrix& values);

// Each date's log density, from a function of the process standing before it and its residuals.
Vector density_path(const Process& start, const Matrix& residuals,
                    const std::function<double(const Process&, Vector&)>& log_density);

}  // namespace dyncov
