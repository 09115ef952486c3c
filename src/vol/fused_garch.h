// The commonest margins with their three pieces fused into one loop: a constant or zero mean,
// GARCH(1,1) or GJR(1,1), and a normal or t law. The likelihood is that of `margin_likelihood`,
// several times sooner.
#pragma once

#include <memory>

#include "base/types.h"
#include "estimate/newton.h"
#include "process/margin_model.h"

namespace dyncov {

bool is_fused_garch(const MarginForm& form);

// Null for any other form.
std::unique_ptr<TwiceDifferentiable> fused_garch_likelihood(const MarginForm& form,
                                                            const Vector& returns);

}  // namespace dyncov
