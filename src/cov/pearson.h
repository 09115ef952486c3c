// The likelihood of one side of the Pearson type VII law (see law/pearson.cpp).
#pragma once

#include <memory>

#include "base/types.h"
#include "estimate/likelihood.h"

namespace dyncov {

// `sizes` holds the absolute values of the observations on one side of zero. The parameters are m
// and c. With `rescaled` the second is c / sqrt(2m - 1), which stays finite as the tail becomes
// normal.
std::unique_ptr<Likelihood> pearson_likelihood(Vector sizes, bool rescaled);

}  // namespace dyncov
