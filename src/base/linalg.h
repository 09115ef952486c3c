// The dense algebra that Eigen does for the rest of the core.
#pragma once

#include <optional>

#include "base/types.h"

namespace dyncov {

// Rescales a covariance matrix to a unit diagonal.
Matrix to_correlation(Matrix covariance);

// The lower factor, or nothing if the matrix is not positive definite.
std::optional<Matrix> cholesky(const Matrix& x);

// With L the lower factor of a matrix: overwrites x with L^-1 x, or with the matrix's inverse
// times x; and the matrix's log determinant and inverse.
void solve_lower(const Matrix& factor, double* x);
void solve_factored(const Matrix& factor, double* x);
double log_determinant(const Matrix& factor);
Matrix invert_factored(const Matrix& factor);

// Of any square matrix.
Matrix invert(const Matrix& x);

// Eigenvalues in increasing order, and a column of `vectors` for each.
struct Spectrum {
  Vector values;
  Matrix vectors;
};
Spectrum spectrum(const Matrix& symmetric);

// The matrix with this spectrum.
Matrix compose(const Spectrum& spectrum);

// A positive definite matrix raised to a power, through its eigenvalues.
Matrix symmetric_power(const Matrix& x, double power);

// A positive definite matrix as it is. Any other symmetric one has its eigenvalues raised to a
// thousandth of their mean size.
Matrix make_definite(Matrix x);

// out = a x.
void multiply(const Matrix& a, const double* x, double* out);
Matrix multiply(const Matrix& a, const Matrix& b);

double dot(const double* x, const double* y, Index count);

}  // namespace dyncov
