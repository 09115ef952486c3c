// Choosing a kernel's bandwidth. Both rules smooth the absolute products |r_i r_j| of residuals
// that are scaled to a unit mean square, as in section 5.1 of Herzel, Starica and Tutuncu (2004).
// Above twenty series they use the squares alone.
#pragma once

#include "base/types.h"

namespace dyncov {

// Returns a row for each bandwidth, with two mean squared errors: that of predicting each date from
// the earlier dates, and that of predicting it from the dates on both sides.
Matrix cross_validate(const Matrix& residuals, bool gaussian, const Vector& bandwidths);

// The half-width of Epanechnikov's kernel, in observations, by the iteration of Gasser, Kneip and
// Koehler (1991), with the smaller inflation of the pilot width that the lokern package uses.
double plug_in_width(const Matrix& residuals);

}  // namespace dyncov
