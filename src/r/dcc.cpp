#include "cor/dcc.h"
#include "cor/flexible.h"
#include "r/convert.h"

using namespace dyncov;

namespace {

DccForm as_form(const Rcpp::List& form) {
  return {flag(form, "corrected"),
          flag(form, "student"),
          flag(form, "composite"),
          flag(form, "rescaled") ? Scaling::kCorrelation : Scaling::kCovariance,
          as_matrix(form["target"]),
          as_matrix(form["negative_target"]),
          as_matrix(form["reference"])};
}

FlexibleForm as_flexible(const Rcpp::List& form) {
  return {flag(form, "nonlinear"),  flag(form, "exponential"), flag(form, "corrected"),
          flag(form, "student"),    flag(form, "composite"),   as_matrix(form["target"]),
          as_groups(form["groups"])};
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP cpp_dcc_likelihood(const Rcpp::List& form, SEXP residuals) {
  return to_r(dcc_likelihood(as_form(form), as_matrix(residuals)));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_aielli_target(const Rcpp::List& form, SEXP parameters, SEXP residuals,
                       const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  return to_r(aielli_target(as_form(form), as_vector(parameters), as_matrix(residuals)));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_dcc_process(const Rcpp::List& form, SEXP parameters, const Rcpp::NumericVector& state) {
  const DccForm own = as_form(form);
  const Index k = own.target.rows();
  if (state.size() != k * k) Rcpp::stop("wrong size of state");
  return to_r(
      dcc_process(own, as_vector(parameters), {k, k, static_cast<const double*>(state.begin())}));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_dcc_sensitivity(const Rcpp::List& form, SEXP parameters, SEXP residuals,
                               const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  const DccSensitivity slopes =
      dcc_sensitivity(as_form(form), as_vector(parameters), as_matrix(residuals));
  return named_list({{"residuals", to_r(slopes.residuals)}, {"target", to_r(slopes.target)}});
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_flexible_likelihood(const Rcpp::List& form, SEXP residuals) {
  return to_r(flexible_likelihood(as_flexible(form), as_matrix(residuals)));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_flexible_process(const Rcpp::List& form, SEXP parameters, SEXP state) {
  return to_r(flexible_process(as_flexible(form), as_vector(parameters), as_vector(state)));
}
