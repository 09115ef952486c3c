// The map between a normal value and the value of Student's t, with unit variance, that has the
// same probability. Quantiles of the t are slow, so it interpolates a table, to about eight digits.
#pragma once

#include "core/types.h"

namespace dyncov {

class StudentMap {
 public:
  explicit StudentMap(double nu);

  double from_normal(double z) const;
  double to_normal(double x) const;

 private:
  double nu_;
  double spread_;
  // At evenly spaced normal values: asinh of the t's value, and its slope.
  Vector levels_;
  Vector slopes_;
};

}  // namespace dyncov
