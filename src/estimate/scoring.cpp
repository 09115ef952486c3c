#include "estimate/scoring.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "base/linalg.h"
#include "base/moments.h"

namespace dyncov {
namespace {

// One step multiplies or divides a coordinate by at most this.
constexpr double kMostGrowth = 3.0;
// The steps end once this many of them have lowered the likelihood or met `kMostGrowth` on the way
// down. Both are signs of a ridge or a boundary.
constexpr int kMostSetbacks = 3;

// The free parameters' coordinates, all of which are positive inside the space.
class RootCoordinates {
 public:
  RootCoordinates(const Space& space, Index memory) : space_(space), memory_(memory) {
    for (Index p = 0; p < length(space.lower); ++p) {
      if (space.lower[p] < space.upper[p]) free_.push_back(p);
    }
  }

  Vector point(const Vector& parameters) const {
    Vector result;
    for (const Index p : free_) {
      const double gap = p == memory_ ? room(parameters) : parameters[p] - space_.lower[p];
      result.push_back(space_.reciprocal[p] ? 1.0 / parameters[p] : std::sqrt(gap));
    }
    return result;
  }

  Vector parameters(const Vector& point) const {
    Vector result = space_.lower;
    for (Index i = 0; i < length(free_); ++i) {
      const Index p = free_[i];
      if (p == memory_) continue;
      result[p] = space_.reciprocal[p] ? 1.0 / point[i] : result[p] + point[i] * point[i];
    }
    for (Index i = 0; i < length(free_); ++i) {
      if (free_[i] == memory_) result[memory_] += (room(result) - point[i] * point[i]) / weight();
    }
    return result;
  }

  // The parameters' derivatives, with a column for each coordinate.
  Matrix jacobian(const Vector& point) const {
    Matrix result(length(space_.lower), length(free_));
    const bool memory_is_free = space_.lower[memory_] < space_.upper[memory_];
    for (Index i = 0; i < length(free_); ++i) {
      const Index p = free_[i];
      const double slope = space_.reciprocal[p] ? -1.0 / (point[i] * point[i]) : 2.0 * point[i];
      if (p == memory_) {
        result(p, i) = -slope / weight();
      } else {
        result(p, i) = slope;
        if (memory_is_free) result(memory_, i) = -slope * space_.constraints(0, p) / weight();
      }
    }
    return result;
  }

 private:
  double weight() const { return space_.constraints(0, memory_); }
  double room(const Vector& parameters) const {
    return space_.limits[0] - dot(space_.constraints.data(), parameters.data(), length(parameters));
  }

  const Space& space_;
  Index memory_;
  Indices free_;
};

// The gradient at a point, and the Cholesky factor L of the scores' sum of centred products.
struct Slope {
  Vector gradient;
  Matrix factor;
};

std::optional<Slope> slope_of(const Evaluation& here, const Matrix& jacobian) {
  const Index n = jacobian.cols();
  const auto dates = static_cast<double>(here.scores.rows());
  const Matrix products = multiply(mean_crossproduct(here.scores), jacobian);
  Vector gradient(n);
  for (Index i = 0; i < n; ++i) {
    gradient[i] = dot(jacobian.col(i), here.gradient.data(), jacobian.rows());
  }
  Matrix information(n, n);
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j) {
      information(i, j) = dates * dot(jacobian.col(i), products.col(j), jacobian.rows()) -
                          gradient[i] * gradient[j] / dates;
    }
  }
  std::optional<Matrix> factor = cholesky(information);
  if (!factor) return std::nullopt;
  return Slope{std::move(gradient), std::move(*factor)};
}

// Returns L^-1 x, which for a gradient is in standard errors.
Vector whitened(const Matrix& factor, Vector x) {
  solve_lower(factor, x.data());
  return x;
}

// `correction` estimates L' H^-1 L, where H is minus the Hessian. This gives it the symmetric
// rank-one update (Nocedal and Wright, 2006, section 6.2) for a `step` that lowered the gradient by
// `fall`, or starts it again if that leaves it indefinite.
void update(Matrix& correction, const Matrix& factor, const Vector& step, const Vector& fall) {
  const Index n = length(step);
  const Vector change = whitened(factor, fall);
  Vector miss(n);
  multiply(correction, change.data(), miss.data());
  for (Index j = 0; j < n; ++j) miss[j] = dot(factor.col(j) + j, &step[j], n - j) - miss[j];
  const double curvature = dot(miss, change);
  if (std::abs(curvature) <= 1e-8 * std::sqrt(dot(miss, miss) * dot(change, change))) return;
  for (Index j = 0; j < n; ++j)
    add_multiple(miss[j] / curvature, miss.data(), n, correction.col(j));
  if (!cholesky(correction)) correction = identity(n);
}

// The step to the maximum of the quadratic model, which is L'^-1 `correction` L^-1 `gradient`.
Vector full_step(const Slope& slope, const Matrix& correction) {
  Vector step(slope.gradient.size());
  multiply(multiply(slope.factor, correction), whitened(slope.factor, slope.gradient).data(),
           step.data());
  solve_factored(slope.factor, step.data());
  return step;
}

// The largest share of `step` that keeps each coordinate of `point` above 1 / `kMostGrowth` times
// its size if `upwards` is false, and below `kMostGrowth` times its size if it is true.
double allowed_share(const Vector& point, const Vector& step, bool upwards) {
  const double most = upwards ? kMostGrowth - 1.0 : 1.0 / kMostGrowth - 1.0;
  double excess = 1.0;
  for (Index i = 0; i < length(point); ++i) excess = std::max(excess, step[i] / (most * point[i]));
  return 1.0 / excess;
}

}  // namespace

ScoringResult follow_scores(const Likelihood& likelihood, const Space& space, Index memory,
                            const Vector& start, Index most_steps, double precision) {
  ScoringResult best{start, likelihood.evaluate(start, Derivatives::kScores), 0};
  const RootCoordinates coordinates(space, memory);
  Vector point = coordinates.point(start);
  const bool inside = std::all_of(point.begin(), point.end(), [](double x) { return x > 0.0; });
  if (!inside || !std::isfinite(best.evaluation.value)) return best;
  std::optional<Slope> slope = slope_of(best.evaluation, coordinates.jacobian(point));
  Matrix correction = identity(length(point));
  double caution = 1.0;
  for (int setbacks = 0; slope && setbacks < kMostSetbacks && best.steps < most_steps;) {
    const Vector distance = whitened(slope->factor, slope->gradient);
    if (std::sqrt(dot(distance, distance)) < precision) break;
    Vector step = full_step(*slope, correction), next = point;
    const double down = allowed_share(point, step, false);
    const double share = caution * std::min(down, allowed_share(point, step, true));
    for (double& element : step) element *= share;
    add_multiple(1.0, step, next);
    Vector parameters = coordinates.parameters(next);
    if (move_inside(space, parameters) != parameters) break;

    ++best.steps;
    Evaluation there = likelihood.evaluate(parameters, Derivatives::kScores);
    const bool lost = there.value < best.evaluation.value - rounding_error(best.evaluation.value);
    if (lost || down < 1.0) ++setbacks;
    caution = lost ? 0.4 * caution : 1.0;
    if (lost) continue;
    Vector fall = slope->gradient;
    slope = slope_of(there, coordinates.jacobian(next));
    best.parameters = std::move(parameters), best.evaluation = std::move(there);
    point = std::move(next);
    if (!slope) break;
    add_multiple(-1.0, slope->gradient, fall);
    update(correction, slope->factor, step, fall);
  }
  return best;
}

}  // namespace dyncov
