// The NoVaS transformation (Politis and Thomakos, 2006). With g the square or the absolute value,
//
//   gamma[t] = a0 g(x[t]) + memory[t],   W[t] = x[t] / g^-1(gamma[t]),
//   memory[t] = alpha s[t-1] + sum over j of (a_j + b_j 1{x[t-j] < 0}) g(x[t-j]),
//
// where s is the mean of g so far. Lags before the sample are set to `level`, the sample mean of g,
// and the indicator of a loss is set to 1/2 for them. A memory of zero is replaced by (1 - a0)
// times `level`.
#pragma once

#include <memory>

#include "base/types.h"
#include "process/margin.h"

namespace dyncov {

enum class NovasScheme { kExponential, kSimple, kKernel };

// The coefficients that define the weights. b and c are the decay rates of a_j and b_j, p is the
// number of lags, and h is the kernel's bandwidth. Those that a scheme does not use are NaN.
struct NovasCoefficients {
  double b = kMissing, c = kMissing, a0 = kMissing, p = kMissing, h = kMissing, alpha = 0.0;
};

struct NovasWeights {
  // Builds the weights of equations 10 and 11, scaled so that they sum to 1 - alpha. The kernel
  // scheme takes a0 from `coefficients`, and the other schemes derive it.
  NovasWeights(NovasScheme scheme, const NovasCoefficients& coefficients);

  double a0;
  double alpha;
  Vector lags;       // a_1 to a_p; for the kernel, equal shares of their sum
  Vector loss_lags;  // b_1 to b_p, or empty
  // The kernel scheme weights each lag of g by a normal kernel of its distance from the mean of the
  // lags. The kernel's standard deviation is `bandwidth` times that mean. It is NaN for the other
  // schemes.
  double bandwidth;
};

// The process's variance is `factor` times the square of g^-1(memory), at every horizon. Its state
// holds the number of dates seen, their sum of g, the p lags of g and, for asymmetric weights, the
// p lags of g 1{x < 0}. An empty `state` starts it before the first date.
std::unique_ptr<VarianceProcess> novas_process(const NovasWeights& weights, bool squared,
                                               double level, double factor, const Vector& state);

}  // namespace dyncov
