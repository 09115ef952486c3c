// Computes log det M and x' M^-1 x for a k by k matrix M and residuals x, and their derivatives.
// That is the O(k^3) part of every multivariate likelihood. Each lane holds a matrix of its own.
#pragma once

#include "base/types.h"

namespace dyncov {

// Whether a model's matrix M is the covariance itself, or is rescaled to a correlation matrix.
enum class Scaling { kCovariance, kCorrelation };

// The lower triangle of M, with x as row k. A cell is `lanes` consecutive numbers, as is every
// argument and result.
class BorderedMatrix {
 public:
  // Rows are stored in groups of this many, column by column. So cell (i, j + 1) comes `kTile`
  // cells after cell (i, j).
  static constexpr Index kTile = 3;

  // `lanes` is `kLanes` or `widest_lanes()`.
  BorderedMatrix(Index k, Index lanes, Scaling scaling);

  // Where cell (i, j) starts, counted from `cells()`. The cell at `spare()` belongs to no element.
  Index offset(Index i, Index j) const {
    const Index row = i + absent_;
    return (group_start(row / kTile) + (j + absent_) * kTile + row % kTile) * lanes_;
  }
  Index spare() const { return group_start(groups_) * lanes_; }
  double* cells() { return cells_.data(); }
  double* cell(Index i, Index j) { return cells() + offset(i, j); }
  const double* cell(Index i, Index j) const { return cells_.data() + offset(i, j); }

  // Overwrites the cells with their factors. Returns false if a matrix is not positive definite.
  // With `Scaling::kCorrelation`, it first multiplies x by sqrt(diag M).
  bool factor();
  const double* log_det() const { return results_.col(0); }
  const double* distance() const { return results_.col(1); }

  // Follows `factor`, and costs twice as much. Overwrites cell (i, j) with the derivative of the
  // log density with respect to that element of M, and row k with those with respect to x.
  // `weights` holds `EllipticalLaw::weight` at the distances.
  void differentiate(const double* weights);

 private:
  template <class L, Index Stride>
  class Pass;
  template <class Job>
  void run(const Job& job);

  static constexpr Index group_start(Index group) {
    return kTile * kTile * group * (group + 1) / 2;
  }

  Index lanes_;
  Index groups_;
  Index absent_;  // rows and columns that the first group lacks, at its start
  Scaling scaling_;
  // Each of these has a column for each cell. The next four are indexed like the rows in groups.
  Matrix cells_;
  Matrix diagonal_;     // of M
  Matrix residuals_;    // on M's scale
  Matrix pivots_;       // the diagonal of D
  Matrix reciprocals_;  // of the pivots
  Matrix panel_;        // a copy of `kTile` columns of L
  Matrix results_;      // log det M, the distance, and a number that is positive if M is definite
};

}  // namespace dyncov
