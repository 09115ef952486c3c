#include "estimate/explore.h"

#include <algorithm>
#include <cmath>

#include "base/linalg.h"
#include "base/parallel.h"
#include "estimate/bfgs.h"
#include "estimate/transform.h"

namespace dyncov {
namespace {

// A search ends when `kPatience` evaluations have gained less than `kLeastGain` plus a share of its
// distance below the known maximum.
constexpr Index kPatience = 8;
constexpr double kLeastGain = 1e-3, kShareOfDeficit = 0.03;

Estimate follow(const Problem& problem, const ParameterTransform& transform, const Estimate& known,
                const Vector& start) {
  Estimate best;
  Vector history;  // of the best value
  const auto objective = [&](const Vector& point, double& value, Vector& gradient) {
    const Vector parameters = transform.parameters(point);
    const Evaluation here = problem.likelihood->evaluate(parameters, Derivatives::kGradient);
    if (std::isfinite(here.value)) {
      value = -here.value, gradient = transform.gradient(parameters, here.gradient);
      for (double& slope : gradient) slope = -slope;
    }
    if (here.value > best.value) best.parameters = parameters, best.value = here.value;
    history.push_back(best.value);
    const double deficit = known.value - best.value;
    if (deficit > 0.0 && here.value == best.value &&
        dot(point, point) < kSameMaximum * kSameMaximum) {
      best = known;
      return false;
    }
    const Index steps = length(history);
    if (steps <= 2 * kPatience) return true;
    const double gain = best.value - history[steps - 1 - kPatience];
    return steps < problem.max_iterations &&
           gain > kLeastGain + kShareOfDeficit * std::max(deficit, 0.0);
  };
  // An infeasible start is moved towards the maximum.
  Vector point = transform.difference(start, known.parameters);
  for (int round = 0; round < 4 && !std::isfinite(best.value); ++round) {
    minimise_bfgs(objective, point);
    for (double& coordinate : point) coordinate *= 0.6;
  }
  best.iterations = length(history);
  return best;
}

}  // namespace

std::vector<Estimate> explore(const Problem& problem, const Vector& maximum) {
  std::vector<Estimate> ends(problem.starts.cols());
  if (problem.space.lower == problem.space.upper) return ends;
  const Evaluation top = problem.likelihood->evaluate(maximum, Derivatives::kScores);
  if (!std::isfinite(top.value)) return ends;
  const ParameterTransform transform(problem.space, maximum, top.scores);
  const auto task = [&](Index s) {
    const Vector start(problem.starts.col(s), problem.starts.col(s + 1));
    ends[s] = follow(problem, transform, {maximum, top.value, 0.0, true, 0}, start);
  };
  parallel_for(length(ends), task, /*counts_as_progress=*/false);
  return ends;
}

}  // namespace dyncov
