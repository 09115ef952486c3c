// Bindings for the processes that are built from other processes, and for their parts.
#include "process/nested.h"

#include <utility>

#include "cov/cholesky_combination.h"
#include "cov/combination.h"
#include "cov/factor_process.h"
#include "cov/iterated.h"
#include "cov/square_averages.h"
#include "r/convert.h"

using namespace dyncov;

namespace {

std::vector<Nested> as_members(const Rcpp::List& pointers) {
  std::vector<Nested> members;
  for (SEXP pointer : pointers) members.emplace_back(pointee<Process>(pointer));
  return members;
}

std::shared_ptr<const FactorForm> as_factor_form(const Rcpp::List& form) {
  const Index k = Rf_length(form["columns"]) + Rf_length(form["others"]);
  return std::make_shared<const FactorForm>(FactorForm{
      as_indices(form["columns"], k), as_indices(form["others"], k), as_matrix(form["loadings"]),
      as_matrix(form["weights"]), as_matrix(form["shares"]), as_vector(form["remainders"]),
      as_vector(form["factor_spreads"]), as_vector(form["residual_spreads"])});
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP cpp_system_process(SEXP system) { return to_r(system_process(pointee<System>(system))); }

// [[Rcpp::export(rng = false)]]
SEXP cpp_robust_levels(SEXP residuals) { return to_r(robust_levels(as_matrix(residuals))); }

// [[Rcpp::export(rng = false)]]
SEXP cpp_square_averages_process(SEXP levels, SEXP weights, SEXP state) {
  return to_r(square_averages_process(as_vector(levels), as_matrix(weights), as_vector(state)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_square_averages_likelihoods(SEXP levels, SEXP residuals,
                                           const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  auto likelihoods = square_averages_likelihoods(as_vector(levels), as_matrix(residuals));
  Rcpp::List out(length(likelihoods));
  for (Index i = 0; i < length(likelihoods); ++i) out[i] = to_r(std::move(likelihoods[i]));
  return out;
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_iterated_process(SEXP volatilities, SEXP correlations, double limit, double ridge = 0.0,
                          bool rescales = false) {
  return to_r(iterated_process(pointee<Process>(volatilities), pointee<Process>(correlations),
                               {limit, ridge, rescales}));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_limited_residuals(SEXP volatilities, SEXP residuals, double limit,
                           const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  return to_r(
      limited_residuals(*pointee<Process>(volatilities).clone(), as_matrix(residuals), limit));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_factor_paths(const Rcpp::List& form, double drift, SEXP returns) {
  const FactorPaths paths = factor_paths({as_factor_form(form), drift, {}}, as_matrix(returns));
  return named_list({{"factors", to_r(paths.factors)}, {"residuals", to_r(paths.residuals)}});
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_drift_likelihood(const Rcpp::List& form, SEXP returns) {
  return to_r(drift_likelihood(as_factor_form(form), as_matrix(returns)));
}

// `processes` are those of the factors and the residuals, and `state` is the filter's.
// [[Rcpp::export(rng = false)]]
SEXP cpp_factor_process(const Rcpp::List& form, double drift, SEXP state,
                        const Rcpp::List& processes, double nu) {
  return to_r(factor_process({as_factor_form(form), drift, as_vector(state)},
                             pointee<Process>(processes[0]), pointee<Process>(processes[1]), nu));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_sum_process(const Rcpp::List& members, SEXP weights, double nu) {
  return to_r(sum_process(as_members(members), as_vector(weights), nu));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_sum_likelihood(const Rcpp::List& members, bool student, SEXP residuals) {
  return to_r(sum_likelihood(as_members(members), student, as_matrix(residuals)));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_cholesky_combination(const Rcpp::List& members, SEXP order, int window, SEXP history) {
  return to_r(cholesky_combination(
      as_members(members), {as_indices(order, Rf_length(order)), window}, as_vector(history)));
}
