// A margin whose parameters are not known yet: the names of its three pieces, and its likelihood.
#pragma once

#include <memory>
#include <string>

#include "base/types.h"
#include "estimate/likelihood.h"
#include "process/margin.h"

namespace dyncov {

struct MarginPieces {
  SharedMean mean;
  SharedVariance variance;
  SharedLaw law;

  bool is_valid() const { return mean->is_stable() && variance->is_valid(); }
};

// Parameters come in the order of the pieces: the mean's, the variance equation's and the law's.
struct MarginForm {
  std::string mean, variance, law;
  Indices mean_options;
  Index p = 1, q = 1;
  Index mean_count = 0, variance_count = 0;  // of parameters

  // Whether the last beta is what makes the persistence one, whatever value it is given.
  bool integrated = false;
  Regressors mean_regressors, variance_regressors;
  Regressors row_weights;  // see `MeanSetup`

  MarginPieces pieces(Vector parameters) const;
};

// The state before the first of these returns or, with none, at the long-run level.
Vector margin_start(const MarginPieces& pieces, const Vector& returns);

// `state` is as `Margin::state` gives it.
std::unique_ptr<Margin> make_margin(const MarginPieces& pieces, const Vector& state);

// The start is computed again at each value of the parameters, as in the benchmark of Fiorentini,
// Calzolari and Panattoni (1996).
std::unique_ptr<Likelihood> margin_likelihood(const MarginForm& form, const Vector& returns);

}  // namespace dyncov
