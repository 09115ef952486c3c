// The kernel is the symmetric sweep operator (Gauss-Jordan elimination) on the bordered matrix
//
//   [ M   x ]      [ -M^-1     M^-1 x    ]
//   [ x'  0 ]  ->  [ x' M^-1  -x' M^-1 x ]
//
// whose pivots multiply to det M. It does the work of a Cholesky factorisation, a triangular
// inverse and their product in the same k^3 / 2 multiplications, but as one kind of update with
// long inner loops and no square root.
#include "estimate/density.h"

#include "base/lanes_math.h"

namespace dyncov {
namespace {

constexpr Index kBlock = 4;
// A pivot under this share of its diagonal element is rounding error: the matrix is singular.
constexpr double kSmallestPivot = 1e-13;
// A product of this many pivots, each within 1e-19 to 1e19, cannot leave the range of a double.
constexpr Index kPivotsPerLog = 16;

}  // namespace

DensityKernel::DensityKernel(const Bands& bands, Scaling scaling, bool ragged)
    : k_(bands.dimension()),
      stride_((k_ + 2) | 1),  // odd, so that rows fall in different cache sets
      scaling_(scaling),
      ragged_(ragged),
      slots_(bands.size(), stride_ - 1),  // padding goes to a cell above the triangle
      work_((k_ + 2) * stride_),
      panel_((k_ + 2) * kBlock),
      diagonal_(k_),
      residual_(pad_to_lanes(k_)),
      present_(k_, broadcast(1.0)) {
  bands.for_each([&](Index position, Index i, Index j) { slots_[position] = i * stride_ + j; });
}

// Gives each missing asset a zero residual and a row and column of the identity matrix, so that it
// changes neither the determinant nor the quadratic form.
DYNCOV_INLINE void DensityKernel::drop_missing() {
  const Lanes zero = broadcast(0.0), one = broadcast(1.0);
  missing_ = zero;
  for (Index i = 0; i < k_; ++i) {
    const Lanes present = present_[i] = if_known(residual_[i], one, zero);
    residual_[i] = if_known(residual_[i], residual_[i], zero);
    missing_ = missing_ + (one - present);
    for (Index j = 0; j <= i; ++j) at(i, j) = at(i, j) * present * present_[j];
    at(i, i) = at(i, i) + (one - present);
  }
}

DYNCOV_INLINE void DensityKernel::gather(const LanePointers& matrices,
                                         const LanePointers& residuals) {
  const auto interleave = [](const LanePointers& from, Index count, const auto& destination) {
    const LanePointers lanes = from;
    for (Index e = 0; e < count; e += kLanes) {
      Lanes a = load(lanes[0] + e), b = load(lanes[1] + e);
      Lanes c = load(lanes[2] + e), d = load(lanes[3] + e);
      transpose(a, b, c, d);
      destination(e) = a, destination(e + 1) = b, destination(e + 2) = c, destination(e + 3) = d;
    }
  };
  interleave(matrices, length(slots_), [&](Index e) -> Lanes& { return work_[slots_[e]]; });
  interleave(residuals, k_, [&](Index i) -> Lanes& { return residual_[i]; });
  if (ragged_) drop_missing();
  for (Index i = 0; i < k_; ++i) {
    diagonal_[i] = at(i, i);
    if (scaling_ == Scaling::kCorrelation) residual_[i] = residual_[i] * sqrt(diagonal_[i]);
    at(k_, i) = residual_[i];
  }
  at(k_, k_) = broadcast(0.0);
}

DYNCOV_INLINE void DensityKernel::record_pivot(Index i, const Lanes& pivot) {
  smallest_margin_ = min(smallest_margin_, min(pivot, pivot - kSmallestPivot * diagonal_[i]));
  pivot_product_ = pivot_product_ * pivot;
  if (scaling_ == Scaling::kCorrelation) diagonal_product_ = diagonal_product_ * diagonal_[i];
}

// Sweeps the diagonal block that starts at `first`, and copies out its inverse.
template <Index Width>
DYNCOV_INLINE void DensityKernel::invert_pivot(Index first, Lanes (&inverse)[Width][Width]) {
  Lanes block[Width][Width];
  Lanes pivots[Width];
  DYNCOV_UNROLL for (Index i = 0; i < Width; ++i) {
    DYNCOV_UNROLL for (Index j = 0; j <= i; ++j) block[i][j] = at(first + i, first + j);
  }
  DYNCOV_UNROLL for (Index p = 0; p < Width; ++p) {
    pivots[p] = block[p][p];
    const Lanes reciprocal = broadcast(1.0) / pivots[p];
    Lanes column[Width];
    DYNCOV_UNROLL for (Index i = 0; i < Width; ++i) column[i] = i < p ? block[p][i] : block[i][p];
    DYNCOV_UNROLL for (Index i = 0; i < Width; ++i) {
      const Lanes factor = column[i] * reciprocal;
      DYNCOV_UNROLL for (Index j = 0; j <= i; ++j) {
        block[i][j] = mul_sub(factor, column[j], block[i][j]);
      }
    }
    DYNCOV_UNROLL for (Index i = 0; i < Width; ++i) {
      (i < p ? block[p][i] : block[i][p]) = column[i] * reciprocal;
    }
    block[p][p] = -reciprocal;
  }
  DYNCOV_UNROLL for (Index i = 0; i < Width; ++i) {
    DYNCOV_UNROLL for (Index j = 0; j <= i; ++j) {
      at(first + i, first + j) = block[i][j];
      inverse[i][j] = inverse[j][i] = -block[i][j];
    }
  }
  DYNCOV_UNROLL for (Index p = 0; p < Width; ++p) record_pivot(first + p, pivots[p]);
  const Index done = first + Width;
  if (done % kPivotsPerLog != 0 && done < k_) return;
  log_det_ = log_det_ + log(pivot_product_ / diagonal_product_);
  pivot_product_ = diagonal_product_ = broadcast(1.0);
}

// Applies the current sweep to rows i and i + 1 together, so that they share each load from
// `panel_`. `work_` has a spare row k + 1 so that the last row also has a partner.
template <Index Width>
DYNCOV_INLINE void DensityKernel::update_rows(Index i, Index first,
                                              const Lanes (&inverse)[Width][Width], bool invert) {
  const Lanes* const panel = panel_.data();
  Lanes upper[Width], lower[Width];
  DYNCOV_UNROLL for (Index p = 0; p < Width; ++p) {
    upper[p] = panel[i * Width] * inverse[0][p];
    lower[p] = panel[(i + 1) * Width] * inverse[0][p];
    DYNCOV_UNROLL for (Index q = 1; q < Width; ++q) {
      upper[p] = mul_add(panel[i * Width + q], inverse[q][p], upper[p]);
      lower[p] = mul_add(panel[(i + 1) * Width + q], inverse[q][p], lower[p]);
    }
  }
  Lanes* const upper_row = &at(i, 0);
  Lanes* const lower_row = &at(i + 1, 0);
  const auto update = [&](Index begin, Index end) {
    for (Index j = begin; j < end; ++j) {
      // Storing between the two rows makes the compiler keep the column in registers.
      Lanes column[Width];
      DYNCOV_UNROLL for (Index p = 0; p < Width; ++p) column[p] = panel[j * Width + p];
      Lanes x = upper_row[j], y = lower_row[j];
      DYNCOV_UNROLL for (Index p = 0; p < Width; ++p) x = mul_sub(upper[p], column[p], x);
      upper_row[j] = x;
      DYNCOV_UNROLL for (Index p = 0; p < Width; ++p) y = mul_sub(lower[p], column[p], y);
      lower_row[j] = y;
    }
  };
  update(first + Width, i + 2);
  if (!invert) return;
  update(0, std::min(first, i + 2));
  DYNCOV_UNROLL for (Index p = 0; p < Width; ++p) {
    (i < first ? at(first + p, i) : at(i, first + p)) = upper[p];
    (i < first ? at(first + p, i + 1) : at(i + 1, first + p)) = lower[p];
  }
}

// Sweeps `Width` columns from `first`, which is even. Without `invert`, only later rows change.
template <Index Width>
DYNCOV_INLINE void DensityKernel::sweep(Index first, bool invert) {
  Lanes inverse[Width][Width];
  invert_pivot<Width>(first, inverse);
  const Index above = invert ? first : 0;
  for (Index i = 0; i < above; ++i) {
    DYNCOV_UNROLL for (Index p = 0; p < Width; ++p) panel_[i * Width + p] = at(first + p, i);
  }
  for (Index i = first + Width; i <= k_ + 1; ++i) {
    DYNCOV_UNROLL for (Index p = 0; p < Width; ++p) panel_[i * Width + p] = at(i, first + p);
  }
  for (Index i = first + Width; i <= k_; i += 2) update_rows<Width>(i, first, inverse, invert);
  for (Index i = 0; i < above; i += 2) update_rows<Width>(i, first, inverse, invert);
}

bool DensityKernel::factor(const LanePointers& matrices, const LanePointers& residuals,
                           bool invert) {
  dispatch([&] {
    gather(matrices, residuals);
    log_det_ = broadcast(0.0);
    pivot_product_ = diagonal_product_ = smallest_margin_ = broadcast(1.0);
    Index first = 0;
    for (; first + kBlock <= k_; first += kBlock) sweep<kBlock>(first, invert);
    if (first + 2 <= k_) sweep<2>(first, invert);
    if (k_ % 2 == 1) sweep<1>(k_ - 1, invert);
  });
  for (Index lane = 0; lane < kLanes; ++lane) {
    if (!(smallest_margin_.v[lane] > 0.0 && std::isfinite(log_det(lane) + distance(lane)))) {
      return false;
    }
  }
  return true;
}

// The derivative with respect to M is (weight v v' - M^-1) / 2, with v = M^-1 x. It is doubled off
// the diagonal, where one stored element stands for two. Rescaling to correlations adds a term on
// the diagonal.
void DensityKernel::slopes(const PerLane& weights, Matrix& out) {
  dispatch([&] {
    const Lanes weight = load(weights.data());
    const Lanes* const v = &at(k_, 0);
    for (Index i = 0; i < k_; ++i) {
      const Lanes weighted = weight * v[i];
      Lanes* const row = &at(i, 0);
      for (Index j = 0; j <= i; ++j) row[j] = mul_add(weighted, v[j], row[j]);
      if (scaling_ == Scaling::kCorrelation) {
        row[i] = row[i] + mul_sub(weighted, residual_[i], broadcast(1.0)) / diagonal_[i];
      }
      row[i] = 0.5 * present_[i] * row[i];
    }
    work_[stride_ - 1] = broadcast(0.0);
    for (Index e = 0; e < length(slots_); e += kLanes) {
      Lanes a = work_[slots_[e]], b = work_[slots_[e + 1]];
      Lanes c = work_[slots_[e + 2]], d = work_[slots_[e + 3]];
      transpose(a, b, c, d);
      store(&out(e, 0), a), store(&out(e, 1), b), store(&out(e, 2), c), store(&out(e, 3), d);
    }
  });
}

}  // namespace dyncov
