// Computes log det M and x' M^-1 x for a k by k matrix M and residuals x, which is the O(k^3) part
// of every multivariate likelihood. It handles four dates at once, one in each lane.
#pragma once

#include <array>
#include <vector>

#include "base/bands.h"
#include "base/lanes.h"
#include "base/types.h"

namespace dyncov {

using PerLane = std::array<double, kLanes>;
using LanePointers = std::array<const double*, kLanes>;

// Whether a model's matrix M is the covariance itself, or is rescaled to a correlation matrix.
enum class Scaling { kCovariance, kCorrelation };

class DensityKernel {
 public:
  // With `ragged`, an asset whose residual is NaN is left out of its date's matrix.
  DensityKernel(const Bands& bands, Scaling scaling, bool ragged = false);

  // Takes four matrices in band layout and four residual vectors, padded to a multiple of `kLanes`.
  // Returns false if a matrix is not positive definite. `invert` triples the cost, and is needed
  // before `solution` or `slopes` is called.
  bool factor(const LanePointers& matrices, const LanePointers& residuals, bool invert);

  double log_det(Index lane) const { return log_det_.v[lane]; }
  double distance(Index lane) const { return -at(k_, k_).v[lane]; }
  // Returns one element of M^-1 x. With `Scaling::kCorrelation`, x is the residual multiplied by
  // sqrt(diag M).
  double solution(Index asset, Index lane) const { return at(k_, asset).v[lane]; }
  Index missing(Index lane) const { return static_cast<Index>(missing_.v[lane]); }

  // Writes the derivatives of each lane's log density with respect to the stored elements of M to a
  // column of `out`, in band layout. `weights` holds `EllipticalLaw::weight` at each lane's
  // distance.
  void slopes(const PerLane& weights, Matrix& out);

 private:
  Lanes& at(Index i, Index j) { return work_[i * stride_ + j]; }
  const Lanes& at(Index i, Index j) const { return work_[i * stride_ + j]; }

  void gather(const LanePointers& matrices, const LanePointers& residuals);
  void drop_missing();
  template <Index Width>
  void sweep(Index first, bool invert);
  template <Index Width>
  void invert_pivot(Index first, Lanes (&inverse)[Width][Width]);
  template <Index Width>
  void update_rows(Index i, Index first, const Lanes (&inverse)[Width][Width], bool invert);
  void record_pivot(Index i, const Lanes& pivot);

  Index k_;
  Index stride_;
  Scaling scaling_;
  bool ragged_;
  Indices slots_;                // where in `work_` each element of the band layout goes
  std::vector<Lanes> work_;      // the lower triangle of M, with the residuals as row k
  std::vector<Lanes> panel_;     // the columns being swept, by row
  std::vector<Lanes> diagonal_;  // of M
  std::vector<Lanes> residual_;  // on M's scale
  std::vector<Lanes> present_;   // 1 or 0, if ragged
  Lanes missing_{};
  Lanes log_det_{};
  Lanes pivot_product_{};
  Lanes diagonal_product_{};
  Lanes smallest_margin_{};
};

}  // namespace dyncov
