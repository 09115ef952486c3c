// Bindings for regime-switching correlations.
#include <algorithm>

#include "base/parallel.h"
#include "cor/frsdc.h"
#include "cor/rsdc.h"
#include "r/convert.h"

using namespace dyncov;

namespace {

FrsdcForm as_form(const Rcpp::List& form) {
  return {flag(form, "two_lambda"), number(form, "theta"), as_matrix(form["target"]),
          as_groups(form["groups"])};
}

}  // namespace

// Zero `regimes` stands for the two whose matrices are multiples of the target.
// [[Rcpp::export(rng = false)]]
SEXP cpp_rsdc_likelihood(SEXP target, int regimes, SEXP residuals) {
  return to_r(regimes == 0 ? scaled_regimes_likelihood(as_matrix(target), as_matrix(residuals))
                           : free_regimes_likelihood(regimes, as_matrix(residuals)));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_rsdc_process(SEXP target, int regimes, SEXP parameters, SEXP state) {
  const Vector values = as_vector(parameters);
  return to_r(regime_process(regimes == 0 ? scaled_regimes(as_matrix(target), values)
                                          : free_regimes(Rf_nrows(target), regimes, values),
                             as_vector(state)));
}

// `starts` and the result have a column for each start.
// [[Rcpp::export(rng = false)]]
SEXP cpp_rsdc_em(int regimes, SEXP residuals, SEXP starts, double tolerance,
                 const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  const Matrix data = as_matrix(residuals);
  Matrix points = as_matrix(starts);
  parallel_for(points.cols(), [&](Index i) {
    const Vector end =
        free_regimes_em(regimes, data, {points.col(i), points.col(i + 1)}, tolerance);
    std::copy(end.begin(), end.end(), points.col(i));
  });
  return to_r(points);
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_frsdc_likelihood(const Rcpp::List& form, SEXP residuals) {
  return to_r(frsdc_likelihood(as_form(form), as_matrix(residuals)));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_frsdc_process(const Rcpp::List& form, SEXP parameters, SEXP state) {
  return to_r(
      regime_process(frsdc_regimes(as_form(form), as_vector(parameters)), as_vector(state)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_regime_path(SEXP process, SEXP residuals, int dates, const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  const RegimePath path = regime_path(pointee<Process>(process), as_matrix(residuals), dates);
  return named_list({{"past", to_r(path.predicted)},
                     {"present", to_r(path.filtered)},
                     {"all", to_r(path.smoothed)}});
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_reweight(SEXP process, SEXP weights) {
  return to_r(reweight(pointee<Process>(process), as_matrix(weights)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_chain(int regimes, SEXP parameters) {
  const Chain chain(regimes, as_vector(parameters).data());
  return named_list(
      {{"transition", to_r(chain.transition())}, {"stationary", to_r(chain.stationary())}});
}
