// Bindings for BEKK and vec models.
#include "cov/linear.h"
#include "base/random.h"
#include "r/convert.h"

using namespace dyncov;

namespace {

// `terms` has a row for each monomial and a column for each of its fields, counted from one.
LinearForm as_form(const Rcpp::List& form) {
  LinearForm result{as_matrix(form["start"]), {}, flag(form, "repairs")};
  const Matrix terms = as_matrix(form["terms"]);
  for (Index i = 0; i < terms.rows(); ++i) {
    const auto index = [&](Index j) { return static_cast<Index>(terms(i, j)) - 1; };
    result.terms.push_back(
        {static_cast<Block>(index(0)), index(1), index(2), terms(i, 3), index(4), index(5)});
  }
  return result;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP cpp_linear_likelihood(const Rcpp::List& form, SEXP residuals) {
  return to_r(linear_likelihood(as_form(form), as_matrix(residuals)));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_linear_process(const Rcpp::List& form, SEXP parameters, SEXP state) {
  return to_r(linear_process(as_form(form), as_vector(parameters), as_vector(state)));
}

// Numbers that are spread evenly between 0 and 1, and are always the same for one `stream`.
// [[Rcpp::export(rng = false)]]
SEXP cpp_fixed_uniforms(int count, int stream) {
  Random random(0, stream);
  Vector values(count);
  for (double& value : values) value = random.uniform();
  return to_r(values);
}
