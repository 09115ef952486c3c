#include "base/profile.h"

#include <algorithm>
#include <cmath>

namespace dyncov {

ColumnProfile profile_column(const double* values, Index count) {
  ColumnProfile profile;
  Index run = 0;
  for (Index t = 0; t < count; ++t) {
    const double x = values[t];
    if (!std::isfinite(x)) {
      ++(std::isnan(x) ? profile.missing : profile.infinite);
      continue;
    }
    run = x == 0.0 ? run + 1 : 0;
    profile.zeros += x == 0.0 ? 1 : 0;
    profile.longest_zero_run = std::max(profile.longest_zero_run, run);
    profile.minimum = std::min(profile.minimum, x);
    profile.maximum = std::max(profile.maximum, x);
    profile.mean += x;
  }
  const auto used = static_cast<double>(count - profile.missing - profile.infinite);
  profile.mean /= used;
  double squares = 0.0, products = 0.0, previous = 0.0;
  for (Index t = 0; t < count; ++t) {
    if (!std::isfinite(values[t])) continue;
    const double centred = values[t] - profile.mean;
    squares += centred * centred;
    products += centred * previous;
    previous = centred;
  }
  profile.variance = squares / used;
  profile.autocorrelation = squares > 0.0 ? products / squares : 0.0;
  return profile;
}

}  // namespace dyncov
