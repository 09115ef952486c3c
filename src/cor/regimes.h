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

  // Writes the regimes' matrices, and their terms in G, given M in `previous`.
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
  Matrix base, gain, curvature;
  Vector first;  // M[0]
};

// The mean of the columns of `matrices` under some probabilities.
void mix(const Matrix& matrices, const Vector& probabilities, double* out);

// Its state is the coming date's probabilities, then M by columns if the matrices move. An empty
// one stands at the start. A matrix that is not positive definite is repaired: see `make_definite`.
std::unique_ptr<Process> regime_process(Regimes regimes, const Vector& state);

// The next two take a process from `regime_process`.

// The probabilities at `dates` dates. Those beyond the residuals are forecasts.
RegimePath regime_path(const Process& start, const Matrix& residuals, Index dates);

// A copy that mixes its matrices by a row of `weights` at each date, and not by its forecast.
std::unique_ptr<Process> reweight(const Process& start, const Matrix& weights);

}  // namespace dyncov
