// Lag polynomials and regressors, as means and variance equations use them.
#pragma once

#include <cmath>
#include <memory>

#include "base/types.h"

namespace dyncov {

// Whether 1 - c[0] L - c[1] L^2 - ... has every root outside the unit circle. It does if all the
// partial autocorrelations, which the Levinson recursion gives in reverse, are under one in size.
inline bool has_stable_roots(Vector c) {
  while (!c.empty()) {
    const double last = c.back();
    if (!(std::abs(last) < 1.0)) return false;
    c.pop_back();
    const Vector before = c;
    for (Index i = 0; i < length(c); ++i) {
      c[i] = (before[i] + last * before[length(c) - 1 - i]) / (1.0 - last * last);
    }
  }
  return true;
}

// A row for each date, from the coming one on, and a column for each regressor.
class Regressors {
 public:
  Regressors() = default;
  explicit Regressors(Matrix values)
      : count_(values.cols()), values_(std::make_shared<const Matrix>(std::move(values))) {}

  Index count() const { return count_; }
  Index dates() const { return values_ ? values_->rows() : 0; }
  Vector column(Index j) const { return {values_->col(j), values_->col(j + 1)}; }

  // The sum of a date's values times these coefficients. NaN past the last row.
  double effect(const double* coefficients, Index date) const {
    if (count_ == 0) return 0.0;
    if (date >= values_->rows()) return kMissing;
    double total = 0.0;
    for (Index j = 0; j < count_; ++j) total += coefficients[j] * (*values_)(date, j);
    return total;
  }

 private:
  Index count_ = 0;
  std::shared_ptr<const Matrix> values_;
};

}  // namespace dyncov
