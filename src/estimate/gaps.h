// The one rule for missing cells in a recursion: a date's outer product x x' is replaced by its
// expectation given the cells observed, under a normal law with a fixed reference covariance.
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

  // The covariance of any two assets: zero unless both are missing.
  double between(Index i, Index j) const;
};
using SharedGap = std::shared_ptr<const Gap>;

class Imputer {
 public:
  explicit Imputer(const Matrix& reference)
      : reference_(std::make_shared<const Matrix>(reference)) {}

  // Copies a row to `out` with its gaps filled. Returns null if it has none.
  SharedGap fill(const double* row, double* out);

 private:
  std::shared_ptr<const Matrix> reference_;
  std::shared_ptr<const Matrix> precision_;  // found at the first gap
  SharedGap last_;
};

// A gap's covariance in band layout. Keeps its work while the gap stays the same.
class PackedGap {
 public:
  // Null for a complete row.
  const double* operator()(const Bands& bands, const SharedGap& gap);

 private:
  SharedGap gap_;
  Vector packed_;
};

// A sample laid out by date. Each row ends in `kLanes` zeros.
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
