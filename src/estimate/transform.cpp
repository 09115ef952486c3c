#include "estimate/transform.h"

#include <algorithm>
#include <cmath>

#include "base/eigen.h"
#include "base/linalg.h"
#include "base/moments.h"

namespace dyncov {
namespace {

// In standard errors: a limit that is nearer than this has been reached.
constexpr double kAtLimit = 1e-8;

}  // namespace

ParameterTransform::ParameterTransform(const Space& space, const Vector& centre,
                                       const Matrix& scores)
    : space_(space), centre_(centre) {
  for (Index p = 0; p < length(centre); ++p) {
    if (space.lower[p] < space.upper[p]) free_.push_back(p);
  }
  whiten(scores);
  constrain();
}

double ParameterTransform::coordinate(Index p, double value) const {
  return space_.reciprocal[p] ? 1.0 / value : value;
}

// Of parameter p in its coordinate.
double ParameterTransform::derivative(Index p, double value) const {
  return space_.reciprocal[p] ? -value * value : 1.0;
}

void ParameterTransform::whiten(const Matrix& scores) {
  const Index n = length(free_);
  const Matrix products = mean_crossproduct(scores);
  const auto dates = static_cast<double>(scores.rows());
  Matrix information(n, n);
  for (Index i = 0; i < n; ++i) {
    const Index p = free_[i];
    for (Index j = 0; j <= i; ++j) {
      const Index q = free_[j];
      information(i, j) = information(j, i) =
          dates * products(p, q) * derivative(p, centre_[p]) * derivative(q, centre_[q]);
    }
    // A parameter that the data say nothing about still has its range for a scale, and the ridge
    // covers those that cannot be told apart.
    const double range = space_.widths.empty()
                             ? coordinate(p, space_.upper[p]) - coordinate(p, space_.lower[p])
                             : space_.widths[p];
    information(i, i) = information(i, i) * (1.0 + 1e-9) + 1.0 / (range * range);
    if (information(i, i) == 0.0) information(i, i) = 1.0;
    errors_.push_back(1.0 / std::sqrt(information(i, i)));
  }
  const Matrix shape = to_correlation(information);
  basis_ = symmetric_power(shape, -0.5);
  inverse_ = Matrix(n, n);
  for (Index j = 0; j < n; ++j) multiply(shape, basis_.col(j), inverse_.col(j));
  for (Index i = 0; i < n; ++i) {
    view(basis_).row(i) *= errors_[i];
    view(inverse_).col(i) /= errors_[i];
  }
}

void ParameterTransform::constrain() {
  const Index n = length(free_);
  Eigen::MatrixXd rows(2 * n + length(space_.limits), n);
  const auto add = [&](const Eigen::RowVectorXd& row, double room) {
    const double norm = row.norm();
    if (norm == 0.0 || std::isinf(room)) return;
    rows.row(length(limits_)) = row / norm;
    limits_.push_back(std::max(room, 0.0) / norm);
  };
  for (Index i = 0; i < n; ++i) {
    const Index p = free_[i];
    const double first = coordinate(p, space_.lower[p]), second = coordinate(p, space_.upper[p]);
    add(view(basis_).row(i), std::max(first, second) - coordinate(p, centre_[p]));
    add(-view(basis_).row(i), coordinate(p, centre_[p]) - std::min(first, second));
  }
  for (Index c = 0; c < length(space_.limits); ++c) {
    Eigen::RowVectorXd row = Eigen::RowVectorXd::Zero(n);
    for (Index i = 0; i < n; ++i) row += space_.constraints(c, free_[i]) * view(basis_).row(i);
    double room = space_.limits[c];
    for (Index p = 0; p < length(centre_); ++p) room -= space_.constraints(c, p) * centre_[p];
    add(row, room);
  }
  constraints_ = to_matrix(rows.topRows(length(limits_)));
}

Vector ParameterTransform::parameters(const Vector& point) const {
  Vector result = centre_, change(free_.size());
  multiply(basis_, point.data(), change.data());
  for (Index i = 0; i < length(free_); ++i) {
    const Index p = free_[i];
    const double moved = coordinate(p, centre_[p]) + change[i];
    result[p] = std::clamp(coordinate(p, moved), space_.lower[p], space_.upper[p]);
    for (const double bound : {space_.lower[p], space_.upper[p]}) {
      if (std::abs(moved - coordinate(p, bound)) < kAtLimit * errors_[i]) result[p] = bound;
    }
  }
  return result;
}

Vector ParameterTransform::gradient(const Vector& parameters,
                                    const Vector& parameter_gradient) const {
  const Index n = length(free_);
  Vector slopes(n), result(n);
  for (Index i = 0; i < n; ++i) {
    slopes[i] = parameter_gradient[free_[i]] * derivative(free_[i], parameters[free_[i]]);
  }
  for (Index j = 0; j < n; ++j) result[j] = dot(slopes.data(), basis_.col(j), n);
  return result;
}

double ParameterTransform::stationarity(const Vector& point, const Vector& gradient) const {
  return view(unblocked(point, gradient, kAtLimit)).norm();
}

// The Karush-Kuhn-Tucker residual: least squares of the gradient on the normals of the limits
// reached, dropping in turn any whose multiplier is negative.
Vector ParameterTransform::unblocked(const Vector& point, const Vector& gradient,
                                     double distance) const {
  Indices active;
  for (Index c = 0; c < length(limits_); ++c) {
    if (limits_[c] - view(constraints_).row(c).dot(view(point)) < distance) active.push_back(c);
  }
  while (!active.empty()) {
    const Index m = length(active);
    Matrix normals(length(free_), m);
    for (Index c = 0; c < m; ++c) {
      view(normals).col(c) = view(constraints_).row(active[c]).transpose();
    }
    Matrix gram = mean_crossproduct(normals);
    view(gram).diagonal() *= 1.0 + 1e-13;
    const Matrix inverse = symmetric_power(gram, -1.0);
    Vector residual = gradient, multipliers(m), pushes(m), change(m);
    // At a corner where more limits meet than there are parameters, the inverse has only a few good
    // digits. So the residual is fitted again.
    for (int pass = 0; pass < 3; ++pass) {
      for (Index c = 0; c < m; ++c) {
        pushes[c] = view(normals).col(c).dot(view(residual)) / static_cast<double>(normals.rows());
      }
      multiply(inverse, pushes.data(), change.data());
      for (Index c = 0; c < m; ++c) {
        multipliers[c] += change[c];
        for (Index i = 0; i < length(residual); ++i) residual[i] -= change[c] * normals(i, c);
      }
    }
    const auto weakest = std::min_element(multipliers.begin(), multipliers.end());
    if (*weakest >= 0.0) return residual;
    active.erase(active.begin() + (weakest - multipliers.begin()));
  }
  return gradient;
}

Vector ParameterTransform::difference(const Vector& first, const Vector& second) const {
  Vector change, point(free_.size());
  for (const Index p : free_) change.push_back(coordinate(p, first[p]) - coordinate(p, second[p]));
  multiply(inverse_, change.data(), point.data());
  return point;
}

double ParameterTransform::distance(const Vector& first, const Vector& second) const {
  return view(difference(first, second)).norm();
}

double ParameterTransform::room(const Vector& parameters) const {
  const Vector point = difference(parameters, centre_);
  double least = kInfinity;
  for (Index c = 0; c < length(limits_); ++c) {
    least = std::min(least, limits_[c] - view(constraints_).row(c).dot(view(point)));
  }
  return least;
}

}  // namespace dyncov
