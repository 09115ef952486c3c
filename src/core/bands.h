// A symmetric matrix stored by its diagonals: band d holds the elements (i + d, i).
//
// Band d of an outer product x x' is x shifted by d, times x, so recursions run on whole lanes.
// Each band is padded to whole lanes; vectors that feed them need `kLanes` zeros at their end.
#pragma once

#include <algorithm>
#include <cstdlib>

#include "core/lanes.h"
#include "core/types.h"

namespace dyncov {

class Bands {
 public:
  // The first `count` bands: 1 for the diagonal alone, `dimension` for the whole matrix.
  Bands(Index dimension, Index count) : dimension_(dimension), offsets_(count + 1, 0) {
    for (Index d = 0; d < count; ++d) offsets_[d + 1] = offsets_[d] + pad_to_lanes(dimension - d);
  }
  explicit Bands(Index dimension) : Bands(dimension, dimension) {}

  Index dimension() const { return dimension_; }
  Index size() const { return offsets_.back(); }
  Index position(Index i, Index j) const { return offsets_[std::abs(i - j)] + std::min(i, j); }

  // Calls visit(position, i, j) for the first element, i >= j, of each run of `step` in a band.
  template <class Visit>
  DYNCOV_INLINE void for_each(Index step, const Visit& visit) const {
    const Index count = length(offsets_) - 1;
    const Index k = dimension_;
    for (Index d = 0; d < count; ++d) {
      const Index offset = offsets_[d];
      for (Index j = 0; j < k - d; j += step) visit(offset + j, j + d, j);
    }
  }

  Vector pack(const Matrix& full) const {
    Vector packed(size(), 0.0);
    for_each(1, [&](Index at, Index i, Index j) { packed[at] = full(i, j); });
    return packed;
  }

  Matrix unpack(const double* packed) const {
    Matrix full(dimension_, dimension_);
    for_each(1, [&](Index at, Index i, Index j) { full(i, j) = full(j, i) = packed[at]; });
    return full;
  }

 private:
  Index dimension_;
  Indices offsets_;
};

}  // namespace dyncov
