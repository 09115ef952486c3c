// The spectrum of a large symmetric matrix. LAPACK solves the tridiagonal problem, and Eigen does
// the products on either side of it, which under the reference BLAS are most of the time of R's
// eigen().
#define USE_FC_LEN_T
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <vector>

#include "base/parallel.h"
#include "r/convert.h"
// After Rcpp, which must come before any of R's own headers.
#include <R_ext/Lapack.h>

using namespace dyncov;

// As eigen() gives it, with the largest value first.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_spectrum(SEXP symmetric, const Rcpp::List& settings) {
  const RuntimeScope scope(settings);
  int n = Rf_nrows(symmetric), unused = 0, reals = 20 * n, integers = 10 * n;
  const Eigen::Tridiagonalization<Eigen::MatrixXd> reduced(
      -Eigen::Map<const Eigen::MatrixXd>(as_matrix(symmetric).data(), n, n));
  Eigen::VectorXd diagonal = reduced.diagonal(), beside = Eigen::VectorXd::Zero(n);
  beside.head(n - 1) = reduced.subDiagonal();
  Eigen::MatrixXd vectors(n, n);
  Vector values(n), work(reals);
  std::vector<int> support(integers), spare(integers);
  double zero = 0.0;
  int found = 0, info = 0;
  F77_CALL(dstevr)
  ("V", "A", &n, diagonal.data(), beside.data(), &zero, &zero, &unused, &unused, &zero, &found,
   values.data(), vectors.data(), &n, support.data(), work.data(), &reals, spare.data(), &integers,
   &info FCONE FCONE);
  if (info != 0) Rcpp::stop("the eigenvalues did not converge");
  constexpr Index kColumns = 128;
  parallel_for((n + kColumns - 1) / kColumns, [&](Index block) {
    const Index first = block * kColumns;
    vectors.middleCols(first, std::min(kColumns, n - first)).applyOnTheLeft(reduced.matrixQ());
  });
  for (double& value : values) value = -value;
  return named_list({{"values", to_r(values)}, {"vectors", to_r(Matrix(n, n, vectors.data()))}});
}
