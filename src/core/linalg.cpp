#include "core/linalg.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <unsupported/Eigen/SpecialFunctions>
#include <utility>

#include "core/eigen.h"

namespace dyncov {

Matrix mean_crossproduct(const Matrix& x, const Matrix& y) {
  Eigen::MatrixXd product = view(x).transpose() * view(y);
  product /= static_cast<double>(x.rows());
  return to_matrix(product);
}

Matrix mean_crossproduct(const Matrix& x) {
  Eigen::MatrixXd lower = Eigen::MatrixXd::Zero(x.cols(), x.cols());
  lower.selfadjointView<Eigen::Lower>().rankUpdate(view(x).transpose(),
                                                   1.0 / static_cast<double>(x.rows()));
  return to_matrix(lower.selfadjointView<Eigen::Lower>());
}

Matrix correlation(const Matrix& x) {
  Matrix centred = x;
  for (Index j = 0; j < x.cols(); ++j) view(centred).col(j).array() -= view(x).col(j).mean();
  return to_correlation(mean_crossproduct(centred));
}

Matrix to_correlation(Matrix covariance) {
  const Index k = covariance.rows();
  Vector scale(k);
  for (Index i = 0; i < k; ++i) scale[i] = 1.0 / std::sqrt(covariance(i, i));
  for (Index j = 0; j < k; ++j) {
    for (Index i = 0; i < k; ++i) covariance(i, j) *= scale[i] * scale[j];
    covariance(j, j) = 1.0;
  }
  return covariance;
}

std::optional<Matrix> cholesky(const Matrix& x) {
  const Eigen::LLT<Eigen::MatrixXd> factor(view(x));
  if (factor.info() != Eigen::Success || !factor.matrixLLT().allFinite()) return std::nullopt;
  return to_matrix(factor.matrixL());
}

Matrix symmetric_power(const Matrix& x, double power) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> eigen(view(x));
  const Eigen::MatrixXd scaled =
      eigen.eigenvectors() * eigen.eigenvalues().array().pow(power).matrix().asDiagonal();
  return to_matrix(scaled * eigen.eigenvectors().transpose());
}

void multiply(const Matrix& a, const double* x, double* out) {
  std::fill_n(out, a.rows(), 0.0);
  Eigen::Map<Eigen::VectorXd> result(out, a.rows());
  for (Index j = 0; j < a.cols(); ++j) result += x[j] * view(a).col(j);
}

double log_gamma(double x) { return Eigen::numext::lgamma(x); }
double digamma(double x) { return Eigen::numext::digamma(x); }

}  // namespace dyncov
