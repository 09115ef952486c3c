// A dependence model with known parameters, standing before some date. It sees the margins'
// residuals divided by their volatilities. Filtering, forecasting, simulation and risk are written
// once against this interface (see paths.h and system.h).
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "base/random.h"
#include "base/types.h"
#include "law/elliptical.h"

namespace dyncov {

// Draws one date's residuals. It owns all that it needs, and any number of threads may call it.
using Sampler = std::function<void(Random& random, double* residuals)>;

class BulkRandom;

// Draws the residuals at one step of a block of paths (see blocks.h), over those of the step
// before. It may keep working space and what it needs of earlier steps, so each task calls its own
// copy.
using BlockSampler = std::function<void(Index step, BulkRandom& random, Matrix& block)>;

struct Component {
  double probability;
  Matrix covariance;
};

class NormalScores;
class OuterProductPaths;

class Process {
 public:
  virtual ~Process() = default;
  virtual std::unique_ptr<Process> clone() const = 0;
  virtual Index dimension() const = 0;
  virtual EllipticalLaw law() const { return {kInfinity, dimension()}; }

  // What the constructor needs to stand at this date again. Fits store it, so its layout is part of
  // their format.
  virtual Vector state() const = 0;

  // The forecast for the coming date, from the dates before it. NaN while those are too few.
  virtual double variance(Index asset) const = 0;
  virtual Matrix covariance(const Indices& assets) const = 0;

  // Moves past the coming date, having seen its residuals or not. Missing cells are NaN.
  virtual void observe(const double* residuals) = 0;
  virtual void skip() = 0;
  // Observes each row of `residuals` in turn.
  virtual void observe_all(const Matrix& residuals);
  // The same, and returns each date's volatilities, in a matrix like `residuals`.
  virtual Matrix filter(const Matrix& residuals);

  // Says that the residuals from now on are simulated, so that no other data go with them.
  virtual void start_paths() {}
  // Whether simulated paths leave the process as it stands, as suits an estimator that makes no
  // claim about how the covariance moves.
  virtual bool is_static() const { return false; }

  // The rest follow from `covariance` and `law` unless a model overrides them.

  // The coming date's law as a mixture of `law` at several covariances; empty if it is none.
  virtual std::vector<Component> mixture() const;
  // Where that is empty: an asset's own law, if it is known.
  virtual const NormalScores* marginal(Index /*asset*/) const { return nullptr; }
  virtual Sampler sampler() const;
  // The same law, for a block of paths.
  virtual BlockSampler block_sampler() const;
  // For steps 1 to `horizon` - 1 of a process that is not static. If it is empty, each path moves
  // its own copy of the process.
  virtual BlockSampler later_block_sampler(Index horizon) const;
  // The same from the normal law with each path's covariance, for a process within another. The
  // block comes with the residuals that the outer one drew at the step before. It is never empty.
  virtual BlockSampler later_normal_sampler(Index horizon) const;
  // What those are made from by default, or null.
  virtual std::shared_ptr<const OuterProductPaths> paths(Index /*horizon*/) const {
    return nullptr;
  }
  // The matrix that takes innovations to residuals, or with `inverse` the other way: the
  // volatilities times the symmetric root of the correlations.
  virtual Matrix root(const Indices& assets, bool inverse) const;
  // Of each row of `residuals`, which starts at the coming date. NaN for a row with no forecast.
  virtual Vector log_densities(const Matrix& residuals) const;

  Indices all_assets() const { return sequence(dimension()); }
};

// The lower factor of a covariance matrix that is to be simulated from.
Matrix simulation_factor(const Matrix& covariance);

// Draws from a law with the covariance whose lower factor is given.
void draw_correlated(const Matrix& factor, const EllipticalLaw& law, Random& random,
                     double* residuals);

}  // namespace dyncov
