// Covariance models that are linear in the last matrix and the last outer products: every BEKK and
// vec model (Engle and Kroner, 1995). With vech stacking a lower triangle by columns,
//
//   vech H[t+1] = c + A vech(e e') + B vech H[t] + G vech(n n'),   n = min(e, 0).
//
// The forms differ only in how their parameters make up c, A, B and G.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "base/bands.h"
#include "base/types.h"
#include "estimate/likelihood.h"
#include "process/process.h"

namespace dyncov {

enum Block { kIntercept, kShock, kMemory, kLoss, kBlocks };

// One term of c, A, B or G. It adds weight * parameter p * parameter q to one element of `block`,
// where a negative p or q stands for a factor of one. `row` and `col` are positions in vech, and
// are equal for the intercept.
struct Monomial {
  Block block;
  Index row, col;
  double weight;
  Index p, q;
};

struct LinearForm {
  Matrix start;  // H[1]
  std::vector<Monomial> terms;
  // Whether to apply `make_definite` after each step, for a form that may lose positive
  // definiteness on new data.
  bool repairs = false;
};

// Adds the sum of left(i, e) * right(i, e), over i from 0 to `count` - 1, to the first `rows`
// elements of `out`. Both functions return the `kLanes` values that start at element e. It keeps
// separate sums for `Runs` such vectors and for even and odd i, so that the multiply-adds can
// overlap.
template <Index Runs = 4, class Left, class Right>
DYNCOV_INLINE void add_terms(Index rows, Index count, const Left& left, const Right& right,
                             double* out, Index e = 0) {
  for (; e + Runs * kLanes <= rows; e += Runs * kLanes) {
    Lanes even[Runs], odd[Runs];
    const auto add = [&](Index i, Lanes(&totals)[Runs]) {
      DYNCOV_UNROLL for (Index r = 0; r < Runs; ++r) {
        totals[r] = mul_add(left(i, e + r * kLanes), right(i, e + r * kLanes), totals[r]);
      }
    };
    for (Index i = 0; i + 1 < count; i += 2) add(i, even), add(i + 1, odd);
    if (count % 2 == 1) add(count - 1, even);
    DYNCOV_UNROLL for (Index r = 0; r < Runs; ++r) {
      store(out + e + r * kLanes, (even[r] + load(out + e + r * kLanes)) + odd[r]);
    }
  }
  if constexpr (Runs > 1) add_terms<Runs - 1>(rows, count, left, right, out, e);
}

// A dense or diagonal matrix that multiplies a vector in band layout. It holds A, B or G, or the
// log-likelihood's derivatives with respect to one of them.
class Operator {
 public:
  Operator() = default;
  Operator(const Bands& bands, bool dense);

  double& at(Index row, Index col) { return values_(row, cols_ == 0 ? 0 : col); }
  // If the operator is diagonal, only element `col` of the result belongs to that column.
  const double* column(Index col) const { return values_.col(cols_ == 0 ? 0 : col); }

  // out += this * x.
  DYNCOV_INLINE void apply(const double* x, double* out) const {
    for (Index e = 0; cols_ == 0 && e < values_.rows(); e += kLanes) {
      store(out + e, mul_add(load(values_.data() + e), load(x + e), load(out + e)));
    }
    if (cols_ == 0) return;
    add_terms(
        values_.rows(), cols_, [&](Index c, Index e) { return load(values_.col(c) + e); },
        [&](Index c, Index /*e*/) { return broadcast(x[c]); }, out);
  }

  // Adds the sum of y(t) x(t)' over the first `dates` dates, or only its diagonal if the operator
  // is diagonal.
  template <class Left, class Right>
  DYNCOV_INLINE void add_products(Index dates, const Left& y, const Right& x) {
    const auto left = [&](Index t, Index e) { return load(y(t) + e); };
    const auto beside = [&](Index t, Index e) { return load(x(t) + e); };
    if (cols_ == 0) add_terms(values_.rows(), dates, left, beside, values_.data());
    for (Index c = 0; c < cols_; ++c) {
      const auto across = [&](Index t, Index /*e*/) { return broadcast(x(t)[c]); };
      add_terms(values_.rows(), dates, left, across, values_.col(c));
    }
  }

 private:
  Matrix values_;  // one column if the operator is diagonal
  // The number of columns, or zero if the operator is diagonal.
  Index cols_ = 0;
};

// The terms of a `LinearForm`, with their positions converted from vech to band layout.
struct LinearLayout {
  explicit LinearLayout(const LinearForm& form);
  std::array<Operator, kBlocks> empty_blocks() const;

  Bands bands;
  std::vector<Monomial> terms;
  bool dense = false;
  bool asymmetric = false;
};

// The recursion for H, with c, A, B and G evaluated at the given parameters.
class LinearRecursion {
 public:
  LinearRecursion(const LinearLayout& layout, const Vector& parameters);

  // Writes H[t+1] to `to`, given e e' in `shock`, n n' in `loss` and H[t] in `from`, all in band
  // layout. `to` and `from` must not overlap.
  DYNCOV_INLINE void step(const double* shock, const double* loss, const double* from,
                          double* to) const {
    for (Index e = 0; e < length(intercept_); e += kLanes) store(to + e, load(&intercept_[e]));
    blocks_[kShock].apply(shock, to);
    blocks_[kLoss].apply(loss, to);
    blocks_[kMemory].apply(from, to);
  }

 private:
  std::array<Operator, kBlocks> blocks_;
  Vector intercept_;
};

inline double factor(const Vector& parameters, Index p) { return p < 0 ? 1.0 : parameters.at(p); }

// Writes e e' and n n' in band layout.
void outer_products(const Bands& bands, const double* residuals, double* shock, double* loss);

std::unique_ptr<Likelihood> linear_likelihood(const LinearForm& form, const Matrix& residuals);

// The process's state is the next date's H, by columns. An empty `state` starts it at H[1].
std::unique_ptr<Process> linear_process(const LinearForm& form, const Vector& parameters,
                                        const Vector& state);

}  // namespace dyncov
