#include "process/outer_product_paths.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "base/lanes.h"
#include "base/parallel.h"

namespace dyncov {
namespace {

// The kernels work on this many vectors of paths at once, to hide each operation's latency.
constexpr Index kVectors = 4, kGroup = kVectors * kLanes;

template <class Visit>
DYNCOV_INLINE void for_each_vector(const Visit& visit) {
  DYNCOV_UNROLL for (Index v = 0; v < kVectors; ++v) visit(v, v * kLanes);
}

// The position of cell (i, j) in a lower triangle that is stored by rows.
constexpr Index cell(Index i, Index j) { return i * (i + 1) / 2 + j; }

// Compares the two methods' measured costs for a step. Shared factors also keep every shock.
bool suits_shared_factors(Index dimension, Index shocks) {
  constexpr Index kMostShocks = 200'000;
  const auto k = static_cast<double>(dimension), n = static_cast<double>(shocks);
  return dimension * shocks <= kMostShocks && n * (k + 8.0) < k * k * (k / 6.0 + 4.0);
}

// One step of a group of paths, which factorises their matrices row by row. Each pointer is to the
// group's first path in a block, but `factor` is the group's own.
struct GroupStep {
  OuterProductWeights weights;
  const double *calm, *shocks, *noise, *scales;
  double *added, *factor, *out;

  // Moves cell (i, j) of Q on, and gives its new value.
  template <bool Asymmetric>
  DYNCOV_INLINE void update(Index i, Index j, Lanes (&q)[kVectors]) const {
    constexpr Index kStride = (Asymmetric ? 2 : 1) * kBlockPaths;
    const double *const row = shocks + i * kStride, *const column = shocks + j * kStride;
    double* const own = added + cell(i, j) * kBlockPaths;
    const Lanes b = broadcast(weights.b), level = broadcast(calm[cell(i, j)]);
    for_each_vector([&](Index v, Index p) DYNCOV_INLINE_LAMBDA {
      Lanes total = mul_add(load(row + p), load(column + p), b * load(own + p));
      if (Asymmetric) {
        total = mul_add(load(row + kBlockPaths + p), load(column + kBlockPaths + p), total);
      }
      store(own + p, total);
      q[v] = total + level;
    });
  }

  // Subtracts the product of rows i and j of the factor, over the columns before j.
  DYNCOV_INLINE void eliminate(Index i, Index j, Lanes (&q)[kVectors]) const {
    const double *row = factor + cell(i, 0) * kGroup, *column = factor + cell(j, 0) * kGroup;
    for (Index m = 0; m < j; ++m, row += kGroup, column += kGroup) {
      for_each_vector([&](Index v, Index p) DYNCOV_INLINE_LAMBDA {
        q[v] = mul_sub(load(row + p), load(column + p), q[v]);
      });
    }
  }

  // The factor's diagonal holds reciprocals. Returns false if a matrix is singular.
  template <bool Asymmetric>
  DYNCOV_INLINE bool run(Index k) const {
    Lanes valid = broadcast(1.0), first[kVectors];
    update<Asymmetric>(0, 0, first);
    for_each_vector([&](Index v, Index p) DYNCOV_INLINE_LAMBDA {
      valid = if_less(broadcast(0.0), first[v], valid, broadcast(0.0));
      store(factor + p, 1.0 / sqrt(first[v]));
      store(out + p, load(noise + p) * load(scales + p));
    });
    for (Index i = 1; i < k; ++i) {
      Lanes q[kVectors], draws[kVectors];
      double* const row = factor + cell(i, 0) * kGroup;
      for (Index j = 0; j < i; ++j) {
        update<Asymmetric>(i, j, q);
        eliminate(i, j, q);
        for_each_vector([&](Index v, Index p) DYNCOV_INLINE_LAMBDA {
          const Lanes entry = q[v] * load(factor + cell(j, j) * kGroup + p);
          store(row + j * kGroup + p, entry);
          draws[v] = mul_add(entry, load(noise + j * kBlockPaths + p), draws[v]);
        });
      }
      update<Asymmetric>(i, i, q);
      double* const x = out + i * kBlockPaths;
      for_each_vector([&](Index v, Index p) DYNCOV_INLINE_LAMBDA { store(x + p, sqrt(q[v])); });
      eliminate(i, i, q);
      for_each_vector([&](Index v, Index p) DYNCOV_INLINE_LAMBDA {
        valid = if_less(broadcast(0.0), q[v], valid, broadcast(0.0));
        // Divisions are slow, so one serves for the reciprocals of both roots.
        const Lanes root = sqrt(q[v]), spread = load(x + p), both = 1.0 / (root * spread);
        store(row + i * kGroup + p, both * spread);
        const Lanes draw = mul_add(root, load(noise + i * kBlockPaths + p), draws[v]);
        store(x + p, draw * load(scales + p) * (both * root));
      });
    }
    return sum(valid) == kLanes;
  }
};

}  // namespace

OuterProductPaths::OuterProductPaths(const OuterProductWeights& weights,
                                     const std::vector<Matrix>& without_shocks, double nu)
    : weights_(weights),
      nu_(nu),
      terms_(weights.g > 0.0 ? 2 : 1),
      dimension_(without_shocks[0].rows()),
      shares_factors_(suits_shared_factors(dimension_, terms_ * length(without_shocks))),
      calm_(shares_factors_ ? dimension_ : cell(dimension_, 0), length(without_shocks)) {
  for (Index step = 0; step < calm_.cols(); ++step) {
    double* next = calm_.col(step);
    for (Index i = 0; i < dimension_; ++i) {
      for (Index j = shares_factors_ ? i : 0; j <= i; ++j) *next++ = without_shocks[step](i, j);
    }
    if (shares_factors_ && step > 0) factors_.emplace_back(without_shocks[step]);
    report_progress(0, 0);
  }
}

void OuterProductPaths::draw(Index step, BulkRandom& random, Memory& memory, Matrix& block) const {
  if (memory.added.rows() == 0) {
    const Index kept = terms_ * (shares_factors_ ? calm_.cols() - 1 : 1);
    memory.added = Matrix::unset(kBlockPaths, calm_.rows());
    memory.shocks = Matrix::unset(kBlockPaths * kept, dimension_);
    memory.work =
        shares_factors_ ? Matrix::unset(kBlockPaths, kept) : Matrix::unset(kGroup, calm_.rows());
    if (!shares_factors_) memory.noise = Matrix::unset(kBlockPaths, dimension_);
  }
  if (step == 1) std::fill_n(memory.added.data(), kBlockPaths * calm_.rows(), 0.0);
  keep_shocks(step - 1, block, memory);
  double scales[kBlockPaths];
  draw_student_scales(nu_, random, scales);
  shares_factors_ ? draw_by_shared_factor(step, random, memory, scales, block)
                  : draw_by_own_factors(step, random, memory, scales, block);
}

// They are kept times the roots of their weights.
void OuterProductPaths::keep_shocks(Index step, const Matrix& block, Memory& memory) const {
  dispatch([&] {
    const double root_a = std::sqrt(weights_.a), root_g = std::sqrt(weights_.g);
    const bool corrected = weights_.corrected, asymmetric = terms_ == 2;
    for (Index i = 0; i < dimension_; ++i) {
      const Index diagonal = shares_factors_ ? i : cell(i, i);
      const double *const x = block.col(i), *const added = memory.added.col(diagonal);
      const double calm = calm_(diagonal, step);
      double* const to = memory.shocks.col(i) + (shares_factors_ ? terms_ * step * kBlockPaths : 0);
      for (Index p = 0; p < kBlockPaths; p += kLanes) {
        const Lanes w = corrected ? load(x + p) * sqrt(load(added + p) + calm) : load(x + p);
        store(to + p, root_a * w);
        if (asymmetric) store(to + kBlockPaths + p, root_g * min(w, broadcast(0.0)));
      }
    }
  });
}

void OuterProductPaths::draw_by_shared_factor(Index step, BulkRandom& random, Memory& memory,
                                              const double* scales, Matrix& block) const {
  const Index count = terms_ * step;
  factors_[step - 1].draw(random, memory.noise, block);
  Matrix& multiples = memory.work;
  random.normals(kBlockPaths * count, multiples.data());
  dispatch([&] {
    const double b = weights_.b, decay = std::sqrt(b);
    double kept = decay;
    for (Index earlier = step - 2; earlier >= 0; --earlier, kept *= decay) {
      double* const x = multiples.col(terms_ * earlier);
      for (Index p = 0; p < terms_ * kBlockPaths; p += kLanes) store(x + p, kept * load(x + p));
    }
    for (Index i = 0; i < dimension_; ++i) {
      const double calm = calm_(i, step);
      for (Index first = 0; first < kBlockPaths; first += kGroup) {
        double *const x = &block(first, i), *const added = &memory.added(first, i);
        const double *const shocks = &memory.shocks(first, i), *const by = &multiples(first, 0);
        Lanes draws[kVectors], q[kVectors];
        for_each_vector([&](Index v, Index p) DYNCOV_INLINE_LAMBDA {
          draws[v] = load(x + p), q[v] = b * load(added + p);
        });
        for (Index at = 0; at < count * kBlockPaths; at += kBlockPaths) {
          for_each_vector([&](Index v, Index p) DYNCOV_INLINE_LAMBDA {
            draws[v] = mul_add(load(shocks + at + p), load(by + at + p), draws[v]);
          });
        }
        for (Index at = (count - terms_) * kBlockPaths; at < count * kBlockPaths;
             at += kBlockPaths) {
          for_each_vector([&](Index v, Index p) DYNCOV_INLINE_LAMBDA {
            q[v] = mul_add(load(shocks + at + p), load(shocks + at + p), q[v]);
          });
        }
        for_each_vector([&](Index v, Index p) DYNCOV_INLINE_LAMBDA {
          store(added + p, q[v]);
          store(x + p, draws[v] * load(scales + first + p) / sqrt(q[v] + calm));
        });
      }
    }
  });
}

void OuterProductPaths::draw_by_own_factors(Index step, BulkRandom& random, Memory& memory,
                                            const double* scales, Matrix& block) const {
  random.normals(kBlockPaths * dimension_, memory.noise.data());
  bool valid = true;
  dispatch([&] {
    for (Index p = 0; p < kBlockPaths && valid; p += kGroup) {
      const GroupStep group{
          weights_,   calm_.col(step),     &memory.shocks(p, 0), &memory.noise(p, 0),
          scales + p, &memory.added(p, 0), memory.work.data(),   &block(p, 0)};
      valid = terms_ == 2 ? group.run<true>(dimension_) : group.run<false>(dimension_);
    }
  });
  if (!valid) throw std::domain_error("a covariance matrix to draw from is singular");
}

}  // namespace dyncov
