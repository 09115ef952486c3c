// Tests of a value at risk from its breaches.
#pragma once

#include <array>
#include <cstdint>

#include "base/types.h"

namespace dyncov {

// In the order: Kupiec's coverage, Christoffersen's independence, their sum, and Engle and
// Manganelli's dynamic quantile test.
using CoverageValues = std::array<double, 4>;

class CoverageTests {
 public:
  // `limits` is the value at risk on each date, which the dynamic quantile test regresses on beside
  // a constant and `lags` earlier breaches.
  CoverageTests(Vector limits, double level, Index lags);

  struct Result {
    CoverageValues statistics;
    Index regressors;  // those of the dynamic quantile test that are not collinear
  };
  // `breaches` are dates, in increasing order.
  Result evaluate(const Indices& breaches) const;

  // The share of `draws` samples of independent breaches at the level whose statistics are at least
  // these, counting the sample itself among them (Dufour, 2006).
  CoverageValues simulated_p_values(const CoverageValues& statistics, Index draws,
                                    std::uint32_t seed) const;

 private:
  double independence(const Indices& breaches) const;
  Matrix regression_moments(const Indices& breaches) const;

  Vector limits_;  // centred and scaled over the dates of the regression
  double level_;
  Index lags_;
  double limit_squares_ = 0.0;
};

}  // namespace dyncov
