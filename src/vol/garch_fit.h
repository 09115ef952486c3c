// The whole search for one series under a margin of fused_garch.h. Such a search is so short that
// preparing it in R would take longer than running it.
#pragma once

#include "base/types.h"
#include "estimate/optimiser.h"
#include "process/margin_model.h"

namespace dyncov {

// What is the same for every series. Each `Problem` lacks a likelihood, and its starts and its
// lower bound on a free omega are for residuals with a mean of zero and a mean square of one.
struct GarchPlan {
  MarginForm form;
  Problem usual, with_outlier;
  double outlier_size = 0.0;  // in root mean squares
};

struct GarchFit {
  Estimate estimate;
  double least_omega = 0.0;
  double static_value = 0.0;  // of the log-likelihood, at the estimate with a constant variance
};

// `warm` is a further start, or empty.
GarchFit fit_garch(const GarchPlan& plan, const Vector& returns, const Vector& warm);

}  // namespace dyncov
