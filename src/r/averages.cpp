// Bindings for moving averages of outer products.
#include <algorithm>
#include <cmath>
#include <string>

#include "cov/ewma.h"
#include "cov/structures.h"
#include "cov/window.h"
#include "estimate/likelihood.h"
#include "r/convert.h"

using namespace dyncov;

namespace {

Structure as_structure(const Rcpp::List& form, Index k) {
  const auto kind = Rcpp::as<std::string>(form["kind"]);
  if (kind == "components") {
    return [count = integer(form, "count"), scale = flag(form, "scale")](const Matrix& average) {
      return principal_structure(average, count, scale);
    };
  }
  if (kind == "factors") {
    return [factors = as_indices(form["factors"], k)](const Matrix& average) {
      return factor_structure(average, factors);
    };
  }
  return [moments = flag(form, "moments")](const Matrix& average) {
    return equicorrelation_structure(average, moments);
  };
}

// RiskMetrics 1994, cut at a number of lags unless that is zero.
std::unique_ptr<Process> riskmetrics(double lambda, Index lags, const Matrix& start,
                                     const Vector& state) {
  if (lags == 0) return ewma_process({{lambda}, {1.0}, start}, state);
  Vector weights(lags);
  for (Index lag = 0; lag < lags; ++lag) weights[lag] = std::pow(lambda, static_cast<double>(lag));
  return std::make_unique<WindowProcess>(WindowForm{start.rows(), weights, lags, lambda, start, {}},
                                         state);
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP cpp_ewma_process(double lambda, int lags, SEXP start, SEXP state) {
  return to_r(riskmetrics(lambda, lags, as_matrix(start), as_vector(state)));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_ewma_likelihood(int lags, SEXP start, SEXP residuals) {
  return to_r(differenced_likelihood(
      [lags, first = as_matrix(start), data = as_matrix(residuals)](const Vector& lambda) {
        Vector densities = riskmetrics(lambda.at(0), lags, first, {})->log_densities(data);
        if (std::count(densities.begin(), densities.end(), -kInfinity) > 0) return Vector();
        for (double& density : densities) density = std::isnan(density) ? 0.0 : density;
        return densities;
      }));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_ewma_sum_process(SEXP lambdas, SEXP weights, SEXP start, SEXP state) {
  return to_r(
      ewma_process({as_vector(lambdas), as_vector(weights), as_matrix(start)}, as_vector(state)));
}

// Equal weights on `n` dates. `structure` may be NULL.
// [[Rcpp::export(rng = false)]]
SEXP cpp_window_process(int k, int n, SEXP structure, SEXP state) {
  const WindowForm form{
      k,  Vector(n, 1.0),
      n,  1.0,
      {}, Rf_isNull(structure) == TRUE ? Structure() : as_structure(structure, k)};
  return to_r<Process>(std::make_unique<WindowProcess>(form, as_vector(state)));
}
