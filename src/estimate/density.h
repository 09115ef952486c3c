// Gives `BorderedMatrix` four dates' matrices in band layout, one for each lane.
#pragma once

#include <array>

#include "base/bands.h"
#include "base/lanes.h"
#include "base/types.h"
#include "estimate/bordered.h"

namespace dyncov {

using PerLane = std::array<double, kLanes>;
using LanePointers = std::array<const double*, kLanes>;

class DensityKernel {
 public:
  // With `ragged`, an asset whose residual is NaN is left out of its date's matrix.
  DensityKernel(const Bands& bands, Scaling scaling, bool ragged = false);

  // Takes four matrices M in band layout and four residual vectors x, padded to a multiple of
  // `kLanes`. Returns false if a matrix is not positive definite.
  bool factor(const LanePointers& matrices, const LanePointers& residuals);

  double log_det(Index lane) const { return matrix_.log_det()[lane]; }
  double distance(Index lane) const { return matrix_.distance()[lane]; }  // x' M^-1 x
  Index missing(Index lane) const { return static_cast<Index>(missing_[lane]); }

  // Writes the derivatives of each lane's log density with respect to the stored elements of M to a
  // column of `out`, in band layout. `weights` holds `EllipticalLaw::weight` at each lane's
  // distance. It may be called once after each `factor`.
  void slopes(const PerLane& weights, Matrix& out);
  // After `slopes`, returns the derivative with respect to one element of x. With
  // `Scaling::kCorrelation`, x is the residual multiplied by sqrt(diag M).
  double residual_slope(Index asset, Index lane) const { return matrix_.cell(k_, asset)[lane]; }

 private:
  void drop_missing();

  Index k_;
  bool ragged_;
  BorderedMatrix matrix_;
  // The offset in `matrix_` of each element of the band layout, and of each residual.
  Indices slots_, residual_slots_;
  Matrix present_;  // 1 or 0 for each lane and asset, if ragged
  PerLane missing_{};
};

}  // namespace dyncov
