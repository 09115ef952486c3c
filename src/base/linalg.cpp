#include "base/linalg.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <utility>

#include "base/eigen.h"
#include "base/lanes.h"

namespace dyncov {
namespace {

using Column = Eigen::Map<Eigen::VectorXd>;
using ConstColumn = Eigen::Map<const Eigen::VectorXd>;

}  // namespace

Matrix to_correlation(Matrix covariance) {
  const Index k = covariance.rows();
  Vector scale(k);
  for (Index i = 0; i < k; ++i) scale[i] = 1.0 / std::sqrt(covariance(i, i));
  for (Index j = 0; j < k; ++j) {
    for (Index i = 0; i < k; ++i) covariance(i, j) *= scale[i] * scale[j];
    if (!std::isnan(covariance(j, j))) covariance(j, j) = 1.0;
  }
  return covariance;
}

std::optional<Matrix> cholesky(const Matrix& x) {
  Matrix factor = x;
  Eigen::Map<Eigen::MatrixXd> lower = view(factor);
  const Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>> in_place(lower);
  if (in_place.info() != Eigen::Success || !lower.diagonal().allFinite()) return std::nullopt;
  for (Index j = 1; j < x.cols(); ++j) std::fill_n(factor.col(j), j, 0.0);
  return factor;
}

void solve_lower(const Matrix& factor, double* x) {
  const Index k = factor.rows();
  for (Index j = 0; j < k; ++j) {
    x[j] /= factor(j, j);
    Column(x + j + 1, k - j - 1) -= x[j] * ConstColumn(factor.col(j) + j + 1, k - j - 1);
  }
}

void solve_factored(const Matrix& factor, double* x) {
  const Index k = factor.rows();
  solve_lower(factor, x);
  for (Index j = k - 1; j >= 0; --j) {
    x[j] = (x[j] - dot(factor.col(j) + j + 1, x + j + 1, k - j - 1)) / factor(j, j);
  }
}

double log_determinant(const Matrix& factor) {
  double total = 0.0;
  for (Index i = 0; i < factor.rows(); ++i) total += 2.0 * std::log(factor(i, i));
  return total;
}

Matrix invert_factored(const Matrix& factor) {
  Matrix inverse(factor.rows(), factor.rows());
  for (Index j = 0; j < inverse.cols(); ++j) {
    inverse(j, j) = 1.0;
    solve_factored(factor, inverse.col(j));
    for (Index i = 0; i < j; ++i) inverse(i, j) = inverse(j, i);
  }
  return inverse;
}

Matrix invert(const Matrix& x) { return to_matrix(view(x).inverse()); }

Spectrum spectrum(const Matrix& symmetric) {
  const Index k = symmetric.rows();
  if (!view(symmetric).allFinite()) return {Vector(k, kMissing), Matrix(k, k, kMissing)};
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> eigen(view(symmetric));
  const double* const values = eigen.eigenvalues().data();
  return {{values, values + k}, to_matrix(eigen.eigenvectors())};
}

Matrix compose(const Spectrum& spectrum) {
  const Index k = spectrum.vectors.rows();
  Matrix out(k, k);
  for (Index j = 0; j < k; ++j) {
    for (Index e = 0; e < length(spectrum.values); ++e) {
      const double* const vector = spectrum.vectors.col(e);
      Column(out.col(j) + j, k - j) +=
          spectrum.values[e] * vector[j] * ConstColumn(vector + j, k - j);
    }
    for (Index i = 0; i < j; ++i) out(i, j) = out(j, i);
  }
  return out;
}

Matrix symmetric_power(const Matrix& x, double power) {
  Spectrum powers = spectrum(x);
  for (double& value : powers.values) value = std::pow(value, power);
  return compose(powers);
}

Matrix make_definite(Matrix x) {
  if (cholesky(x)) return x;
  Spectrum raised = spectrum(x);
  const double floor = 1e-3 * view(raised.values).cwiseAbs().mean();
  for (double& value : raised.values) value = std::max(value, floor);
  return compose(raised);
}

void multiply(const Matrix& a, const double* x, double* out) {
  std::fill_n(out, a.rows(), 0.0);
  Column result(out, a.rows());
  for (Index j = 0; j < a.cols(); ++j) result += x[j] * view(a).col(j);
}

Matrix multiply(const Matrix& a, const Matrix& b) {
  Matrix out(a.rows(), b.cols());
  for (Index j = 0; j < b.cols(); ++j) multiply(a, b.col(j), out.col(j));
  return out;
}

void add_multiple(double factor, const double* x, Index count, double* total) {
  const Index whole = count - count % kLanes;
  if (whole > 0) {
    dispatch([=] {
      for (Index t = 0; t < whole; t += kLanes)
        store(total + t, factor * load(x + t) + load(total + t));
    });
  }
  for (Index t = whole; t < count; ++t) total[t] += factor * x[t];
}

double dot(const double* x, const double* y, Index count) {
  return ConstColumn(x, count).dot(ConstColumn(y, count));
}

}  // namespace dyncov
