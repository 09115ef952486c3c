// Conversions of the optimiser's problems and results, shared by the bindings that run it.
#pragma once

#include "estimate/optimiser.h"
#include "r/convert.h"

namespace dyncov {

// From the list that R's `new_problem()` makes, without its likelihood.
Problem as_problem(const Rcpp::List& problem, int max_iterations, double precision);

Rcpp::List to_r(const Estimate& estimate);

}  // namespace dyncov
