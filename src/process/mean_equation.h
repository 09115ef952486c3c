// The first piece of a margin: its conditional mean, with known parameters.
#pragma once

#include <memory>
#include <string>

#include "base/lags.h"
#include "base/registry.h"
#include "base/types.h"
#include "estimate/margin_slopes.h"

namespace dyncov {

struct MeanSetup {
  Indices options;  // as the equation's own file describes them
  Vector parameters;
  Regressors regressors;
  // Empty, or one column with what each return of a sample has been multiplied by. A level that
  // depends on regressors must be multiplied likewise.
  Regressors row_weights;
};

// A state holds what the equation remembers of earlier dates, and is all zeros before the first.
class MeanEquation {
 public:
  virtual ~MeanEquation() = default;

  // The mean for `date`, whose variance is given.
  virtual double value(const Vector& state, Index date, double variance) const = 0;
  // The residuals of a sample, leaving out any term in the variance.
  virtual Vector residuals(const Vector& returns) const = 0;
  // Their derivatives. With `variances`, they are those of the residuals that include that term.
  virtual MeanSlopes slopes(const Vector& returns, const Vector& residuals,
                            const Vector& variances) const = 0;

  // The rest have defaults that suit a mean which does not move.

  virtual bool is_constant() const { return true; }
  virtual bool uses_variance() const { return false; }
  // Whether it is stationary and invertible.
  virtual bool is_stable() const { return true; }
  // The effects of a residual on the returns of its own date and later ones. There are at most
  // `count`, and those left out are negligible.
  virtual Vector shock_weights(Index /*count*/) const { return {1.0}; }
  virtual Index state_size() const { return 0; }
  // Moves the state past `date`. A date that is not seen has a residual of zero.
  virtual void update(Vector& /*state*/, Index /*date*/, double /*variance*/,
                      double /*residual*/) const {}
};

using SharedMean = std::shared_ptr<const MeanEquation>;
using MeanRegistry = Registry<SharedMean (*)(const MeanSetup& setup)>;

}  // namespace dyncov
