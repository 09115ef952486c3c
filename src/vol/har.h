// The heterogeneous autoregression of Corsi (2009): a realized measure's forecast is linear in its
// own lags, or its logarithm is in theirs. The variance is a multiple of that forecast.
#pragma once

#include <memory>

#include "base/types.h"
#include "process/margin.h"

namespace dyncov {

struct HarEquation {
  double intercept = 0.0;
  Vector weights;  // of each lag, the latest first
  // Of the last measure times the root of its quarticity (Bollerslev, Patton and Quaedvlieg, 2016).
  double quarticity = 0.0;
};

struct HarForm {
  HarEquation first;  // for a date that follows an observed one
  HarEquation later;  // for the others, on which the quarticity is not known
  bool logarithmic = false;
  double floor = 0.0;   // of the measure's forecast
  double spread = 0.0;  // the standard deviation of the log of a measure over its forecast
  double scale = 1.0;
};

// The columns of `measures` are the measure and, if it is used, the quarticity. The state is the
// lags, and then the term that the quarticity's coefficient multiplies.
std::unique_ptr<VarianceProcess> har_process(HarForm form, Matrix measures, Vector state);

}  // namespace dyncov
