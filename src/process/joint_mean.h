// A mean that the series share, standing before some date. The margins see what it leaves of each
// return.
#pragma once

#include <memory>
#include <vector>

#include "base/types.h"

namespace dyncov {

class JointMean {
 public:
  virtual ~JointMean() = default;
  virtual std::unique_ptr<JointMean> clone() const = 0;
  // What it needs to stand at this date again. Fits store it.
  virtual Vector state() const = 0;

  // For the coming date.
  virtual double mean(Index asset) const = 0;
  // Moves past that date. Missing returns are NaN.
  virtual void observe(const double* returns) = 0;
  // The effects of one date's residuals (columns) on the returns (rows) of that date and later
  // ones. There are at most `count`, and those left out are negligible.
  virtual std::vector<Matrix> shock_weights(Index count) const = 0;
};

}  // namespace dyncov
