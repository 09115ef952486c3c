// The forecast distribution of portfolio returns: quantiles, tail means and probabilities.
#pragma once

#include <cstdint>
#include <functional>

#include "base/types.h"
#include "process/system.h"
#include "risk/holdings.h"

namespace dyncov {

// What is wanted for each asset beyond the portfolio's own figures: see joint_law.h.
enum class AssetMeasure {
  kNone,
  kMeansAtQuantile,
  kMeansInTail,
  kCovars,
};

struct RiskRequest {
  Matrix weights;  // one column a portfolio
  Vector levels;
  Indices steps;  // ahead, from zero and increasing
  bool cumulative = true;
  bool normal = false;  // a normal law with the forecast covariance, in place of the system's
  Index paths = 0;
  std::uint32_t seed = 0;
  Valuation valuation;
  AssetMeasure by_asset = AssetMeasure::kNone;
  bool all_assets = false;  // whether that is needed for those that are not held too
  // Whether a generalised Pareto law replaces the lowest tenth of the outcomes. For the first step,
  // those may be given as `standardised` returns, with a column for each portfolio.
  bool pareto_tail = false;
  Matrix standardised;
  // Called with the count of numbers that simulated outcomes are about to take. It may throw.
  std::function<void(double count)> check_size;

  // How many numbers `measure_risk` writes for each step and portfolio.
  Index width() const {
    return 1 + length(levels) * (4 + (by_asset == AssetMeasure::kNone ? 0 : weights.rows()));
  }
};

// Writes, for each step and within it each portfolio: the quantile at each level; the tail mean at
// each level; the probability of a return under its outcome; the Monte Carlo standard errors of the
// quantiles and then of the tail means; and for each level, any measure of each asset. `outcomes`
// has one for each portfolio, or is null. A portfolio that holds an asset with no forecast gets
// NaN.
//
// The first step is exact where its law is a mixture of normal or t laws, or is resampled. The rest
// are simulated, from paths that all the portfolios share.
void measure_risk(const System& system, const RiskRequest& request, const double* outcomes,
                  double* out);

}  // namespace dyncov
