// Binds the core's normal quantile to R's, which neither warns nor allocates for a probability.
#include <limits>

#include "law/special.h"
// Rmath.h defines macros with common names, so it comes last.
#include <Rmath.h>

double dyncov::normal_quantile(double p) {
  if (!(p >= 0.0 && p <= 1.0)) return std::numeric_limits<double>::quiet_NaN();
  return Rf_qnorm5(p, 0.0, 1.0, 1, 0);
}
