// The kernel estimate of a covariance that drifts (Herzel, Starica and Tutuncu, 2004): a weighted
// average of the outer products near each date.
#pragma once

#include <memory>

#include "base/types.h"
#include "process/process.h"

namespace dyncov {

// The bandwidth is measured in observations. It is the standard deviation of the Gaussian kernel,
// or the scale of the exponential kernel.
struct Kernel {
  bool gaussian = true;
  double bandwidth = 1.0;

  // Where the kernel is cut, in bandwidths.
  double cut() const { return gaussian ? 3.0 : 7.0; }
  // Returns the weights at lags from zero to the cut, scaled so that the first is one.
  Vector weights() const;
};

struct KernelForm {
  Kernel kernel;
  Index dimension = 0;
  Index least = 0;  // dates that a forecast needs
  // The innovations' laws: a column for each coordinate, with m and c on the left and then on the
  // right (see law/pearson.cpp). Empty for the normal.
  Matrix shapes;
};

// Returns the one-sided estimate (equation 5.1), whose innovations are defined by the symmetric
// square root of the covariance. Its state is that of a `WindowProcess`.
std::unique_ptr<Process> kernel_process(const KernelForm& form, const Vector& state);

// The two-sided estimate (equation 3.9), to be run over `residuals`. Near the ends its weights
// are renormalised, or with `rice` corrected as in Rice (1984) where that is positive definite.
std::unique_ptr<Process> kernel_smoother(const Kernel& kernel, const Matrix& residuals, bool rice);

enum class Given { kPast, kPresent, kAll };

struct BandRequest {
  Given given = Given::kAll;
  bool rice = false;
  bool correlation = false;
  Indices dates;
  Indices assets;
};

// Writes a matrix of standard errors for each date, one after another (equations 3.8 and 3.10).
void kernel_errors(const Kernel& kernel, const Matrix& residuals, const BandRequest& request,
                   double* out);

}  // namespace dyncov
