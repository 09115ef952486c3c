#include "estimate/bfgs.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/linalg.h"

namespace dyncov {
namespace {

// A step must gain this share of what its slope promises, and is shortened at most this often.
constexpr double kEnoughGain = 1e-4;
constexpr int kMostTrials = 20;
// In the metric of the Hessian as it is known so far.
constexpr double kLongestStep = 10.0;
constexpr double kMostGrowth = 1.5;

// Updates the inverse Hessian for a `step`, which is `share` of the full one from a point with this
// `gradient`, and changed it by `change`. Powell's damping keeps the result positive definite.
void update(Matrix& inverse, const Vector& step, double share, const Vector& gradient,
            Vector change) {
  const Index n = length(step);
  const double expected = -share * dot(gradient, step), found = dot(change, step);
  if (found < 0.2 * expected) {
    const double weight = 0.8 * expected / (expected - found);
    for (Index i = 0; i < n; ++i)
      change[i] = weight * change[i] - (1.0 - weight) * share * gradient[i];
  }
  const double curvature = dot(change, step);
  if (!(curvature > 0.0)) return;
  Vector response(n);
  multiply(inverse, change.data(), response.data());
  double excess = dot(change, response) / curvature;
  if (excess < 1.0) {
    // BFGS is slow to correct steps that are too short, so the whole matrix grows.
    const double growth = std::min(1.0 / excess, kMostGrowth);
    for (Index i = 0; i < n * n; ++i) inverse.data()[i] *= growth;
    for (double& element : response) element *= growth;
    excess *= growth;
  }
  add_multiple(-0.5 * (1.0 + excess), step, response);
  for (Index j = 0; j < n; ++j) {
    add_multiple(-step[j] / curvature, response.data(), n, inverse.col(j));
    add_multiple(-response[j] / curvature, step.data(), n, inverse.col(j));
  }
}

}  // namespace

void minimise_bfgs(const Objective& objective, Vector point) {
  const Index n = length(point);
  double value = kInfinity;
  Vector gradient(n), next_gradient(n), direction(n);
  if (!objective(point, value, gradient) || !std::isfinite(value)) return;
  for (Matrix inverse = identity(n);;) {
    multiply(inverse, gradient.data(), direction.data());
    const double slope = dot(gradient, direction);
    if (!(slope > 0.0)) return;
    double share = std::min(1.0, kLongestStep / std::sqrt(slope)), next_value = kInfinity;
    Vector step(n), next;
    for (int trial = 0;; ++trial) {
      for (Index i = 0; i < n; ++i) step[i] = -share * direction[i];
      next = point, next_value = kInfinity;
      add_multiple(1.0, step, next);
      if (trial == kMostTrials || !objective(next, next_value, next_gradient)) return;
      const double gain = value - next_value;
      if (gain >= kEnoughGain * share * slope) break;
      // The bottom of the parabola through both values and the slope.
      share *= std::clamp(0.5 * share * slope / (share * slope - gain), 0.1, 0.5);
    }
    Vector change = next_gradient;
    add_multiple(-1.0, gradient, change);
    update(inverse, step, share, gradient, std::move(change));
    point = std::move(next), value = next_value;
    gradient.swap(next_gradient);
  }
}

}  // namespace dyncov
