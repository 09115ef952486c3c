// Bindings for judging forecasts. `forecasts` is an array of k by k matrices.
#include <algorithm>
#include <map>
#include <string>

#include "base/parallel.h"
#include "eval/coverage.h"
#include "eval/mcs.h"
#include "eval/scores.h"
#include "r/convert.h"

using namespace dyncov;

// `targets` has a column for each forecast: a residual, or with `matrices` a whole matrix.
// [[Rcpp::export(rng = false)]]
SEXP cpp_qlike(const Rcpp::NumericVector& forecasts, const Rcpp::NumericVector& targets,
               bool matrices, const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  const Index k = Rf_nrows(forecasts);
  const double *const first = forecasts.begin(), *const target = targets.begin();
  Vector losses(forecasts.size() / (k * k));
  parallel_for(length(losses), [&](Index t) {
    const Matrix forecast(k, k, first + t * k * k);
    losses[t] = matrices ? qlike(forecast, Matrix(k, k, target + t * k * k))
                         : qlike(forecast, target + t * k);
  });
  return to_r(losses);
}

// One column of weights for each forecast.
// [[Rcpp::export(rng = false)]]
SEXP cpp_min_variance(const Rcpp::NumericVector& forecasts, SEXP expected,
                      const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  const Vector returns = as_vector(expected);
  const Index k = length(returns);
  const double* const first = forecasts.begin();
  Matrix weights(k, forecasts.size() / (k * k));
  parallel_for(weights.cols(), [&](Index t) {
    std::copy_n(min_variance(Matrix(k, k, first + t * k * k), returns).begin(), k, weights.col(t));
  });
  return to_r(weights);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_mcs(SEXP losses, const std::string& statistic, const Rcpp::List& bootstrap,
                   const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  const std::map<std::string, McsStatistic> statistics{
      {"range", McsStatistic::kRange},
      {"max", McsStatistic::kMax},
      {"semi_quadratic", McsStatistic::kSemiQuadratic}};
  const Elimination result = eliminate(
      as_matrix(losses), statistics.at(statistic),
      {integer(bootstrap, "draws"), integer(bootstrap, "block"), flag(bootstrap, "stationary"),
       as_seed(bootstrap["seed"]), as_vector(bootstrap["inflation"])});
  return named_list({{"model", to_r(Vector(result.models.begin(), result.models.end()))},
                     {"statistic", to_r(result.statistics)},
                     {"p_value", to_r(result.p_values)}});
}

// The four `statistics`, and the dynamic quantile test's count of `regressors`. With any `draws`,
// also their simulated `p_values`. `breaches` are positions among the `limits`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_coverage(SEXP breaches, SEXP limits, double level, int lags, int draws,
                        const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  const CoverageTests tests(as_vector(limits), level, lags);
  const CoverageTests::Result result = tests.evaluate(as_indices(breaches, Rf_length(limits)));
  const CoverageValues p_values = tests.simulated_p_values(result.statistics, draws, 1);
  return named_list(
      {{"statistics", to_r(Vector(result.statistics.begin(), result.statistics.end()))},
       {"regressors", to_r(Vector{static_cast<double>(result.regressors)})},
       {"p_values", to_r(Vector(p_values.begin(), p_values.end()))}});
}
