// Correlations that switch between regimes. Element by element, regime s has
//
//   R[s, t] = B[s] + G[s] exp(F[s] (M[t-1] - 1))
//
// where M[t-1] is the mean of the regimes' matrices at t - 1 under the filtered probabilities. RSDC
// has only B.
#pragma once

#include <memory>

#include "base/bands.h"
#include "base/lanes_math.h"
#include "base/types.h"
#include "cor/hamilton.h"
#include "process/process.h"

namespace dyncov {

// Each matrix is in band layout, with a column for each regime.
struct Regimes {
  bool moves() const { return gain.cols() > 0; }

  // Given M[t-1] in `previous`, writes each regime's R[s, t] to a column of `matrices`, and its
  // term G[s] exp(F[s] (M[t-1] - 1)) to a column of `moving`.
  DYNCOV_INLINE void emit(const double* previous, Matrix& matrices, Matrix& moving) const {
    for (Index s = 0; s < base.cols(); ++s) {
      for (Index e = 0; e < bands.size(); e += kLanes) {
        const Lanes exponent = load(curvature.col(s) + e) * (load(previous + e) + -1.0);
        const Lanes term = load(gain.col(s) + e) * exp(exponent);
        store(moving.col(s) + e, term);
        store(matrices.col(s) + e, load(base.col(s) + e) + term);
      }
    }
  }

  Chain chain;
  Bands bands;
  // These are B, G and F.
  Matrix base, gain, curvature;
  Vector first;  // M[0]
};

// The mean of the columns of `matrices` under some probabilities.
void mix(const Matrix& matrices, const Vector& probabilities, double* out);

// The process's state is the next date's regime probabilities, followed by M, by columns, if the
// model has G. An empty `state` starts from the stationary probabilities and M[0]. A matrix that is
// not positive definite is repaired by `make_definite`.
std::unique_ptr<Process> regime_process(Regimes regimes, const Vector& state);

// Returns the regime probabilities at the first `dates` dates from `start`, which must come from
// `regime_process`. Those for dates after the last row of `residuals` are forecasts.
RegimePath regime_path(const Process& start, const Matrix& residuals, Index dates);

// Returns a copy of a regime process whose covariance at date t averages the regimes' matrices with
// row t of `weights`, instead of with the predicted probabilities.
std::unique_ptr<Process> reweight(const Process& start, const Matrix& weights);

}  // namespace dyncov
