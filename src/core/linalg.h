// The dense algebra and special functions that Eigen does for the rest of the core.
#pragma once

#include <optional>

#include "core/types.h"

namespace dyncov {

// x' y divided by the number of rows.
Matrix mean_crossproduct(const Matrix& x, const Matrix& y);
Matrix mean_crossproduct(const Matrix& x);

// Pearson's correlations of the columns.
Matrix correlation(const Matrix& x);

// Rescales a covariance matrix to a unit diagonal.
Matrix to_correlation(Matrix covariance);

// The lower factor, or nothing if the matrix is not positive definite.
std::optional<Matrix> cholesky(const Matrix& x);

// A positive definite matrix raised to a power, through its eigenvalues.
Matrix symmetric_power(const Matrix& x, double power);

// out = a x.
void multiply(const Matrix& a, const double* x, double* out);

// Unlike R's and the C library's, these may run on any thread.
double log_gamma(double x);
double digamma(double x);

}  // namespace dyncov
