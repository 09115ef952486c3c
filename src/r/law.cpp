// Bindings for the functions of any law.
#include "base/lanes.h"
#include "r/convert.h"

using namespace dyncov;

// [[Rcpp::export(rng = false)]]
SEXP cpp_law_log_density(const Rcpp::List& law, SEXP values) {
  Vector z = as_vector(values);
  const Index count = length(z);
  z.resize(pad_to_lanes(count), 0.0);
  const Matrix terms = as_law(law)->log_densities(z);
  return to_r(Vector(terms.data(), terms.data() + count));
}

// With `inverse`, the quantiles.
// [[Rcpp::export(rng = false)]]
SEXP cpp_law_probability(const Rcpp::List& law, SEXP values, bool lower, bool inverse) {
  const SharedLaw own = as_law(law);
  const Tail tail = lower ? Tail::kLower : Tail::kUpper;
  Vector x = as_vector(values);
  for (double& value : x) {
    if (std::isnan(value)) continue;
    value = inverse ? own->quantile(value, tail) : own->probability(value, tail);
  }
  return to_r(x);
}
