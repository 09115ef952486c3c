#include "base/moments.h"

#include <algorithm>
#include <numeric>

#include "base/lanes.h"
#include "base/linalg.h"
#include "base/parallel.h"

namespace dyncov {
namespace {

// The product is computed in tiles whose sums fit in the vector registers. Each task takes
// `kTaskCols` columns of y, `kDates` rows at a time, so that they stay in the cache.
constexpr Index kTileRows = 4, kTileCols = 3, kTaskCols = 24, kDates = 1024;

// Adds the products over dates `begin` to `end` to the tile of `out` that starts at (i, j).
DYNCOV_INLINE void add_tile(const Matrix& x, const Matrix& y, Index i, Index j, Index begin,
                            Index end, Matrix& out) {
  const double *left[kTileRows], *right[kTileCols];
  for (Index r = 0; r < kTileRows; ++r) left[r] = x.col(std::min(i + r, x.cols() - 1));
  for (Index c = 0; c < kTileCols; ++c) right[c] = y.col(std::min(j + c, y.cols() - 1));
  Lanes sums[kTileRows][kTileCols];
  const Index whole = end - (end - begin) % kLanes;
  for (Index t = begin; t < whole; t += kLanes) {
    const Lanes columns[] = {load(right[0] + t), load(right[1] + t), load(right[2] + t)};
    DYNCOV_UNROLL for (Index r = 0; r < kTileRows; ++r) {
      const Lanes row = load(left[r] + t);
      DYNCOV_UNROLL for (Index c = 0; c < kTileCols; ++c) {
        sums[r][c] = mul_add(row, columns[c], sums[r][c]);
      }
    }
  }
  DYNCOV_UNROLL for (Index r = 0; r < kTileRows; ++r) {
    DYNCOV_UNROLL for (Index c = 0; c < kTileCols; ++c) {
      double total = sum(sums[r][c]);
      for (Index t = whole; t < end; ++t) total += left[r][t] * right[c][t];
      if (i + r < x.cols() && j + c < y.cols()) out(i + r, j + c) += total;
    }
  }
}

// Returns x' y divided by the number of rows. With `lower`, only the lower triangle is valid.
Matrix mean_products(const Matrix& x, const Matrix& y, bool lower) {
  Matrix out(x.cols(), y.cols());
  const auto task = [&](Index block) {
    const Index first = block * kTaskCols, last = std::min(first + kTaskCols, y.cols());
    dispatch([&] {
      for (Index begin = 0; begin < x.rows(); begin += kDates) {
        for (Index i = lower ? first : 0; i < x.cols(); i += kTileRows) {
          for (Index j = first; j < last && !(lower && j >= i + kTileRows); j += kTileCols) {
            add_tile(x, y, i, j, begin, std::min(begin + kDates, x.rows()), out);
          }
        }
      }
    });
    for (double* e = out.col(first); e < out.col(last); ++e) *e /= static_cast<double>(x.rows());
  };
  parallel_for((y.cols() + kTaskCols - 1) / kTaskCols, task, /*counts_as_progress=*/false);
  return out;
}

}  // namespace

Matrix mean_crossproduct(const Matrix& x, const Matrix& y) { return mean_products(x, y, false); }

Matrix mean_crossproduct(const Matrix& x) {
  Matrix out = mean_products(x, x, true);
  for (Index j = 0; j < out.cols(); ++j) {
    for (Index i = 0; i < j; ++i) out(i, j) = out(j, i);
  }
  return out;
}

Matrix correlation(Matrix x) {
  for (Index j = 0; j < x.cols(); ++j) {
    const double mean = std::reduce(x.col(j), x.col(j + 1)) / static_cast<double>(x.rows());
    for (Index t = 0; t < x.rows(); ++t) x(t, j) -= mean;
  }
  return to_correlation(mean_crossproduct(x));
}

}  // namespace dyncov
