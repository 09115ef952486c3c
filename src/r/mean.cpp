// Bindings for a mean that the series share.
#include "mean/var.h"
#include "r/convert.h"

using namespace dyncov;

// [[Rcpp::export(rng = false)]]
SEXP cpp_var_mean(SEXP coefficients, SEXP centre, SEXP state) {
  return to_r(var_mean(as_matrix(coefficients), as_vector(centre), as_vector(state)));
}

// Runs a copy over the rows of `returns`. Gives the `path` of the means, and the `state` after it.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_filter_mean(SEXP mean, SEXP returns) {
  const std::unique_ptr<JointMean> copy = pointee<JointMean>(mean).clone();
  const Matrix dates = by_date(as_matrix(returns));
  Matrix path(dates.cols(), dates.rows());
  for (Index t = 0; t < path.rows(); ++t) {
    for (Index i = 0; i < path.cols(); ++i) path(t, i) = copy->mean(i);
    copy->observe(dates.col(t));
  }
  return named_list({{"path", to_r(path)}, {"state", to_r(copy->state())}});
}

// The weights of `JointMean::shock_weights`, each by rows, one after another.
// [[Rcpp::export(rng = false)]]
SEXP cpp_shock_weights(SEXP mean, int count) {
  Vector all;
  for (const Matrix& weights : pointee<JointMean>(mean).shock_weights(count)) {
    const Vector rows = by_date(weights).values();
    all.insert(all.end(), rows.begin(), rows.end());
  }
  return to_r(all);
}
