// The value and gradient of the likelihood in linear.h for a few series, several times sooner than
// the general code gives them. A search over many starts spends its time here.
#pragma once

#include <memory>

#include "base/types.h"
#include "cov/linear.h"
#include "estimate/likelihood.h"

namespace dyncov {

// Returns `general` itself unless there are two to five series. The scores always come from it.
std::unique_ptr<Likelihood> with_small_kernel(std::unique_ptr<Likelihood> general,
                                              const LinearForm& form, const Matrix& residuals);

}  // namespace dyncov
