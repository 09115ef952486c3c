// Coordinates for the free parameters in which one unit is about one standard error.
//
// They are centred on a point, and whitened by the outer product of its scores. A quasi-Newton
// search in them starts with a BHHH step, whatever the data's units, and the gradient's length
// says how many standard errors away the maximum is.
#pragma once

#include "base/types.h"
#include "estimate/space.h"

namespace dyncov {

class ParameterTransform {
 public:
  ParameterTransform(const Space& space, const Vector& centre, const Matrix& scores);

  // The space's bounds and constraints, as constraints() * point <= limits().
  const Matrix& constraints() const { return constraints_; }
  const Vector& limits() const { return limits_; }

  // Parameters that come within rounding error of a bound are put on it.
  Vector parameters(const Vector& point) const;
  Vector gradient(const Vector& parameters, const Vector& parameter_gradient) const;

  // The length of the gradient, less the part that pushes against a limit at this point.
  double stationarity(const Vector& point, const Vector& gradient) const;
  // The gradient, less the part that pushes against a limit within `distance` of this point.
  Vector unblocked(const Vector& point, const Vector& gradient, double distance) const;

  // The move from the second set of parameters to the first, in the transform's coordinates.
  Vector difference(const Vector& first, const Vector& second) const;
  // In standard errors, between two sets of parameters.
  double distance(const Vector& first, const Vector& second) const;
  // In standard errors, to the nearest limit.
  double room(const Vector& parameters) const;

 private:
  double coordinate(Index p, double value) const;
  double derivative(Index p, double value) const;
  void whiten(const Matrix& scores);
  void constrain();

  const Space& space_;
  Vector centre_;
  Indices free_;
  Matrix basis_;    // from a point to the change in the free parameters
  Matrix inverse_;  // of the basis
  Vector errors_;   // each free parameter's standard error with the others held
  Matrix constraints_;
  Vector limits_;
};

}  // namespace dyncov
