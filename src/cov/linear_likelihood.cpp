// The normal likelihood of the models in linear.h. A backward pass gives the gradient for about the
// cost of the value. Each date's scores need a forward pass that carries the derivatives of H with
// respect to every parameter.
#include <algorithm>
#include <atomic>
#include <numeric>

#include "base/parallel.h"
#include "cov/linear.h"
#include "cov/linear_small.h"
#include "estimate/criterion.h"

namespace dyncov {
namespace {

// One term of the direct derivative of an element of H with respect to a parameter. It equals
// `value` times one element of the vectors that `inputs` returns.
struct Slope {
  int to;    // in a matrix of parameters by elements
  int from;  // in the inputs, one block after another
  double value;
};

class LinearLikelihood : public Likelihood {
 public:
  LinearLikelihood(const LinearForm& form, const Matrix& residuals)
      : layout_(form),
        start_(layout_.bands.pack(form.start)),
        dates_(by_date(residuals, kLanes)),
        shocks_(size(), count()),
        losses_(size(), layout_.asymmetric ? count() : 1),
        ones_(size(), 1.0) {
    for (Index t = 0; t < count(); ++t) {
      outer_products(layout_.bands, dates_.col(t), shocks_.col(t), losses_.col(loss_column(t)));
    }
  }

  Evaluation evaluate(const Vector& parameters, Derivatives wanted) const override {
    const LinearRecursion recursion(layout_, parameters);
    Matrix path = Matrix::unset(size(), count());
    Matrix matrix_slopes = Matrix::unset(size(), wanted == Derivatives::kNone ? 0 : count());
    std::copy(start_.begin(), start_.end(), path.col(0));
    dispatch([&] {
      for (Index t = 0; t + 1 < count(); ++t) {
        recursion.step(shocks_.col(t), losses_.col(loss_column(t)), path.col(t), path.col(t + 1));
      }
    });
    Matrix terms(count(), wanted == Derivatives::kScores ? 1 + length(parameters) : 1);
    if (!add_densities(path, terms.col(0), matrix_slopes)) return {};
    if (wanted == Derivatives::kScores) write_scores(parameters, path, matrix_slopes, terms);
    Evaluation result = add_up(terms, count(), wanted);
    if (wanted == Derivatives::kGradient) {
      result.gradient = gradient(parameters, path, matrix_slopes);
    }
    return result;
  }

 private:
  Index size() const { return layout_.bands.size(); }
  Index count() const { return dates_.cols(); }
  Index loss_column(Index t) const { return layout_.asymmetric ? t : 0; }

  // Returns the vectors that c, A, B and G multiply at date t: ones, e e', H and n n'.
  std::array<const double*, kBlocks> inputs(const Matrix& path, Index t) const {
    return {ones_.data(), shocks_.col(t), path.col(t), losses_.col(loss_column(t))};
  }

  // Writes each date's log density and, unless `matrix_slopes` has no columns, its derivatives with
  // respect to that date's H. Returns false if a matrix is not positive definite.
  bool add_densities(const Matrix& path, double* densities, Matrix& matrix_slopes) const {
    constexpr Index kDatesPerTask = 512;
    std::atomic<bool> feasible = true;
    const auto task = [&](Index block) {
      const auto criterion =
          make_criterion(layout_.bands, {Scaling::kCovariance, kInfinity, false});
      const Index end = std::min(count(), (block + 1) * kDatesPerTask);
      Matrix slopes(size(), kLanes);
      for (Index t = block * kDatesPerTask; t < end && feasible; t += kLanes) {
        const Index used = std::min(kLanes, end - t);
        LanePointers matrices{}, rows{};
        for (Index lane = 0; lane < kLanes; ++lane) {
          const Index date = std::min(t + lane, end - 1);
          matrices[lane] = path.col(date), rows[lane] = dates_.col(date);
        }
        Criterion::Terms terms;
        if (!criterion->evaluate(matrices, rows, terms,
                                 matrix_slopes.cols() > 0 ? &slopes : nullptr)) {
          feasible = false;
        }
        std::copy_n(terms.values.begin(), used, densities + t);
        if (matrix_slopes.cols() > 0) {
          std::copy_n(slopes.data(), used * size(), matrix_slopes.col(t));
        }
      }
    };
    parallel_for((count() + kDatesPerTask - 1) / kDatesPerTask, task, /*counts_as_progress=*/false);
    return feasible;
  }

  std::vector<Slope> slopes(const Vector& parameters, Index width) const {
    std::vector<Slope> result;
    for (const Monomial& term : layout_.terms) {
      for (const auto& [p, other] : {std::pair(term.p, term.q), std::pair(term.q, term.p)}) {
        if (p < 0) continue;
        result.push_back({static_cast<int>(term.row * width + p),
                          static_cast<int>(term.block * size() + term.col),
                          term.weight * factor(parameters, other)});
      }
    }
    // In this order consecutive terms seldom add to one element, so their additions can overlap.
    std::stable_sort(result.begin(), result.end(),
                     [](const Slope& x, const Slope& y) { return x.from < y.from; });
    return result;
  }

  Operator transposed_memory(const Vector& parameters) const {
    Operator result(layout_.bands, layout_.dense);
    for (const Monomial& term : layout_.terms) {
      if (term.block != kMemory) continue;
      result.at(term.col, term.row) +=
          term.weight * factor(parameters, term.p) * factor(parameters, term.q);
    }
    return result;
  }

  // Returns the gradient by a backward pass. Afterwards, column t of `matrix_slopes` holds the
  // derivatives with respect to H[t] of the log densities of date t and all later dates.
  Vector gradient(const Vector& parameters, const Matrix& path, Matrix& matrix_slopes) const {
    const Operator backward = transposed_memory(parameters);
    std::array<Operator, kBlocks> totals = layout_.empty_blocks();
    dispatch([&] {
      constexpr Index kDatesInCache = 64;
      for (Index end = count() - 1; end > 0; end -= kDatesInCache) {
        const Index begin = std::max<Index>(0, end - kDatesInCache);
        for (Index t = end - 1; t >= begin; --t) {
          backward.apply(matrix_slopes.col(t + 1), matrix_slopes.col(t));
        }
        const auto first = inputs(path, begin);
        const double* const later = matrix_slopes.col(begin + 1);
        for (Index b = 0, width = size(); b < kBlocks; ++b) {
          totals[b].add_products(
              end - begin, [=](Index t) { return later + t * width; },
              [from = first[b], step = b == kIntercept ? 0 : width](Index t) {
                return from + t * step;
              });
        }
      }
    });
    Vector result(parameters.size(), 0.0);
    for (const Monomial& term : layout_.terms) {
      const double term_slope = term.weight * totals[term.block].at(term.row, term.col);
      if (term.p >= 0) result[term.p] += term_slope * factor(parameters, term.q);
      if (term.q >= 0) result[term.q] += term_slope * factor(parameters, term.p);
    }
    return result;
  }

  void write_scores(const Vector& parameters, const Matrix& path, const Matrix& matrix_slopes,
                    Matrix& terms) const {
    const Operator backward = transposed_memory(parameters);
    const Index cells = layout_.bands.elements();
    // The derivatives of H have a column for each element and a row for each parameter, so that the
    // vector operations run over parameters.
    const Index width = pad_to_lanes(length(parameters));
    Matrix now(width, size()), next(width, size());
    const std::vector<Slope> direct = slopes(parameters, width);
    Vector scores(width), input(kBlocks * size());
    // Writes to `to` the sum of weights[c] times the derivatives of element c, over the `used`
    // elements that start at `first`.
    const auto combine = [&](double* to, Index first, Index used, const double* weights) {
      for (Index p = 0; p < width; p += kLanes) store(to + p, broadcast(0.0));
      add_terms(
          width, used, [&](Index c, Index p) { return load(now.col(first + c) + p); },
          [&](Index c, Index /*p*/) { return broadcast(weights[first + c]); }, to);
    };
    for (Index t = 0; t < count(); ++t) {
      dispatch([&] {
        combine(scores.data(), 0, cells, matrix_slopes.col(t));
        for (Index cell = 0; cell < cells; ++cell) {
          combine(next.col(cell), layout_.dense ? 0 : cell, layout_.dense ? cells : 1,
                  backward.column(cell));
        }
      });
      for (Index p = 0; p < length(parameters); ++p) terms(t, p + 1) = scores[p];
      const auto blocks = inputs(path, t);
      for (Index b = 0; b < kBlocks; ++b) std::copy_n(blocks[b], size(), &input[b * size()]);
      for (const Slope& slope : direct) next.data()[slope.to] += slope.value * input[slope.from];
      std::swap(now, next);
      if (t % 64 == 0) report_progress(t, 0);
    }
  }

  LinearLayout layout_;
  Vector start_;
  Matrix dates_, shocks_, losses_;
  Vector ones_;
};

}  // namespace

std::unique_ptr<Likelihood> linear_likelihood(const LinearForm& form, const Matrix& residuals) {
  return with_small_kernel(std::make_unique<LinearLikelihood>(form, residuals), form, residuals);
}

}  // namespace dyncov
