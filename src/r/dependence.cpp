// Bindings for measures of dependence.
#include <algorithm>
#include <string>

#include "base/moments.h"
#include "base/parallel.h"
#include "measure/ranks.h"
#include "r/convert.h"

using namespace dyncov;

// One matrix for each window of `size` rows that ends at one of `ends`. The data have no NA.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_dependence(SEXP data, const std::string& method, int size, SEXP ends,
                                   const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  const Matrix x = as_matrix(data);
  const Indices lasts = as_indices(ends, x.rows());
  const Index k = x.cols();
  Rcpp::NumericVector out = Rcpp::no_init(k * k * length(lasts));
  double* const values = out.begin();
  parallel_for(length(lasts), [&](Index w) {
    Matrix window(size, k);
    for (Index j = 0; j < k; ++j) std::copy_n(x.col(j) + lasts[w] + 1 - size, size, window.col(j));
    const Matrix measure = method == "kendall"
                               ? kendall(window)
                               : correlation(method == "spearman" ? ranks(window) : window);
    std::copy_n(measure.data(), k * k, values + w * k * k);
  });
  mark_missing(out.begin(), out.end());
  return out;
}
