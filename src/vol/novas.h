// The NoVaS transformation (Politis and Thomakos, 2006). With g the square or the absolute value,
//
//   gamma[t] = a0 g(x[t]) + memory[t],   W[t] = x[t] / g^-1(gamma[t]),
//   memory[t] = alpha s[t-1] + sum over j of (a_j + b_j 1{x[t-j] < 0}) g(x[t-j]),
//
// where s is the mean of g so far. Lags before the sample hold its mean of g, the `level`, and
// count as losses half the time. A memory of zero counts as one that holds the level throughout.
#pragma once

#include <memory>

#include "base/types.h"
#include "process/margin.h"

namespace dyncov {

enum class NovasScheme { kExponential, kSimple, kKernel };

// NaN for those that a scheme does not use.
struct NovasCoefficients {
  double b = kMissing, c = kMissing, a0 = kMissing, p = kMissing, h = kMissing, alpha = 0.0;
};

struct NovasWeights {
  // Equations 10 and 11, scaled to leave room for alpha. Only kernel weights take a0 as given.
  NovasWeights(NovasScheme scheme, const NovasCoefficients& coefficients);

  double a0;
  double alpha;
  Vector lags;       // a_1 to a_p; for the kernel, equal shares of their sum
  Vector loss_lags;  // b_1 to b_p, or empty
  // Each lag's share follows a normal kernel of its distance from the lags' mean, whose standard
  // deviation is this times that mean. NaN for the other schemes.
  double bandwidth;
};

// Its variance is `factor` times the square of g^-1(memory), and is the same at every horizon. Its
// state is the dates seen, their sum of g, the lags of g, and those of g for losses alone. An empty
// one stands at the start.
std::unique_ptr<VarianceProcess> novas_process(const NovasWeights& weights, bool squared,
                                               double level, double factor, const Vector& state);

}  // namespace dyncov
