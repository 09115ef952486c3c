// A model with known parameters, standing before some date. Filtering, forecasting and simulation
// are written once against this (see paths.h).
//
// A margin is a process of dimension one that sees returns less their mean. A dependence model sees
// those residuals divided by the margins' volatilities.
#pragma once

#include <memory>

#include "core/law.h"
#include "core/random.h"
#include "core/types.h"

namespace dyncov {

class Process {
 public:
  virtual ~Process() = default;
  virtual std::unique_ptr<Process> clone() const = 0;
  virtual Index dimension() const = 0;
  virtual Law law() const = 0;

  // What the constructor needs to stand at this date again. Fits store it, so its layout is part of
  // their format.
  virtual Vector state() const = 0;

  // The forecast for the coming date, from the dates before it.
  virtual double variance(Index asset) const = 0;
  virtual Matrix covariance(const Indices& assets) const = 0;

  // Moves past the coming date, having seen its residuals or not.
  virtual void observe(const double* residuals) = 0;
  virtual void skip() = 0;

  // These two follow from `covariance` and `law` unless a model overrides them.
  virtual void draw(Random& random, double* residuals) const;
  // Of `residuals`, which has one row a date and starts at the coming date.
  virtual double log_likelihood(const Matrix& residuals) const;

  Indices all_assets() const;
};

}  // namespace dyncov
