#include "estimate/newton.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

#include "base/linalg.h"

namespace dyncov {
namespace {

// Scoring is the surer method far from a maximum. Newton's takes over once a step is shorter than
// this many standard errors.
constexpr double kNewtonRadius = 4.0;
// A Newton step of this many standard errors leaves an error of about its square.
constexpr double kLastStep = 1e-3;
// Steps that come this near to a known maximum, from below, are on their way there.
constexpr double kKnownRadius = 1.0;
// A parameter that ends this near to a bound is put on it.
constexpr double kAtLimit = 1e-8;

double quadratic_form(const Matrix& matrix, const Vector& x) {
  double total = 0.0;
  for (Index j = 0; j < length(x); ++j) {
    total += x[j] * std::inner_product(x.begin(), x.end(), matrix.col(j), 0.0);
  }
  return total;
}

Vector moved(Vector point, double factor, const Vector& step) {
  for (Index i = 0; i < length(point); ++i) point[i] += factor * step[i];
  return point;
}

Vector solved(const Matrix& factor, Vector x) {
  solve_factored(factor, x.data());
  return x;
}

// Maximises gradient * d - d' M d / 2 subject to normals * d <= rooms, where `factor` is the
// Cholesky factor of M. This is the primal active-set method, started from d = 0.
Vector constrained_step(const Matrix& factor, const Vector& gradient,
                        const std::vector<Vector>& normals, const Vector& rooms) {
  const Vector free_step = solved(factor, gradient);
  Vector step(gradient.size(), 0.0);
  Indices active;
  std::vector<Vector> responses;  // M^-1 times each active normal
  for (Index round = 0; round < 4 * length(gradient); ++round) {
    const Index m = length(active);
    Vector target = free_step, multipliers(m);
    if (m > 0) {
      Matrix gram(m, m);
      for (Index i = 0; i < m; ++i) {
        for (Index j = 0; j < m; ++j) gram(i, j) = dot(normals[active[i]], responses[j]);
        multipliers[i] = dot(normals[active[i]], free_step) - rooms[active[i]];
      }
      const std::optional<Matrix> root = cholesky(gram);
      if (!root) break;
      solve_factored(*root, multipliers.data());
      for (Index i = 0; i < m; ++i) add_multiple(-multipliers[i], responses[i], target);
    }
    const Vector change = moved(std::move(target), -1.0, step);
    double share = 1.0;
    Index blocking = -1;
    for (Index c = 0; c < length(rooms); ++c) {
      const double rate = dot(normals[c], change);
      const double left = std::max(0.0, rooms[c] - dot(normals[c], step));
      if (share * rate > left && std::count(active.begin(), active.end(), c) == 0) {
        share = left / rate, blocking = c;
      }
    }
    step = moved(std::move(step), share, change);
    if (blocking >= 0) {
      active.push_back(blocking);
      responses.push_back(solved(factor, normals[blocking]));
      continue;
    }
    const auto weakest = std::min_element(multipliers.begin(), multipliers.end());
    if (m == 0 || *weakest >= 0.0) break;
    active.erase(active.begin() + (weakest - multipliers.begin()));
    responses.erase(responses.begin() + (weakest - multipliers.begin()));
  }
  return step;
}

}  // namespace

NewtonSearch::NewtonSearch(const TwiceDifferentiable& likelihood, const Space& space)
    : likelihood_(likelihood), space_(space) {
  for (Index p = 0; p < length(space.lower); ++p) {
    if (space.lower[p] < space.upper[p]) free_.push_back(p);
  }
  const auto add = [&](const Vector& normal, double limit) {
    if (std::isinf(limit) || dot(normal, normal) == 0.0) return;
    normals_.push_back(normal);
    limits_.push_back(limit);
  };
  const Vector zero(free_.size(), 0.0);
  for (Index i = 0; i < length(free_); ++i) {
    const Index p = free_[i];
    const double low = space.reciprocal[p] ? 1.0 / space.upper[p] : space.lower[p];
    const double high = space.reciprocal[p] ? 1.0 / space.lower[p] : space.upper[p];
    Vector normal = zero;
    normal[i] = 1.0;
    add(normal, high);
    normal[i] = -1.0;
    add(normal, -low);
    ranges_.push_back(high - low);
  }
  for (Index c = 0; c < length(space.limits); ++c) {
    Vector normal;
    double limit = space.limits[c];
    for (Index p = 0; p < length(space.lower); ++p) {
      if (space.lower[p] < space.upper[p]) {
        normal.push_back(space.constraints(c, p));
      } else {
        limit -= space.constraints(c, p) * space.lower[p];
      }
    }
    add(normal, limit);
  }
}

Vector NewtonSearch::parameters(const Vector& point) const {
  Vector result = space_.lower;
  for (Index i = 0; i < length(free_); ++i) {
    const Index p = free_[i];
    const double value = space_.reciprocal[p] ? 1.0 / point[i] : point[i];
    result[p] = std::clamp(value, space_.lower[p], space_.upper[p]);
  }
  return result;
}

NewtonSearch::Visit NewtonSearch::visit(const Vector& point, Information kind) const {
  const Vector at = parameters(point);
  const Expansion found = likelihood_.expand(at, kind);
  if (!std::isfinite(found.value)) return {};
  const Index n = length(free_);
  Visit here{{found.value, Vector(n), Matrix(n, n)}, point};
  const auto slope = [&](Index p) { return space_.reciprocal[p] ? -at[p] * at[p] : 1.0; };
  for (Index i = 0; i < n; ++i) {
    const Index p = free_[i];
    here.gradient[i] = slope(p) * found.gradient[p];
    for (Index j = 0; j < n; ++j) {
      here.information(i, j) = slope(p) * slope(free_[j]) * found.information(p, free_[j]);
    }
    if (kind == Information::kExpected) {
      // As in `ParameterTransform`, for parameters that the data do not tell apart.
      here.information(i, i) += 1e-9 * here.information(i, i) + 1.0 / (ranges_[i] * ranges_[i]);
    } else if (space_.reciprocal[p]) {
      here.information(i, i) += 2.0 * at[p] * here.gradient[i];
    }
  }
  return here;
}

Vector NewtonSearch::rooms(const Vector& point) const {
  Vector result = limits_;
  for (Index c = 0; c < length(result); ++c) {
    result[c] = std::max(0.0, result[c] - dot(normals_[c], point));
  }
  return result;
}

// The step to the maximum of the quadratic model at `here`, or nothing if it has none. `expected`
// is the latest expected information.
Vector NewtonSearch::direction(const Visit& here, Information kind, const Matrix& expected) const {
  const Vector room = rooms(here.point);
  std::optional<Matrix> factor = cholesky(here.information);
  if (!factor && kind == Information::kObserved) {
    // A maximum on a limit need not be concave across it, and curvature that is added across the
    // limit does not change a step along it.
    Matrix matrix = here.information;
    const Index n = matrix.rows();
    for (Index c = 0; c < length(room); ++c) {
      const Vector& normal = normals_[c];
      double variance = 0.0;
      for (Index i = 0; i < n; ++i) variance += normal[i] * normal[i] / expected(i, i);
      if (room[c] * room[c] > 1e-12 * variance) continue;
      for (Index j = 0; j < n; ++j) {
        add_multiple(10.0 * normal[j] / variance, normal.data(), n, matrix.col(j));
      }
    }
    for (double damping = 0.125; !(factor = cholesky(matrix)) && damping < 100.0; damping *= 2.0) {
      add_multiple(damping, expected.data(), n * n, matrix.data());
    }
  }
  return factor ? constrained_step(*factor, here.gradient, normals_, room) : Vector();
}

bool NewtonSearch::is_known(const Vector& point, double value) const {
  return std::any_of(maxima_.begin(), maxima_.end(), [&](const Visit& maximum) {
    const double distance = quadratic_form(maximum.information, moved(point, -1.0, maximum.point));
    return value < maximum.value + 1e-8 && distance < kKnownRadius * kKnownRadius;
  });
}

NewtonResult NewtonSearch::run(const Vector& start, Index most_steps) {
  Vector first;
  for (const Index p : free_) first.push_back(space_.reciprocal[p] ? 1.0 / start[p] : start[p]);
  Information kind = Information::kExpected;
  Visit here = visit(first, kind);
  if (!std::isfinite(here.value)) return {};
  Matrix expected;
  NewtonResult result;
  while (result.steps < most_steps) {
    if (kind == Information::kExpected) expected = here.information;
    const Vector step = direction(here, kind, expected);
    if (step.empty()) break;
    const double slope = dot(here.gradient, step), size = std::sqrt(quadratic_form(expected, step));
    Vector target = moved(here.point, 1.0, step);
    if (is_known(target, here.value)) return result;
    if (size < kLastStep && kind == Information::kObserved) {
      here.point = std::move(target), here.value += 0.5 * slope;
      here.information = expected;
      result.converged = true;
      maxima_.push_back(here);
      break;
    }
    kind = size < kNewtonRadius ? Information::kObserved : Information::kExpected;
    for (double share = 1.0; result.steps < most_steps;) {
      ++result.steps;
      Visit next = visit(moved(here.point, share, step), kind);
      const double gain = next.value - here.value;
      if (gain > 1e-4 * share * slope - 1e-10) {
        here = std::move(next);
        break;
      }
      // The top of the parabola through both values and the slope.
      share *= std::clamp(0.5 * share * slope / (share * slope - gain), 0.25, 0.5);
    }
  }
  result.parameters = parameters(here.point);
  for (Index i = 0; i < expected.rows(); ++i) {
    const Index p = free_[i];
    for (const double bound : {space_.lower[p], space_.upper[p]}) {
      const double gap = here.point[i] - (space_.reciprocal[p] ? 1.0 / bound : bound);
      if (std::abs(gap) * std::sqrt(expected(i, i)) < kAtLimit) result.parameters[p] = bound;
    }
  }
  result.value = here.value;
  return result;
}

}  // namespace dyncov
