#include "estimate/optimiser.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "base/parallel.h"
#include "estimate/bfgs.h"
#include "estimate/extra_starts.h"
#include "estimate/kinks.h"
#include "estimate/scoring.h"
#include "estimate/slsqp.h"
#include "estimate/transform.h"

namespace dyncov {
namespace {

// In standard errors: a search has converged if it comes this near to the maximum.
constexpr double kConverged = 1e-3;
// A transform describes the likelihood near its centre. A search that is slow gets a new one, and
// one that ends far away is judged in a new one.
constexpr Index kStepsPerTransform = 30;
constexpr double kTransformRadius = 10.0;
// Where the likelihood has kinks, a search has stalled on one if this many steps in a row have
// neither raised the value by the gain below nor halved the gradient.
constexpr Index kStalledSteps = 6;
constexpr double kStalledGain = 1e-3;
// Scoring and Newton steps that have not reached a maximum by now are on a ridge.
constexpr Index kNewtonSteps = 30;
// A likelihood whose maximum is within this many standard errors of a limit often has others, and
// scoring steps may pass them. The quasi-Newton search then follows the same start.
constexpr double kClearOfLimits = 0.5;

struct LocalMaximum {
  Estimate estimate;
  std::optional<ParameterTransform> transform;
};

// The stationarity to aim for. The gradient's rounding error grows with the number of free
// parameters.
double goal_of(const Problem& problem) {
  double free = 0.0;
  for (Index p = 0; p < length(problem.space.lower); ++p) {
    if (problem.space.lower[p] < problem.space.upper[p]) ++free;
  }
  return std::min(problem.precision * free, kConverged / 10.0);
}

// The search from one start.
class LocalSearch {
 public:
  // `steps` have been taken already, on the way to `start`.
  LocalSearch(const Problem& problem, Vector start, const LocalMaximum& known, Index steps = 0)
      : problem_(problem), known_(known), goal_(goal_of(problem)) {
    best_.parameters = std::move(start);
    best_.iterations = steps;
  }

  // `first` is the evaluation at the start, with its scores, if that is at hand.
  LocalMaximum run(std::optional<Evaluation> first = std::nullopt) {
    for (double previous = -kInfinity;; first.reset()) {
      const Evaluation here =
          first ? std::move(*first)
                : problem_.likelihood->evaluate(best_.parameters, Derivatives::kScores);
      if (!std::isfinite(here.value)) return {};
      ParameterTransform transform(problem_.space, best_.parameters, here.scores);
      const Vector origin(transform.constraints().cols(), 0.0);
      last_ = {origin, here.value, transform.gradient(best_.parameters, here.gradient)};
      best_.value = here.value;
      best_.stationarity = transform.stationarity(origin, last_.gradient);
      best_.converged = best_.stationarity < kConverged;
      const bool spent = best_.iterations >= problem_.max_iterations || here.value <= previous;
      if (best_.stationarity < 10.0 * goal_) return {best_, std::move(transform)};
      previous = here.value;
      if (problem_.has_kinks && (stalled() || spent)) {
        best_.converged =
            best_.converged || search_among_kinks(problem_, transform, last_.gradient, best_);
        idle_steps_ = 0;
        if (best_.converged || spent) return {best_, std::move(transform)};
        previous = -kInfinity;
        if (best_.value > here.value) continue;
        previous = here.value;
      }
      if (spent) return {best_, std::move(transform)};
      const Vector centre = best_.parameters;
      search(transform);
      if (merged_) return {Estimate{{}, -kInfinity, kInfinity, false, best_.iterations}, {}};
      if (best_.stationarity < goal_ &&
          transform.distance(centre, best_.parameters) < kTransformRadius) {
        best_.converged = true;
        return {best_, std::move(transform)};
      }
    }
  }

 private:
  struct Visit {
    Vector point;
    double value;
    Vector gradient;
  };

  bool stalled() const { return problem_.has_kinks && idle_steps_ >= kStalledSteps; }

  void search(const ParameterTransform& transform) {
    // Learning the curvature takes a step or two for each parameter.
    const Index n = length(last_.point),
                steps = kStepsPerTransform + std::clamp<Index>(40, n, 2 * n);
    const Index limit = std::min(problem_.max_iterations, best_.iterations + steps);
    Index calls = 0;
    const auto objective = [&](const Vector& point, double& value, Vector& gradient) {
      const bool repeat = point == last_.point;
      if (repeat || visit(transform, point)) {
        value = -last_.value;
        for (Index i = 0; i < length(point); ++i) gradient[i] = -last_.gradient[i];
      }
      return best_.stationarity > goal_ && best_.iterations < limit && !merged_ && !stalled() &&
             ++calls < 4 * limit;
    };
    if (transform.limits().empty()) return minimise_bfgs(objective, Vector(n, 0.0));
    minimise_slsqp(objective, transform.constraints(), transform.limits());
  }

  // Evaluates a point into `last_`. Returns false if it is infeasible.
  bool visit(const ParameterTransform& transform, const Vector& point) {
    ++best_.iterations;
    const Vector parameters = transform.parameters(point);
    if (move_inside(problem_.space, parameters) != parameters) return false;
    const Evaluation here = problem_.likelihood->evaluate(parameters, Derivatives::kGradient);
    if (!std::isfinite(here.value)) return false;
    Visit next{point, here.value, transform.gradient(parameters, here.gradient)};
    // Near the top, a step gains less than the value's rounding error and the line search would
    // stall. The trapezoid rule on the gradients measures such a gain accurately.
    double gain = 0.0;
    for (Index i = 0; i < length(point); ++i) {
      gain += 0.5 * (next.gradient[i] + last_.gradient[i]) * (point[i] - last_.point[i]);
    }
    const double noise = rounding_error(here.value);
    const double stationarity = transform.stationarity(point, next.gradient);
    const bool nearer = here.value > best_.value - noise && stationarity < 0.5 * best_.stationarity;
    idle_steps_ = nearer || here.value > best_.value + kStalledGain ? 0 : idle_steps_ + 1;
    if (here.value > best_.value + noise ||
        (here.value > best_.value - noise && stationarity < best_.stationarity)) {
      best_.parameters = parameters;
      best_.value = here.value;
      best_.stationarity = stationarity;
      merged_ = known_.transform && known_.estimate.converged &&
                here.value < known_.estimate.value &&
                known_.transform->distance(parameters, known_.estimate.parameters) < kSameMaximum;
    }
    if (std::abs(next.value - last_.value - gain) < noise) next.value = last_.value + gain;
    last_ = std::move(next);
    return true;
  }

  const Problem& problem_;
  const LocalMaximum& known_;
  double goal_;
  Estimate best_;
  Visit last_{};
  bool merged_ = false;
  Index idle_steps_ = 0;
};

// The feasible starts, best first.
std::vector<Estimate> rank_starts(const Problem& problem) {
  std::vector<Estimate> ranked;
  for (Index s = 0; s < problem.starts.cols(); ++s) {
    const std::optional<Vector> start =
        move_inside(problem.space, {problem.starts.col(s), problem.starts.col(s + 1)});
    const auto is_same = [&](const Estimate& other) { return other.parameters == start; };
    if (!start || std::any_of(ranked.begin(), ranked.end(), is_same)) continue;
    const double value = problem.likelihood->evaluate(*start, Derivatives::kNone).value;
    if (std::isfinite(value)) ranked.push_back({*start, value, 0.0, true, 0});
  }
  std::stable_sort(ranked.begin(), ranked.end(),
                   [](const Estimate& x, const Estimate& y) { return x.value > y.value; });
  return ranked;
}

// `margin` is in standard errors.
bool is_interior(const LocalMaximum& maximum, double margin = kConverged) {
  if (!maximum.transform || !maximum.estimate.converged) return false;
  return maximum.transform->room(maximum.estimate.parameters) > margin;
}

// Follows starts, and keeps the highest maximum that they reach.
class Search {
 public:
  Search(const Problem& problem, NewtonSearch* newton) : problem_(problem), newton_(newton) {}

  Estimate run() {
    const std::vector<Estimate> starts = rank_starts(problem_);
    if (starts.empty()) return {};
    if (problem_.space.lower == problem_.space.upper) return starts.front();
    Estimate& best = best_.estimate;
    for (const Estimate& start : starts) {
      if (problem_.start_gap < 0.0 && best.converged) break;
      const bool trusted = problem_.trusts_boundary ? best.converged : is_interior(best_);
      if (trusted && start.value < best.value - problem_.start_gap) break;
      follow(start.parameters);
    }
    for (Index s = 0; s < problem_.extra_starts && best_.transform; ++s) {
      if (const auto start = extra_start(problem_.space, *best_.transform, best.parameters, s)) {
        follow(*start, best.converged);
      }
      report_progress(s, 0);
    }
    best.iterations = iterations_;
    return best;
  }

 private:
  void follow(const Vector& start, bool must_converge = false) {
    if (problem_.memory >= 0 && !best_.transform) return follow_by_scoring(start);
    if (newton_ == nullptr) return keep(LocalSearch(problem_, start, best_).run(), must_converge);
    const NewtonResult end = newton_->run(start, std::min(kNewtonSteps, problem_.max_iterations));
    const bool lower = end.converged && end.value < best_.estimate.value;
    if (lower || !std::isfinite(end.value)) {
      iterations_ += end.steps;
      return;
    }
    keep(LocalSearch(problem_, end.parameters, best_, end.steps).run(), must_converge);
  }

  void follow_by_scoring(const Vector& start) {
    ScoringResult end =
        follow_scores(*problem_.likelihood, problem_.space, problem_.memory, start,
                      std::min(kNewtonSteps, problem_.max_iterations), goal_of(problem_));
    const LocalMaximum found =
        LocalSearch(problem_, end.parameters, best_, end.steps).run(std::move(end.evaluation));
    if (!is_interior(found, kClearOfLimits)) keep(LocalSearch(problem_, start, best_).run(), false);
    keep(found, best_.estimate.converged);
  }

  void keep(const LocalMaximum& maximum, bool must_converge) {
    iterations_ += maximum.estimate.iterations;
    if (must_converge && !maximum.estimate.converged) return;
    // A tie, up to rounding error, goes to the earlier start.
    if (maximum.transform && maximum.estimate.value > best_.estimate.value + 1e-8) {
      best_.estimate = maximum.estimate;
      best_.transform.emplace(*maximum.transform);
    }
  }

  const Problem& problem_;
  NewtonSearch* newton_;  // may be null
  LocalMaximum best_;
  Index iterations_ = 0;
};

}  // namespace

Estimate maximise(const Problem& problem) { return Search(problem, nullptr).run(); }

Estimate maximise_by_newton(const Problem& problem, const TwiceDifferentiable& likelihood) {
  NewtonSearch newton(likelihood, problem.space);
  return Search(problem, &newton).run();
}

}  // namespace dyncov
