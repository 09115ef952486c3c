// A symmetric matrix stored by its diagonals: band d holds the elements (i + d, i).
//
// Band d of an outer product x x' is the elementwise product of x and x shifted by d, so a
// recursion can update `kLanes` elements at once (see lanes.h). Each band is padded to a multiple
// of `kLanes`, and a vector x that is read in this way needs `kLanes` zeros at its end.
#pragma once

#include <algorithm>
#include <cstdlib>

#include "base/lanes.h"
#include "base/types.h"

namespace dyncov {

class Bands {
 public:
  // Stores the first `count` bands: 1 for the diagonal alone, `dimension` for the whole matrix.
  Bands(Index dimension, Index count) : dimension_(dimension), offsets_(count + 1, 0) {
    for (Index d = 0; d < count; ++d) {
      offsets_[d + 1] = offsets_[d] + pad_to_lanes(dimension - d);
      for (Index j = 0; j < dimension - d; j += kLanes) {
        runs_.push_back({static_cast<int>(j + d), static_cast<int>(j)});
      }
    }
  }
  explicit Bands(Index dimension) : Bands(dimension, dimension) {}

  // Returns a layout of the whole matrix that is padded only at its end. It does not support
  // `for_each_run`.
  static Bands tight(Index dimension) {
    Bands bands(dimension);
    for (Index d = 0; d < dimension; ++d) bands.offsets_[d + 1] = bands.offsets_[d] + dimension - d;
    bands.offsets_.back() = pad_to_lanes(bands.offsets_.back());
    bands.runs_.clear();
    return bands;
  }

  Index dimension() const { return dimension_; }
  Index count() const { return length(offsets_) - 1; }
  bool is_whole() const { return count() == dimension_; }
  Index size() const { return offsets_.back(); }
  Index elements() const { return count() * (2 * dimension_ - count() + 1) / 2; }
  Index position(Index i, Index j) const { return offsets_[std::abs(i - j)] + std::min(i, j); }

  // Calls visit(position, i, j) for each element, with i >= j.
  template <class Visit>
  void for_each(const Visit& visit) const {
    for (Index d = 0; d + 1 < length(offsets_); ++d) {
      for (Index j = 0; j < dimension_ - d; ++j) visit(offsets_[d] + j, j + d, j);
    }
  }

  // Calls visit(position, i, j) for the first element of each run of `kLanes` elements. All bands
  // share one loop, so that the processor can predict its branch.
  template <class Visit>
  DYNCOV_INLINE void for_each_run(const Visit& visit) const {
    Index position = 0;
    for (const Run run : runs_) {
      visit(position, Index{run.i}, Index{run.j});
      position += kLanes;
    }
  }

  // Puts ones in the diagonal's padding, for recursions that divide by the diagonal.
  void pad_diagonal(double* packed) const {
    std::fill(packed + dimension_, packed + pad_to_lanes(dimension_), 1.0);
  }

  Vector pack(const Matrix& full) const {
    Vector packed(size(), 0.0);
    for_each([&](Index at, Index i, Index j) { packed[at] = full(i, j); });
    return packed;
  }

  Matrix unpack(const double* packed) const {
    Matrix full(dimension_, dimension_);
    for_each([&](Index at, Index i, Index j) { full(i, j) = full(j, i) = packed[at]; });
    return full;
  }

 private:
  struct Run {
    int i, j;
  };

  Index dimension_;
  Indices offsets_;
  std::vector<Run> runs_;
};

}  // namespace dyncov
