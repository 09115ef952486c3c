// Splits each date's returns into factors and what those leave, with loadings that drift.
//
// The factors are named series, or principal components. A component leaves a `remainder` of itself
// in the residuals, which gives them the same variance in its direction as in the others, so their
// covariance is not singular (as in Tipping and Bishop, 1999).
//
// Each loading is its long-run value plus a deviation that follows a slow first-order
// autoregression. A Kalman filter tracks the deviation, and gives less weight to large errors.
#pragma once

#include <memory>

#include "base/types.h"
#include "estimate/likelihood.h"

namespace dyncov {

struct FactorForm {
  Indices columns;  // of the named factors, or empty for components
  Indices others;   // the series that have residuals: all but those
  // Each has a row for each of `others`, and a column for each factor.
  Matrix loadings;
  Matrix weights;     // which make the components from the returns
  Matrix shares;      // each series' share in a component, by which missing cells are made up for
  Vector remainders;  // for each factor; zero for a named one
  // The usual sizes of the factors, and of what the long-run loadings leave.
  Vector factor_spreads;
  Vector residual_spreads;

  Index count() const { return loadings.cols(); }
  Index dimension() const { return length(columns) + length(others); }
};

class FactorFilter {
 public:
  // `drift` is the deviations' variance, in units of a residual's spread over a factor's. An empty
  // `state` starts the loadings at their long-run values.
  FactorFilter(std::shared_ptr<const FactorForm> form, double drift, const Vector& state);

  const FactorForm& form() const { return *form_; }
  Vector state() const;
  // What multiplies the factors in the coming date's returns: a row for each series.
  Matrix exposures() const;

  // Moves past a date, and writes its factors and the residuals of `others`. If a named factor is
  // missing, so is every residual. Returns the residuals' log density, up to a constant, if
  // `scored`.
  double observe(const double* returns, double* factors, double* residuals, bool scored = false);
  void skip();

 private:
  void find_factors(const double* returns, double* factors, double* errors) const;
  double track(Index series, const double* scaled_factors, double error, bool scored);

  std::shared_ptr<const FactorForm> form_;
  double drift_;
  Matrix deviations_;     // a column for each of `others`, as in the next
  Matrix uncertainties_;  // the deviations' variances, given the past
  Vector noise_;          // a moving average of each squared error, in units of its spread
};

struct FactorPaths {
  Matrix factors;
  Matrix residuals;
};
// A row for each row of `returns`, from the filter's coming date on.
FactorPaths factor_paths(FactorFilter filter, const Matrix& returns);

// The quasi-likelihood of a positive drift, summed over the series, each taken alone.
std::unique_ptr<Likelihood> drift_likelihood(std::shared_ptr<const FactorForm> form,
                                             const Matrix& returns);

}  // namespace dyncov
