#include "r_convert.h"

#include <algorithm>
#include <chrono>

#include "core/lanes.h"
#include "core/runtime.h"

namespace dyncov {

Matrix as_matrix(SEXP x) {
  if (Rf_isNull(x) == TRUE) return {};
  const Rcpp::NumericVector values(x);
  return {Rf_nrows(x), Rf_ncols(x), static_cast<const double*>(values.begin())};
}

Vector as_vector(SEXP x) {
  const Rcpp::NumericVector values(x);
  return {values.begin(), values.end()};
}

Indices as_indices(SEXP x, Index count) {
  Indices indices;
  for (const int position : Rcpp::IntegerVector(x)) {
    if (position < 1 || position > count) Rcpp::stop("position out of range");
    indices.push_back(position - 1);
  }
  return indices;
}

SEXP to_r(const Matrix& x) {
  return Rcpp::NumericMatrix(static_cast<int>(x.rows()), static_cast<int>(x.cols()), x.data());
}

SEXP to_r(const Vector& x) { return Rcpp::NumericVector(x.begin(), x.end()); }

RuntimeScope::RuntimeScope(const Rcpp::List& settings) {
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::milliseconds kInterval(100);
  runtime.threads = Rcpp::as<int>(settings["threads"]);
  runtime.avx2 = Rcpp::as<bool>(settings["avx2"]) && cpu_has_avx2();
  runtime.on_progress = [show = Rcpp::as<Rcpp::Function>(settings["progress"]), kInterval,
                         due = Clock::now() + kInterval](Index done, Index total) mutable {
    if (Clock::now() < due) return;
    Rcpp::checkUserInterrupt();
    show(static_cast<double>(done), static_cast<double>(total));
    due = Clock::now() + kInterval;
  };
}

RuntimeScope::~RuntimeScope() { runtime = Runtime(); }

}  // namespace dyncov

// [[Rcpp::export(rng = false)]]
bool cpp_has_avx2() { return dyncov::cpu_has_avx2(); }
