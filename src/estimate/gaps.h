// Every recursion treats missing cells (gaps) in the same way. It replaces a date's outer product x
// x' by its expectation given the observed cells, under a normal law with a fixed reference
// covariance.
//
// That is the outer product of the row with its gaps filled by regression, plus the regression's
// residual covariance. It is positive semi-definite, and costs O(m^3 + m k) for m missing cells.
#pragma once

#include <memory>
#include <vector>

#include "base/bands.h"
#include "base/types.h"

namespace dyncov {

struct Gap {
  Indices missing;    // in increasing order
  Matrix covariance;  // of those cells, given the others

  // Returns the conditional covariance of assets i and j, which is zero unless both are missing.
  double between(Index i, Index j) const;
};
using SharedGap = std::shared_ptr<const Gap>;

class Imputer {
 public:
  explicit Imputer(const Matrix& reference)
      : reference_(std::make_shared<const Matrix>(reference)) {}

  // Copies a row to `out`, replacing each NaN by its conditional mean. Returns the row's `Gap`, or
  // null if nothing is missing.
  SharedGap fill(const double* row, double* out);

 private:
  std::shared_ptr<const Matrix> reference_;
  // The inverse of the reference, which is computed when the first missing cell is met.
  std::shared_ptr<const Matrix> precision_;
  SharedGap last_;
};

// Converts a gap's covariance to band layout, and reuses the result while the gap stays the same.
class PackedGap {
 public:
  // Returns null if `gap` is null, as it is for a complete row.
  const double* operator()(const Bands& bands, const SharedGap& gap);

 private:
  SharedGap gap_;
  Vector packed_;
};

// Holds a sample both as observed and with its missing cells filled. Each date's values are
// contiguous, and are followed by `kLanes` zeros.
class Shocks {
 public:
  Shocks(const Matrix& data, const Matrix& reference);

  Index dates() const { return observed_.cols(); }
  Index dimension() const { return observed_.rows() - kLanes; }
  bool is_ragged() const { return filled_.cols() > 0; }

  const double* observed(Index t) const { return observed_.col(t); }  // NaN in the gaps
  const double* filled(Index t) const { return (is_ragged() ? filled_ : observed_).col(t); }
  const SharedGap& gap(Index t) const { return gaps_[is_ragged() ? t : 0]; }

 private:
  Matrix observed_;
  Matrix filled_;
  std::vector<SharedGap> gaps_{nullptr};
};

bool has_gaps(const Matrix& data);

// The mean over dates of the expected outer products: one step of the EM algorithm.
Matrix expected_crossproduct(const Matrix& data, const Matrix& reference);

}  // namespace dyncov
