// The two forms that the joint law of a portfolio and each asset takes, with what depends on it.
// Each function writes a number for every asset.
//
//   means_at, means_under   the asset's mean, given that the portfolio's return is at or under x.
//                           Times the weights, these add up to the portfolio's own.
//   covars                  the portfolio's quantile at `level`, given that the asset is at or
//   under
//                           its own quantile at that level (Girardi and Ergun, 2013)
#pragma once

#include <vector>

#include "base/types.h"
#include "law/elliptical.h"
#include "process/process.h"
#include "risk/holdings.h"
#include "risk/return_law.h"

namespace dyncov {

// Returns with a mixture of one elliptical law at several covariances, around their means.
struct EllipticalReturns {
  Vector means;
  std::vector<Component> components;
  EllipticalLaw law;

  MixtureLaw of_asset(Index asset) const;
};

class EllipticalPortfolio {
 public:
  // Keeps a reference to `returns`.
  EllipticalPortfolio(const EllipticalReturns& returns, const Holdings& held);

  MixtureLaw law() const;
  double mean() const { return mean_; }
  // Of the first component.
  double volatility() const { return volatilities_[0]; }

  void means_at(double x, double* out) const;
  void means_under(double x, double* out) const;
  void covars(double level, double* out) const;

 private:
  // Each asset's mean plus its covariance with the portfolio in each component, times `factors`.
  void add_covariances(const Vector& factors, double* out) const;
  double covar(Index asset, double level) const;

  const EllipticalReturns& returns_;
  double mean_;
  Vector volatilities_;
  Matrix covariances_;  // of each asset with the portfolio, a column for each component
};

class SampledPortfolio {
 public:
  // `scenarios` has a row for each equally likely outcome, and a column for each asset. Keeps a
  // reference to it.
  SampledPortfolio(const Matrix& scenarios, const Holdings& held)
      : scenarios_(scenarios), returns_(held.returns(scenarios)) {}

  // By a straight line through the scenarios nearest to x.
  void means_at(double x, double* out) const;
  void means_under(double x, double* out) const;
  void covars(double level, double* out) const;

 private:
  void weighted_means(const Indices& rows, const Vector& weights, double* out) const;

  const Matrix& scenarios_;
  Vector returns_;
};

}  // namespace dyncov
