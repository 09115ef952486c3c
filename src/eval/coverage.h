// Tests of a value at risk from its breaches.
#pragma once

#include <array>
#include <cstdint>

#include "base/types.h"

namespace dyncov {

// Holds one value for each test, in this order: Kupiec's unconditional coverage, Christoffersen's
// independence, conditional coverage (their sum), and Engle and Manganelli's dynamic quantile test.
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

  // Returns Monte Carlo p-values (Dufour, 2006). It simulates `draws` samples of independent
  // breaches with probability `level`, and gives the share whose statistic is at least the observed
  // one, counting the observed sample among them.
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
