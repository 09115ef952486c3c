// The sample is cut into four stretches, one to a lane, so that every operation is on whole vectors
// whatever the number of series. The recursion is linear, so a stretch ends at what it makes of a
// zero start, which all four can find at once, plus what remains of its true start. The same holds
// for the backward pass that gives the gradient.
#include "cov/linear_small.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "base/lanes_math.h"
#include "base/linalg.h"

#define DYNCOV_UNROLL_ALL _Pragma("GCC unroll 16")

namespace dyncov {
namespace {

// A matrix is singular if a pivot is under this share of its diagonal element.
constexpr double kSmallestPivot = 1e-13;
// With fewer dates, a stretch other than the last could be short.
constexpr Index kFewestDates = kLanes * kLanes;

// c, A, B and G, or the derivatives in them. A diagonal operator is one column.
using Blocks = std::array<Matrix, kBlocks>;

// The vech of a symmetric K by K matrix, for one date in each stretch.
template <Index K>
struct Vech {
  static constexpr Index kSize = K * (K + 1) / 2;
  static constexpr Index position(Index i, Index j) {
    const Index row = std::max(i, j), column = std::min(i, j);
    return column * K - column * (column + 1) / 2 + row;
  }

  // Reads the elements one after another or, with a `stride` of zero, copies one to them all.
  DYNCOV_INLINE explicit Vech(const double* from, Index stride = kLanes)
      : Vech(from, stride, std::make_integer_sequence<Index, kSize>()) {}
  template <Index... E>
  DYNCOV_INLINE Vech(const double* from, Index stride, std::integer_sequence<Index, E...> /*all*/)
      : cells{load(from + E * stride)...} {}

  DYNCOV_INLINE void write(double* to) const {
    DYNCOV_UNROLL_ALL for (Index e = 0; e < kSize; ++e) store(to + e * kLanes, cells[e]);
  }

  // Adds an operator, from `in_every_lane`, times the vech that is stored at x.
  template <bool Dense>
  DYNCOV_INLINE void add_product(const double* block, const double* x) {
    for (Index c = 0; c < (Dense ? kSize : 1); ++c, block += kSize * kLanes) {
      const Lanes own = load(x + c * kLanes);
      DYNCOV_UNROLL_ALL for (Index e = 0; e < kSize; ++e) {
        cells[e] = mul_add(load(block + e * kLanes), Dense ? own : load(x + e * kLanes), cells[e]);
      }
    }
  }

  Lanes cells[kSize];
};

// Sweeps every pivot of H, which leaves minus its inverse in `matrix` and H^-1 x in `x`.
template <Index K>
struct Sweep {
  DYNCOV_INLINE Sweep(Vech<K>& matrix, Lanes (&x)[K], const double* units) {
    const auto at = [&](Index i, Index j) DYNCOV_INLINE_LAMBDA -> Lanes& {
      return matrix.cells[Vech<K>::position(i, j)];
    };
    Lanes least[K];
    DYNCOV_UNROLL for (Index p = 0; p < K; ++p) least[p] = kSmallestPivot * at(p, p);
    DYNCOV_UNROLL for (Index p = 0; p < K; ++p) {
      const Lanes pivot = at(p, p), inverse = 1.0 / pivot, own = x[p] * inverse;
      margin = min(margin, min(pivot, pivot - least[p]));
      determinant = determinant * (units[p] * pivot);
      distance = mul_add(own, x[p], distance);
      DYNCOV_UNROLL for (Index i = K - 1; i >= 0; --i) {
        if (i == p) continue;
        const Lanes ratio = at(i, p) * inverse;
        DYNCOV_UNROLL for (Index j = 0; j < K; ++j) {
          if (j <= i && j != p) at(i, j) = mul_sub(ratio, at(j, p), at(i, j));
        }
        x[i] = mul_sub(ratio, x[p], x[i]);
        at(i, p) = ratio;
      }
      at(p, p) = -inverse, x[p] = own;
    }
  }

  Lanes determinant = broadcast(1.0);  // times the product of the units
  Lanes distance;
  Lanes margin = broadcast(1.0);  // positive if H is positive definite
};

Matrix in_every_lane(const Matrix& block) {
  Matrix result = Matrix::unset(kLanes, block.rows() * block.cols());
  for (Index e = 0; e < result.cols(); ++e) std::fill_n(result.col(e), kLanes, block.data()[e]);
  return result;
}

Matrix transposed(const Matrix& block) { return block.cols() == 1 ? block : by_date(block); }

Matrix raised(Matrix block, Index power) {
  if (block.cols() == 1) {
    for (Index e = 0; e < block.rows(); ++e) block(e, 0) = std::pow(block(e, 0), power);
    return block;
  }
  Matrix result = identity(block.rows());
  for (; power > 0; power /= 2) {
    if (power % 2 == 1) result = multiply(result, block);
    if (power > 1) block = multiply(block, block);
  }
  return result;
}

// `ends` holds what each stretch makes of a zero start. This replaces it by each one's true start,
// given that of the first stretch to be run, and the operator that gives what `remains` of a start.
void join_stretches(const Matrix& remains, Vector start, bool backward, double* ends) {
  Vector next(start.size());
  for (Index turn = 0; turn < kLanes; ++turn) {
    const Index lane = backward ? kLanes - 1 - turn : turn;
    if (remains.cols() > 1) multiply(remains, start.data(), next.data());
    for (Index e = 0; e < length(start); ++e) {
      if (remains.cols() == 1) next[e] = remains(e, 0) * start[e];
      next[e] += std::exchange(ends[e * kLanes + lane], start[e]);
    }
    start.swap(next);
  }
}

template <Index K, bool Dense>
class SmallLikelihood : public Likelihood {
 public:
  SmallLikelihood(std::unique_ptr<Likelihood> general, const LinearForm& form,
                  const Matrix& residuals)
      : general_(std::move(general)),
        terms_(form.terms),
        dates_(residuals.rows()),
        steps_(pad_to_lanes(dates_) / kLanes),
        residuals_(K * kLanes, steps_),
        shocks_(kWidth, steps_) {
    for (const Monomial& term : terms_) {
      if (term.block == kLoss && losses_.cols() == 0) losses_ = shocks_;
    }
    for (Index j = 0; j < K; ++j) {
      units_[j] = 1.0 / form.start(j, j);
      for (Index i = j; i < K; ++i) start_.push_back(form.start(i, j));
    }
    for (Index date = 0; date < dates_; ++date) {
      const Index lane = date / steps_, t = date % steps_;
      for (Index j = 0, e = lane; j < K; ++j) {
        const double y = residuals_(j * kLanes + lane, t) = residuals(date, j);
        for (Index i = j; i < K; ++i, e += kLanes) {
          const double x = residuals(date, i);
          shocks_(e, t) = x * y;
          if (losses_.cols() > 0) losses_(e, t) = std::min(x, 0.0) * std::min(y, 0.0);
        }
      }
    }
  }

  Evaluation evaluate(const Vector& parameters, Derivatives wanted) const override {
    if (wanted == Derivatives::kScores) return general_->evaluate(parameters, wanted);
    Blocks blocks = empty_blocks();
    for (const Monomial& term : terms_) {
      element(blocks, term) +=
          term.weight * factor(parameters, term.p) * factor(parameters, term.q);
    }
    const Matrix remains = raised(blocks[kMemory], steps_);
    // Column t + 1 of `path` first holds what date t adds to the next H, and then that H.
    Matrix path = Matrix::unset(kWidth, steps_ + 1), slopes = Matrix::unset(kWidth, steps_ + 1);
    write_news(blocks, path);
    run(blocks[kMemory], remains, start_, false, path);
    Evaluation result;
    dispatch([&] { result.value = add_densities(path, slopes); });
    if (!std::isfinite(result.value)) return {};
    if (wanted == Derivatives::kNone) return result;

    // Column t of `slopes` becomes the derivatives in H[t] of its own and all later densities.
    run(transposed(blocks[kMemory]), transposed(remains), Vector(kSize, 0.0), true, slopes);
    Blocks totals = empty_blocks();
    dispatch([&] { add_products(path, slopes, totals); });
    result.gradient.assign(parameters.size(), 0.0);
    for (const Monomial& term : terms_) {
      const double slope = term.weight * element(totals, term);
      if (!std::isfinite(slope)) return {};
      if (term.p >= 0) result.gradient[term.p] += slope * factor(parameters, term.q);
      if (term.q >= 0) result.gradient[term.q] += slope * factor(parameters, term.p);
    }
    return result;
  }

 private:
  static constexpr Index kSize = Vech<K>::kSize, kWidth = kSize * kLanes;

  Blocks empty_blocks() const {
    const Matrix block(kSize, Dense ? kSize : 1);
    return {Matrix(kSize, 1), block, block, losses_.cols() > 0 ? block : Matrix()};
  }

  static double& element(Blocks& blocks, const Monomial& term) {
    Matrix& block = blocks[term.block];
    return block(term.row, block.cols() > 1 ? term.col : 0);
  }

  void write_news(const Blocks& blocks, Matrix& path) const {
    const Matrix intercept = in_every_lane(blocks[kIntercept]);
    const Matrix shock = in_every_lane(blocks[kShock]), loss = in_every_lane(blocks[kLoss]);
    dispatch([steps = steps_, c = intercept.data(), a = shock.data(), g = loss.data(),
              asymmetric = loss.cols() > 0, shocks = shocks_.data(), losses = losses_.data(),
              out = path.col(1)] {
      for (Index at = 0; at < steps * kWidth; at += kWidth) {
        Vech<K> news(c);
        news.template add_product<Dense>(a, shocks + at);
        if (asymmetric) news.template add_product<Dense>(g, losses + at);
        news.write(out + at);
      }
    });
  }

  // Runs y = memory * y + column over the columns, from the first or from the last, and overwrites
  // each with y. The column that it starts from gets each stretch's start.
  void run(const Matrix& memory, const Matrix& remains, const Vector& start, bool backward,
           Matrix& columns) const {
    const Matrix block = in_every_lane(memory);
    double* const first = columns.col(backward ? steps_ : 0);
    const Index stride = backward ? -kWidth : kWidth;
    // Each y is written `advance` further on than the last.
    const auto pass = [&](Index advance) {
      dispatch([=, steps = steps_, b = block.data()] {
        for (Index t = 0; t < steps; ++t) {
          Vech<K> y(first + (t + 1) * stride);
          y.template add_product<Dense>(b, first + t * advance);
          y.write(first + (t + 1) * advance);
        }
      });
    };
    std::fill_n(first, kWidth, 0.0);
    pass(0);
    join_stretches(remains, start, backward, first);
    pass(stride);
  }

  // Returns the log-likelihood, and writes each log density's derivatives in its own H.
  DYNCOV_INLINE double add_densities(Matrix& path, Matrix& slopes) const {
    // The padding after the last date gets a matrix that adds nothing to either sum.
    const Index padding = kLanes * steps_ - dates_;
    for (Index t = steps_ - padding; t < steps_; ++t) {
      for (Index e = 0; e < kSize; ++e) path(e * kLanes + kLanes - 1, t) = 0.0;
      for (Index j = 0; j < K; ++j) {
        path(Vech<K>::position(j, j) * kLanes + kLanes - 1, t) = 1.0 / units_[j];
      }
    }
    LogSum determinants;
    Lanes distances, margin = broadcast(1.0);
    for (Index t = 0; t < steps_; ++t) {
      Vech<K> matrix(path.col(t));
      Lanes x[K];
      DYNCOV_UNROLL for (Index j = 0; j < K; ++j) x[j] = load(residuals_.col(t) + j * kLanes);
      const Sweep<K> sweep(matrix, x, units_.data());
      margin = min(margin, sweep.margin), distances = distances + sweep.distance;
      determinants.add(sweep.determinant);
      if (t % 4 == 3) determinants.check_range();
      // Off the diagonal, one stored element stands for two.
      DYNCOV_UNROLL for (Index j = 0; j < K; ++j) {
        DYNCOV_UNROLL for (Index i = 0; i < K; ++i) {
          Lanes& cell = matrix.cells[Vech<K>::position(i, j)];
          if (i >= j) cell = (i == j ? 0.5 : 1.0) * mul_add(x[i], x[j], cell);
        }
      }
      matrix.write(slopes.col(t));
    }
    for (Index t = steps_ - padding; t < steps_; ++t) {
      for (Index e = 0; e < kSize; ++e) slopes(e * kLanes + kLanes - 1, t) = 0.0;
    }
    if (sum(if_less(broadcast(0.0), margin, broadcast(0.0), broadcast(1.0))) > 0.0) return kMissing;
    double constant = 0.0;
    for (const double unit : units_) constant += std::log(2.0 * kPi / unit);
    return -0.5 * (static_cast<double>(dates_) * constant + determinants.total() + sum(distances));
  }

  // Sums, over the dates, the slopes in the next H times what c, A, B and G multiply.
  DYNCOV_INLINE void add_products(const Matrix& path, const Matrix& slopes, Blocks& totals) const {
    const Matrix* const inputs[kBlocks] = {nullptr, &shocks_, &path, &losses_};
    const auto add = [&](Index begin, Index end, double* out,
                         const auto& input) DYNCOV_INLINE_LAMBDA {
      const double zeros[kLanes] = {};
      Vech<K> sums(zeros, 0);
      for (Index t = begin; t < end; ++t) {
        const double* const later = slopes.col(t + 1);
        DYNCOV_UNROLL_ALL for (Index e = 0; e < kSize; ++e) {
          sums.cells[e] = mul_add(load(later + e * kLanes), input(t, e), sums.cells[e]);
        }
      }
      DYNCOV_UNROLL_ALL for (Index e = 0; e < kSize; ++e) out[e] += sum(sums.cells[e]);
    };
    constexpr Index kStepsInCache = 640 / kSize;
    for (Index begin = 0; begin < steps_; begin += kStepsInCache) {
      const Index end = std::min(steps_, begin + kStepsInCache);
      add(begin, end, totals[kIntercept].data(),
          [](Index, Index) DYNCOV_INLINE_LAMBDA { return broadcast(1.0); });
      for (Index b = kShock; b < kBlocks; ++b) {
        const double* const from = inputs[b]->data();
        if (totals[b].cols() == 1) {
          add(begin, end, totals[b].data(), [=](Index t, Index e) DYNCOV_INLINE_LAMBDA {
            return load(from + t * kWidth + e * kLanes);
          });
        }
        for (Index c = 0; Dense && c < totals[b].cols(); ++c) {
          add(begin, end, totals[b].col(c), [=](Index t, Index /*e*/) DYNCOV_INLINE_LAMBDA {
            return load(from + t * kWidth + c * kLanes);
          });
        }
      }
    }
  }

  std::unique_ptr<Likelihood> general_;
  std::vector<Monomial> terms_;
  Index dates_;
  Index steps_;  // dates in a stretch
  Vector start_;
  std::array<double, K> units_{};  // keep the product of determinants near one
  // A column holds each element's value in every stretch. Padding is zero.
  Matrix residuals_, shocks_, losses_;
};

// Tries K series, and then each smaller number.
template <Index K>
std::unique_ptr<Likelihood> for_dimension(std::unique_ptr<Likelihood> general,
                                          const LinearForm& form, const Matrix& residuals) {
  if constexpr (K < 2) {
    return general;
  } else {
    if (residuals.cols() != K) return for_dimension<K - 1>(std::move(general), form, residuals);
    const auto is_across = [](const Monomial& term) { return term.row != term.col; };
    if (std::any_of(form.terms.begin(), form.terms.end(), is_across)) {
      return std::make_unique<SmallLikelihood<K, true>>(std::move(general), form, residuals);
    }
    return std::make_unique<SmallLikelihood<K, false>>(std::move(general), form, residuals);
  }
}

}  // namespace

std::unique_ptr<Likelihood> with_small_kernel(std::unique_ptr<Likelihood> general,
                                              const LinearForm& form, const Matrix& residuals) {
  if (residuals.rows() < kFewestDates) return general;
  return for_dimension<5>(std::move(general), form, residuals);
}

}  // namespace dyncov
