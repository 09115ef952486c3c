// The dense algebra that Eigen does for the rest of the core.
#pragma once

#include <optional>

#include "base/types.h"

namespace dyncov {

// Rescales a covariance matrix to a unit diagonal.
Matrix to_correlation(Matrix covariance);

// Returns the lower Cholesky factor, or nothing if the matrix is not positive definite.
std::optional<Matrix> cholesky(const Matrix& x);

// These four take the lower Cholesky factor L of a matrix M. `solve_lower` overwrites x with L^-1
// x, and `solve_factored` with M^-1 x. The other two return log det M and M^-1.
void solve_lower(const Matrix& factor, double* x);
void solve_factored(const Matrix& factor, double* x);
double log_determinant(const Matrix& factor);
Matrix invert_factored(const Matrix& factor);

// Returns the inverse of a square matrix, which need not be symmetric.
Matrix invert(const Matrix& x);

// Eigenvalues in increasing order, and a column of `vectors` for each.
struct Spectrum {
  Vector values;
  Matrix vectors;
};
Spectrum spectrum(const Matrix& symmetric);

// Returns V diag(values) V', where the columns of V are the eigenvectors.
Matrix compose(const Spectrum& spectrum);

// A positive definite matrix raised to a power, through its eigenvalues.
Matrix symmetric_power(const Matrix& x, double power);

// Returns a positive definite matrix unchanged. In any other symmetric matrix, it raises the
// eigenvalues to at least a thousandth of their mean absolute value.
Matrix make_definite(Matrix x);

// out = a x.
void multiply(const Matrix& a, const double* x, double* out);
Matrix multiply(const Matrix& a, const Matrix& b);

// total += factor x, over the length of x.
void add_multiple(double factor, const double* x, Index count, double* total);
inline void add_multiple(double factor, const Vector& x, Vector& total) {
  add_multiple(factor, x.data(), length(x), total.data());
}

double dot(const double* x, const double* y, Index count);
inline double dot(const Vector& x, const Vector& y) { return dot(x.data(), y.data(), length(x)); }

}  // namespace dyncov
