#include "estimate/density.h"

namespace dyncov {
namespace {

// Copies element e of each lane's source to the cell at `slots[e]`.
DYNCOV_INLINE void interleave(const LanePointers from, const Indices& slots, double* cells) {
  const Index* const slot = slots.data();
  for (Index e = 0, end = length(slots); e < end; e += kLanes) {
    Lanes a = load(from[0] + e), b = load(from[1] + e);
    Lanes c = load(from[2] + e), d = load(from[3] + e);
    transpose(a, b, c, d);
    store(cells + slot[e], a), store(cells + slot[e + 1], b);
    store(cells + slot[e + 2], c), store(cells + slot[e + 3], d);
  }
}

}  // namespace

DensityKernel::DensityKernel(const Bands& bands, Scaling scaling, bool ragged)
    : k_(bands.dimension()),
      ragged_(ragged),
      matrix_(k_, kLanes, scaling),
      slots_(bands.size(), matrix_.spare()),
      residual_slots_(pad_to_lanes(k_), matrix_.spare()),
      present_(kLanes, ragged ? k_ : 0) {
  bands.for_each(
      [&](Index position, Index i, Index j) { slots_[position] = matrix_.offset(i, j); });
  for (Index i = 0; i < k_; ++i) residual_slots_[i] = matrix_.offset(k_, i);
}

// Gives each missing asset a zero residual and a row and column of the identity matrix, so that it
// changes neither the determinant nor the quadratic form.
DYNCOV_INLINE void DensityKernel::drop_missing() {
  constexpr Index kStep = BorderedMatrix::kTile * kLanes;
  const Lanes zero, one = broadcast(1.0);
  Lanes missing;
  for (Index i = 0; i < k_; ++i) {
    double *const border = matrix_.cell(k_, i), *const row = matrix_.cell(i, 0);
    const Lanes residual = load(border), present = if_known(residual, one, zero);
    store(present_.col(i), present), store(border, if_known(residual, residual, zero));
    missing = missing + (one - present);
    for (Index j = 0; j < i; ++j) {
      store(row + j * kStep, load(row + j * kStep) * present * load(present_.col(j)));
    }
    store(row + i * kStep, mul_add(load(row + i * kStep), present, one - present));
  }
  store(missing_.data(), missing);
}

bool DensityKernel::factor(const LanePointers& matrices, const LanePointers& residuals) {
  dispatch([&] {
    interleave(matrices, slots_, matrix_.cells());
    interleave(residuals, residual_slots_, matrix_.cells());
    if (ragged_) drop_missing();
  });
  return matrix_.factor();
}

void DensityKernel::slopes(const PerLane& weights, Matrix& out) {
  matrix_.differentiate(weights.data());
  dispatch([&] {
    for (Index i = 0; i < present_.cols(); ++i) {
      store(matrix_.cell(i, i), load(matrix_.cell(i, i)) * load(present_.col(i)));
    }
    double* const cells = matrix_.cells();
    double* const to[] = {out.col(0), out.col(1), out.col(2), out.col(3)};
    const Index* const slot = slots_.data();
    store(cells + matrix_.spare(), Lanes());
    for (Index e = 0, end = length(slots_); e < end; e += kLanes) {
      Lanes a = load(cells + slot[e]), b = load(cells + slot[e + 1]);
      Lanes c = load(cells + slot[e + 2]), d = load(cells + slot[e + 3]);
      transpose(a, b, c, d);
      store(to[0] + e, a), store(to[1] + e, b), store(to[2] + e, c), store(to[3] + e, d);
    }
  });
}

}  // namespace dyncov
