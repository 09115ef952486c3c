// The bordered matrix is factorised as L D L', with a unit diagonal in L, which needs no square
// root. With a zero in the corner, the first k pivots multiply to det M and the last is -x' M^-1 x.
//
// Then G = -L'^-1 D^-1 L^-1 solves G L = -L'^-1 D^-1, whose right side is upper triangular. That
// gives each column of G from the columns after it. If the last pivot is replaced by -1 / w, then
//
//   G = [ w v v' - M^-1   -w v ]
//       [ -w v'            w   ]     with v = M^-1 x,
//
// which holds the derivatives of an elliptical log density whose weight is w.
//
// Both steps sum a tile of three by three cells in registers, over whole rows, before they store
// it.
#include "estimate/bordered.h"

#include <algorithm>
#include <cmath>

#include "base/lanes_math.h"

namespace dyncov {
namespace {

// A pivot under this share of its diagonal element is rounding error: the matrix is singular.
constexpr double kSmallestPivot = 1e-13;
// A product of this many pivots, each within 1e-19 to 1e19, cannot leave the range of a double.
constexpr Index kPivotsPerLog = 16;

}  // namespace

// Works on the lanes of type L that start at `lane`, in cells of `Stride` numbers. Rows and columns
// are numbered as in their groups, and `First` is the first column that a group has.
template <class L, Index Stride>
class BorderedMatrix::Pass {
 public:
  DYNCOV_INLINE Pass(BorderedMatrix& matrix, Index lane)
      : groups_(matrix.groups_),
        absent_(matrix.absent_),
        last_(groups_ * kTile - 1),
        rescaled_(matrix.scaling_ == Scaling::kCorrelation),
        cells_(matrix.cells_.data() + lane),
        diagonal_(matrix.diagonal_.data() + lane),
        residuals_(matrix.residuals_.data() + lane),
        pivots_(matrix.pivots_.data() + lane),
        reciprocals_(matrix.reciprocals_.data() + lane),
        panel_(matrix.panel_.data() + lane),
        results_(matrix.results_.data() + lane) {}

  DYNCOV_INLINE void factor() const {
    double* const border = group(groups_ - 1) + (kTile - 1) * Stride;
    for_each_diagonal([&](Index i, const double* cell) DYNCOV_INLINE_LAMBDA {
      const L diagonal = get(cell, 0);
      put(diagonal_, i, diagonal);
      if (!rescaled_) return;
      const L residual = get(border, i * kTile) * sqrt(diagonal);
      put(residuals_, i, residual), put(border, i * kTile, residual);
    });
    put(border, last_ * kTile, L());
    if (absent_ == 0) factor_first<0>();
    if (absent_ == 1) factor_first<1>();
    if (absent_ == 2) factor_first<2>();
    // The next diagonal tile is started early, so that its divisions overlap the other tiles' sums.
    for (Index j = 1; j < groups_; ++j) {
      if (j == 1) factor_diagonal<0>(1);
      for (Index i = j + 1; i < groups_; ++i) {
        factor_tile<0>(i, j);
        if (i == j + 1) factor_diagonal<0>(i);
      }
    }
    summarise();
  }

  DYNCOV_INLINE void differentiate(const double* weights) const {
    put(reciprocals_, last_, -load<L>(weights));
    for (Index j = groups_ - 1; j >= (absent_ == 0 ? 0 : 1); --j) invert_columns<0>(j);
    if (absent_ == 1) invert_columns<1>(0);
    if (absent_ == 2) invert_columns<2>(0);
    // An element off the diagonal stands for two, so only the diagonal is halved. Rescaling to
    // correlations adds a term to it.
    const double* const border = group(groups_ - 1) + (kTile - 1) * Stride;
    for_each_diagonal([&](Index i, double* cell) DYNCOV_INLINE_LAMBDA {
      L slope = get(cell, 0);
      if (rescaled_) {
        const L term = mul_add(get(border, i * kTile), get(residuals_, i), broadcast<L>(1.0));
        slope = slope + term / get(diagonal_, i);
      }
      put(cell, 0, 0.5 * slope);
    });
  }

 private:
  using Tile = L[kTile][kTile];
  // The numbers in one column of a tile, and in a whole tile.
  static constexpr Index kColumn = kTile * Stride, kWhole = kTile * kColumn;

  DYNCOV_INLINE static L get(const double* from, Index cell) {
    return load<L>(from + cell * Stride);
  }
  DYNCOV_INLINE static void put(double* to, Index cell, const L& x) {
    store(to + cell * Stride, x);
  }
  DYNCOV_INLINE double* group(Index i) const { return cells_ + group_start(i) * Stride; }
  // Cell (r, c) of a tile is its cell c * kTile + r.
  DYNCOV_INLINE double* tile(Index i, Index j) const { return group(i) + j * kWhole; }

  // Calls visit(i, cell) for each diagonal cell of M.
  template <class Visit>
  DYNCOV_INLINE void for_each_diagonal(const Visit& visit) const {
    for (Index g = 0; g < groups_; ++g) {
      double* const cells = tile(g, g);
      DYNCOV_UNROLL for (Index r = 0; r < kTile; ++r) {
        const Index i = g * kTile + r;
        if (i >= absent_ && i < last_) visit(i, cells + r * (kTile + 1) * Stride);
      }
    }
  }

  // Subtracts from `sums` the outer product of three cells of `rows`, which are `Step` cells apart,
  // and three consecutive cells of `columns`.
  template <Index First, Index Step>
  DYNCOV_INLINE static void subtract(Tile& sums, const double* rows, const double* columns) {
    const L x[] = {get(rows, 0), get(rows, Step), get(rows, 2 * Step)};
    DYNCOV_UNROLL for (Index c = First; c < kTile; ++c) {
      const L y = get(columns, c);
      DYNCOV_UNROLL for (Index r = 0; r < kTile; ++r) sums[r][c] = mul_sub(x[r], y, sums[r][c]);
    }
  }

  // The same for each column of a tile of `rows`, or for each of its rows if it is `Transposed`.
  template <Index First, bool Transposed>
  DYNCOV_INLINE static void subtract_tile(Tile& sums, const double* rows, const double* columns) {
    DYNCOV_UNROLL for (Index p = 0; p < kTile; ++p) {
      subtract<First, Transposed ? kTile : 1>(sums, rows + p * (Transposed ? Stride : kColumn),
                                              columns + p * kColumn);
    }
  }

  template <Index First>
  DYNCOV_INLINE void factor_first() const {
    factor_diagonal<First>(0);
    for (Index i = 1; First < kTile - 1 && i < groups_; ++i) factor_tile<First>(i, 0);
  }

  // Finds the pivots of group j. Its rows hold those of L D before, and those of L afterwards.
  template <Index First>
  DYNCOV_INLINE void factor_diagonal(Index j) const {
    double *const rows = group(j), *const own = tile(j, j);
    Tile sums;
    DYNCOV_UNROLL for (Index c = First; c < kTile; ++c) {
      DYNCOV_UNROLL for (Index r = c; r < kTile; ++r) sums[r][c] = get(own, c * kTile + r);
    }
    for (Index p = absent_; First == 0 && p < j * kTile; ++p) {
      double* const column = rows + p * kColumn;
      const L x[] = {get(column, 0), get(column, 1), get(column, 2)};
      const L reciprocal = get(reciprocals_, p);
      DYNCOV_UNROLL for (Index c = 0; c < kTile; ++c) {
        const L y = x[c] * reciprocal;
        put(column, c, y);
        DYNCOV_UNROLL for (Index r = c; r < kTile; ++r) sums[r][c] = mul_sub(x[r], y, sums[r][c]);
      }
    }
    DYNCOV_UNROLL for (Index p = First; p < kTile; ++p) {
      const L reciprocal = 1.0 / sums[p][p];
      put(pivots_, j * kTile + p, sums[p][p]), put(reciprocals_, j * kTile + p, reciprocal);
      DYNCOV_UNROLL for (Index c = p + 1; c < kTile; ++c) {
        const L y = sums[c][p] * reciprocal;
        put(own, p * kTile + c, y);
        DYNCOV_UNROLL for (Index r = c; r < kTile; ++r) {
          sums[r][c] = mul_sub(sums[r][p], y, sums[r][c]);
        }
      }
    }
  }

  // Overwrites tile (i, j) with that of L D, given the columns before it.
  template <Index First>
  DYNCOV_INLINE void factor_tile(Index i, Index j) const {
    double* const own = tile(i, j);
    Tile sums;
    DYNCOV_UNROLL for (Index c = First; c < kTile; ++c) {
      DYNCOV_UNROLL for (Index r = 0; r < kTile; ++r) sums[r][c] = get(own, c * kTile + r);
    }
    // Unrolling this loop makes GCC spill one of the sums.
    const double *const rows = group(i), *const columns = group(j);
    for (Index at = absent_ * kColumn; First == 0 && at < j * kWhole; at += kColumn) {
      subtract<First, 1>(sums, rows + at, columns + at);
    }
    DYNCOV_UNROLL for (Index p = First; p < kTile; ++p) {
      DYNCOV_UNROLL for (Index r = 0; r < kTile; ++r) put(own, p * kTile + r, sums[r][p]);
      DYNCOV_UNROLL for (Index c = p + 1; c < kTile; ++c) {
        const L y = get(tile(j, j), p * kTile + c);
        DYNCOV_UNROLL for (Index r = 0; r < kTile; ++r) {
          sums[r][c] = mul_sub(sums[r][p], y, sums[r][c]);
        }
      }
    }
  }

  DYNCOV_INLINE void summarise() const {
    const L one = broadcast<L>(1.0);
    L log_det, margin = one;
    for (Index begin = absent_; begin < last_; begin += kPivotsPerLog) {
      L pivots = one, diagonals = one;
      for (Index i = begin; i < std::min(begin + kPivotsPerLog, last_); ++i) {
        const L pivot = get(pivots_, i), diagonal = get(diagonal_, i);
        margin = min(margin, min(pivot, pivot - kSmallestPivot * diagonal));
        pivots = pivots * pivot, diagonals = diagonals * diagonal;
      }
      log_det = log_det + log(rescaled_ ? pivots / diagonals : pivots);
    }
    put(results_, 0, log_det), put(results_, 1, -get(pivots_, last_)), put(results_, 2, margin);
  }

  // Overwrites the columns of group j, which hold L, with those of G.
  template <Index First>
  DYNCOV_INLINE void invert_columns(Index j) const {
    // Row p of these columns goes to the panel's cells from p * kTile.
    for (Index i = j; i < groups_; ++i) {
      const double* const from = tile(i, j);
      DYNCOV_UNROLL for (Index r = 0; r < kTile; ++r) {
        DYNCOV_UNROLL for (Index c = First; c < kTile; ++c) {
          put(panel_tile(i), r * kTile + c, get(from, c * kTile + r));
        }
      }
    }
    for (Index i = j + 1; i < groups_; ++i) invert_tile<First>(i, j);
    invert_diagonal<First>(j);
  }

  DYNCOV_INLINE double* panel_tile(Index i) const { return panel_ + i * kWhole; }

  // The rows of G in group i run along that group up to the diagonal, and then down its columns.
  template <Index First>
  DYNCOV_INLINE void invert_tile(Index i, Index j) const {
    Tile sums;
    const double *rows = tile(i, j + 1), *columns = panel_tile(j + 1);
    for (Index g = j + 1; g <= i; ++g, rows += kWhole, columns += kWhole) {
      subtract_tile<First, false>(sums, rows, columns);
    }
    rows += i * kWhole;
    for (Index g = i + 1; g < groups_; ++g, rows += g * kWhole, columns += kWhole) {
      subtract_tile<First, true>(sums, rows, columns);
    }
    double* const own = tile(i, j);
    DYNCOV_UNROLL for (Index p = kTile - 1; p >= First; --p) {
      DYNCOV_UNROLL for (Index r = 0; r < kTile; ++r) put(own, p * kTile + r, sums[r][p]);
      DYNCOV_UNROLL for (Index c = First; c < p; ++c) {
        const L y = get(panel_tile(j), p * kTile + c);
        DYNCOV_UNROLL for (Index r = 0; r < kTile; ++r) {
          sums[r][c] = mul_sub(sums[r][p], y, sums[r][c]);
        }
      }
    }
  }

  // Writes both triangles of the diagonal tile, so that `invert_tile` can read it like any other.
  template <Index First>
  DYNCOV_INLINE void invert_diagonal(Index j) const {
    Tile sums;
    for (Index g = j + 1; g < groups_; ++g) {
      const double *const rows = tile(g, j), *const columns = panel_tile(g);
      DYNCOV_UNROLL for (Index q = 0; q < kTile; ++q) {
        DYNCOV_UNROLL for (Index c = First; c < kTile; ++c) {
          DYNCOV_UNROLL for (Index r = c; r < kTile; ++r) {
            sums[r][c] = mul_sub(get(rows, r * kTile + q), get(columns, q * kTile + c), sums[r][c]);
          }
        }
      }
    }
    double* const own = tile(j, j);
    DYNCOV_UNROLL for (Index c = kTile - 1; c >= First; --c) {
      sums[c][c] = sums[c][c] - get(reciprocals_, j * kTile + c);
      DYNCOV_UNROLL for (Index r = kTile - 1; r >= c; --r) {
        DYNCOV_UNROLL for (Index p = c + 1; p < kTile; ++p) {
          const L known = sums[std::max(r, p)][std::min(r, p)];
          sums[r][c] = mul_sub(known, get(panel_tile(j), p * kTile + c), sums[r][c]);
        }
        put(own, c * kTile + r, sums[r][c]), put(own, r * kTile + c, sums[r][c]);
      }
    }
  }

  Index groups_, absent_;
  Index last_;  // the border's row
  bool rescaled_;
  double *cells_, *diagonal_, *residuals_, *pivots_, *reciprocals_, *panel_, *results_;
};

BorderedMatrix::BorderedMatrix(Index k, Index lanes, Scaling scaling)
    : lanes_(lanes),
      groups_(k / kTile + 1),
      absent_(groups_ * kTile - k - 1),
      scaling_(scaling),
      // One more group keeps every pointer that a loop forms inside the matrix.
      cells_(lanes, group_start(groups_ + 1)),
      diagonal_(lanes, groups_ * kTile),
      residuals_(diagonal_),
      pivots_(diagonal_),
      reciprocals_(diagonal_),
      panel_(lanes, groups_ * kTile * kTile),
      results_(lanes, 3) {}

// Calls job(pass, lane) for passes that cover all the lanes. Each takes as many as let a tile stay
// in registers.
template <class Job>
void BorderedMatrix::run(const Job& job) {
  dispatch(lanes_, [&](auto width) {
    using Whole = typename decltype(width)::Lanes;
    using L = typename decltype(width)::Part;
    for (Index lane = 0; lane < Whole::kCount; lane += L::kCount) {
      job(Pass<L, Whole::kCount>(*this, lane), lane);
    }
  });
}

bool BorderedMatrix::factor() {
  run([](const auto& pass, Index /*lane*/) DYNCOV_INLINE_LAMBDA { pass.factor(); });
  for (Index lane = 0; lane < lanes_; ++lane) {
    if (!(results_(lane, 2) > 0.0 && std::isfinite(log_det()[lane] + distance()[lane]))) {
      return false;
    }
  }
  return true;
}

void BorderedMatrix::differentiate(const double* weights) {
  run([weights](const auto& pass, Index lane)
          DYNCOV_INLINE_LAMBDA { pass.differentiate(weights + lane); });
}

}  // namespace dyncov
