#include "estimate/kinks.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "base/linalg.h"

namespace dyncov {
namespace {

// In standard errors: how far from the point gradients are gathered, and how short their shortest
// combination must be.
constexpr double kRadius = 0.005;
// After this many evaluations, the quasi-Newton search gets another turn.
constexpr Index kMostSteps = 40;

double inner(const Vector& x, const Vector& y) { return dot(x.data(), y.data(), length(x)); }

// The shortest vector in a convex hull. Each step moves weight from the vertex that lengthens it
// most to the one that shortens it most (Mitchell, Demyanov and Malozemov, 1974).
Vector shortest_combination(const std::vector<Vector>& vertices) {
  Vector weights(vertices.size(), 0.0), shortest = vertices[0], heights(vertices.size());
  weights[0] = 1.0;
  for (int round = 0; round < 200; ++round) {
    Index low = 0, high = -1;
    for (Index i = 0; i < length(vertices); ++i) {
      heights[i] = inner(vertices[i], shortest);
      if (heights[i] < heights[low]) low = i;
      if (weights[i] > 0.0 && (high < 0 || heights[i] > heights[high])) high = i;
    }
    if (!(heights[low] < 0.99 * inner(shortest, shortest)) || low == high) break;
    Vector edge = vertices[low];
    add_multiple(-1.0, vertices[high], edge);
    const double moved =
        std::min(weights[high], (heights[high] - heights[low]) / inner(edge, edge));
    weights[high] -= moved;
    weights[low] += moved;
    add_multiple(moved, edge, shortest);
  }
  return shortest;
}

struct Trial {
  Vector point, parameters;
  double value = -kInfinity;
  Vector gradient;
};

}  // namespace

bool search_among_kinks(const Problem& problem, const ParameterTransform& transform,
                        const Vector& gradient, Estimate& estimate) {
  Trial best{Vector(gradient.size(), 0.0), estimate.parameters, estimate.value, gradient};
  const auto try_step = [&](const Vector& direction, double step) {
    ++estimate.iterations;
    Trial trial{best.point, {}, -kInfinity, {}};
    add_multiple(step, direction, trial.point);
    trial.parameters = transform.parameters(trial.point);
    if (move_inside(problem.space, trial.parameters) != trial.parameters) return trial;
    const Evaluation here = problem.likelihood->evaluate(trial.parameters, Derivatives::kGradient);
    trial.value = here.value;
    if (std::isfinite(here.value))
      trial.gradient = transform.gradient(trial.parameters, here.gradient);
    return trial;
  };
  const auto unblocked = [&](const Vector& slope) {
    return transform.unblocked(best.point, slope, kRadius);
  };
  std::vector<Vector> nearby{unblocked(gradient)};
  for (const Index limit = estimate.iterations + kMostSteps; estimate.iterations < limit;) {
    Vector direction = shortest_combination(nearby);
    const double slope = std::sqrt(inner(direction, direction));
    estimate.stationarity = slope;
    if (slope < kRadius) return true;
    for (double& element : direction) element /= slope;
    Trial trial = try_step(direction, kRadius);
    if (!std::isfinite(trial.value)) return false;
    const double secant = (trial.value - best.value) / kRadius;
    if (secant < 0.25 * slope) {
      // Past a cusp the gradient may point onwards although the value has fallen.
      add_multiple(std::min(0.0, secant - inner(trial.gradient, direction)), direction,
                   trial.gradient);
      nearby.push_back(unblocked(trial.gradient));
      continue;
    }
    // The curvature is about one in these coordinates, so the slope is also the step to try.
    for (int round = 0; round < 4; ++round) {
      const double step = std::min(slope, 1.0) * std::pow(0.25, round);
      if (step <= 2.0 * kRadius) break;
      Trial further = try_step(direction, step);
      if (!(further.value > trial.value)) continue;
      trial = std::move(further);
      break;
    }
    best = std::move(trial);
    estimate.parameters = best.parameters;
    estimate.value = best.value;
    nearby = {unblocked(best.gradient)};
  }
  return false;
}

}  // namespace dyncov
