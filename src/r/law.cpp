// Bindings for the functions of any law.
#include "base/lanes.h"
#include "r/convert.h"

using namespace dyncov;

// [[Rcpp::export(rng = false)]]
SEXP cpp_law_log_density(const Rcpp::List& law, SEXP values) {
  const SharedLaw own = as_law(law);
  const Vector given = as_vector(values);
  Vector z = given;
  z.resize(pad_to_lanes(length(z)), 0.0);
  const Matrix terms = own->log_densities(z);
  z.assign(terms.data(), terms.data() + length(given));
  // The vector code is for moderate values.
  for (Index t = 0; t < length(z); ++t) {
    if (!(z[t] > -1e100)) z[t] = own->log_density(given[t]);
  }
  return to_r(z);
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
