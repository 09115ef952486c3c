// The composite likelihood of many series that share a variance equation's dynamics and a law
// (Pakel, Shephard and Sheppard, 2011). It is the sum of their own likelihoods. Each keeps its
// mean, and has the omega that makes its long-run variance that of its sample.
#pragma once

#include <memory>
#include <vector>

#include "base/types.h"
#include "estimate/likelihood.h"
#include "process/margin_model.h"

namespace dyncov {

struct PooledSeries {
  Vector returns;
  Vector mean_parameters;
  double level = 0.0;  // the mean squared residual
};

// Its parameters are the form's, from the one after omega on. Its scores add up the series' dates
// from the last backwards, which is enough to guide a search.
std::unique_ptr<Likelihood> pooled_likelihood(const MarginForm& form,
                                              std::vector<PooledSeries> series);

}  // namespace dyncov
