#include "r_convert.h"
#include "vol/garch.h"

using namespace dyncov;

namespace {

GarchForm as_form(const Rcpp::LogicalVector& form) {
  return {form["has_mean"] == TRUE, form["asymmetric"] == TRUE, form["student"] == TRUE};
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP cpp_garch_likelihood(const Rcpp::LogicalVector& form, SEXP returns) {
  return to_r(garch_likelihood(as_form(form), as_vector(returns)));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_garch_process(const Rcpp::LogicalVector& form, SEXP parameters, double variance) {
  return to_r(garch_process(as_form(form), as_vector(parameters), variance));
}
